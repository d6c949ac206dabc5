"""Encloses the marginals of each piece by its route."""

import math
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import table
from locallemma.methods.bounds import outward
from locallemma.methods.context import AUTO, Context
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.recursion import Recursion
from locallemma.methods.work import Adapter, Enclosing, Pause, Turn
from locallemma.model.arrays import Domain, Floats, Indices, Offsets, gather, offsets
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.planning import advice, routes
from locallemma.planning.choosing import OUTSIDE, Chooser, Wish
from locallemma.planning.pieces import Reduced
from locallemma.planning.routes import FREQUENCIES, Step, route
from locallemma.planning.solving import find_solution, look_for_contradiction
from locallemma.planning.turns import Turns
from locallemma.running.batches import derived_seed

if TYPE_CHECKING:
    from locallemma.model.fusing import Fusion

METHODS = table.names("marginals")
Guarantee = Literal["exact", "certified", "statistical"]
_STRENGTHS: tuple[Guarantee, ...] = ("statistical", "certified", "exact")


@dataclass(eq=False)
class Shares:
    """A row of lower and upper end for each value of each variable asked for."""

    starts: Offsets
    intervals: Floats
    methods: dict[str, None]
    #: False until the problem is known to have a solution, which marginals presuppose.
    is_defined: bool = False
    weakest: Guarantee = "exact"

    @property
    def guarantee(self) -> Guarantee:
        return "certified" if self.weakest == "exact" and not self.is_defined else self.weakest

    def widths(self) -> Floats:
        """The widest interval of each variable."""
        return np.maximum.reduceat(np.diff(self.intervals).ravel(), self.starts[:-1])


def marginals(
    draft: Draft,
    pins: Iterable[Pin],
    variables: Indices,
    width: float,
    context: Context,
    report: Callable[[Shares], None],
) -> Shares:
    """The best intervals found for distinct `variables`. Raises `UnsatisfiableError`."""
    reduced = Reduced(draft, pins)
    system = reduced.system
    if system.has_negative_weights:
        raise NoAnswerError("negative weights give no distribution to take marginals of")
    starts = offsets(system.sizes[variables])
    shares = Shares(starts, np.tile([0.0, 1.0], (starts[-1], 1)), {})
    place_of = np.full(system.n, -1)
    place_of[variables] = np.arange(len(variables))

    free = place_of[reduced.components.free]
    free = free[free >= 0]
    if len(free):
        alone = system.part(variables[free], free[:0])
        own = alone.by_value(list(map(_own_shares, alone.domains)))
        shares.intervals[gather(starts, free)[1]] = own
        report(shares)
    try:
        pieces = reduced.whole()
        if context.method == AUTO:
            pieces = reduced.pieces(Recursion.of, routes.CHEAP_COUNT, context.stop)
            look_for_contradiction(reduced, pieces, context)
        risk = (1 - (context.confidence or 1)) / max(
            sum(p.kind is not Kind.NARROW for p in pieces), 1
        )
        for number, piece in enumerate(pieces):
            asked = np.flatnonzero(place_of[piece.variables] >= 0)
            is_proof = context.method in ("recursion", "lp")
            if is_proof or not (len(asked) or piece.kind is Kind.CERTIFIED):
                find_solution(piece.system, 0, context)
            if len(asked):
                places, seed = place_of[piece.variables[asked]], derived_seed(context.seed, number)
                _Goal(piece, asked, places, shares, width, context, report, risk, seed).run()
        shares.is_defined = True
    except NoAnswerError as error:
        context.note(error)
    return shares


@dataclass(eq=False)
class _Goal:
    """`asked` are variables in the piece's numbers, and `places` the same in `shares`."""

    piece: Piece
    asked: Indices
    places: Indices
    shares: Shares
    width: float
    context: Context
    report: Callable[[Shares], None]
    risk: float
    seed: int

    def __post_init__(self) -> None:
        self._starts, self._rows = gather(self.shares.starts, self.places)
        self._proven = self.shares.intervals[self._rows]
        self._likely = self._proven.copy()
        self._has_solution = self.piece.kind is Kind.CERTIFIED

    def run(self) -> None:
        context = self.context
        with closing(Turns(route("marginals", self.piece, context), self, context)) as turns:
            try:
                # A named method that has narrowed all it can has still shown that they exist.
                if turns.run() or (self._has_solution and not turns.reasons()):
                    return
            except NoAnswerError as error:
                if context.method != AUTO:
                    raise
                context.note(error)
            raise advice.no_answer("marginals", self.piece, turns.reasons(), context)

    def begin(self, step: Step, turn: Turn) -> Adapter:
        if step.name == FREQUENCIES:
            return self._by_frequencies(turn)

        def enclose(some: Indices, found: Floats, is_exact: bool) -> None:
            self._improve((step.name,), "exact" if is_exact else "certified", some, found)

        work = Enclosing(step.piece, self.context, turn, self.asked, self.width, enclose)
        if self.piece.fusion and step.piece is self.piece.fused:
            work = _on_fused(work, self.piece.fusion)
        return table.METHODS[step.name].adapter("marginals")(work)

    def is_met(self, wait: float) -> bool:
        widest = np.diff(self.shares.intervals[self._rows]).max()
        return self._has_solution and bool(widest <= self.width)

    def _improve(
        self, methods: Iterable[str], guarantee: Guarantee, some: Indices, found: Floats
    ) -> None:
        rows, shares = gather(self._starts, some)[1], self.shares
        ends = self._likely if guarantee == "statistical" else self._proven
        ends[rows] = _met(ends[rows], found)
        both = _met(self._proven[rows], self._likely[rows])
        is_proven = (both[:, 0] > both[:, 1]) | (guarantee == "exact")
        shares.intervals[self._rows[rows]] = np.where(is_proven[:, None], self._proven[rows], both)
        shares.weakest = min(shares.weakest, guarantee, key=_STRENGTHS.index)
        shares.methods.update(dict.fromkeys(methods))
        self._has_solution = True
        self.report(shares)

    def _by_frequencies(self, turn: Turn) -> Adapter:
        """Intervals from exact samples."""
        from locallemma.methods.frequencies import frequencies

        context, sizes = self.context, self.piece.system.sizes[self.asked]
        # Hoeffding's bound, over all the values.
        needed = 2 * math.log(2 * sizes.sum() / self.risk) / self.width**2
        wish = Wish(usual=math.ceil(min(needed, 1e18)), without=OUTSIDE)
        with closing(Chooser(self.piece, wish, context)) as chooser:
            while (choice := chooser.run(turn.seconds)) is None:
                yield Pause("no exact sampler has been found yet")
        offer, everything = choice.offer, np.arange(len(self.asked))
        yield Pause("exact samples would take long", needed * offer.sample_seconds, is_sure=True)

        def report(lower: Floats, upper: Floats) -> None:
            self._improve(offer.methods, "statistical", everything, np.stack([lower, upper], 1))

        arguments = self.width, self.risk, self.seed, context.workers, context.stop, report
        report(*frequencies(offer.job, self.asked, sizes, *arguments))


def _on_fused(work: Enclosing, fusion: "Fusion") -> Enclosing:
    """The same request on the fused variables, narrow enough to stay so when it is mapped back."""
    fused_of, starts = fusion.variable_of[work.asked], fusion.system.value_starts
    asked, intervals = np.unique(fused_of), np.tile([0.0, 1.0], (starts[-1], 1))

    def enclose(some: Indices, found: Floats, is_exact: bool) -> None:
        rows = gather(starts, asked[some])[1]
        intervals[rows] = _met(intervals[rows], found)
        places = np.flatnonzero(np.isin(fused_of, asked[some]))
        # Sums of rounded shares are no longer the nearest floats.
        work.enclose(places, fusion.marginals(work.asked[places], intervals), False)

    width = 0.99 * work.width / fusion.narrowing(work.asked)
    return replace(work, asked=asked, width=width, enclose=enclose)


def _met(one: Floats, other: Floats) -> Floats:
    return np.stack([np.maximum(one[:, 0], other[:, 0]), np.minimum(one[:, 1], other[:, 1])], 1)


def _own_shares(domain: Domain) -> Floats:
    """The marginals of a variable that is in no constraint."""
    total = sum(domain)
    return outward([Fraction(weight) / total for weight in domain])
