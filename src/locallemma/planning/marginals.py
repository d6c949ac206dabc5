"""Encloses the marginals of each piece by the best method for it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import elimination, recursion
from locallemma.methods.bounds import rounded_towards
from locallemma.methods.context import AUTO, Context
from locallemma.methods.outside import ganak
from locallemma.methods.recursion import Recursion
from locallemma.model.arrays import Floats, Indices, Offsets, gather, offsets
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.model.system import Domain
from locallemma.planning import patience
from locallemma.planning.counting import CHEAP
from locallemma.planning.exact import ExactMethods
from locallemma.planning.pieces import Kind, Piece, Reduced, require_unprojected
from locallemma.planning.solving import find_solution, look_for_contradiction
from locallemma.running.stop import Stop


@dataclass(eq=False)
class Table:
    """A row of lower and upper end for each value of each variable asked for."""

    starts: Offsets
    intervals: Floats
    methods: dict[str, None]
    #: False until the problem is known to have a solution, which marginals presuppose.
    is_defined: bool = False

    def widths(self) -> Floats:
        """The widest interval of each variable."""
        return np.maximum.reduceat(np.diff(self.intervals).ravel(), self.starts[:-1])


def marginals(
    draft: Draft,
    pins: Iterable[Pin],
    variables: Indices,
    width: float,
    context: Context,
    report: Callable[[Table], None],
) -> Table:
    """The best intervals found for distinct `variables`. Raises `UnsatisfiableError`."""
    reduced = Reduced(draft, pins)
    system = reduced.system
    if system.has_negative_weights:
        raise NoAnswerError("negative weights give no distribution to take marginals of")
    starts = offsets(system.sizes[variables])
    table = Table(starts, np.tile([0.0, 1.0], (starts[-1], 1)), {})
    enclosing = _Enclosing(table, width, context, report)
    place_of = np.full(system.n, -1)
    place_of[variables] = np.arange(len(variables))

    free = place_of[reduced.components.free]
    free = free[free >= 0]
    if len(free):
        alone = system.part(variables[free], free[:0])
        enclosing.improve(free, None, alone.by_value(list(map(_own_shares, alone.domains))))
    try:
        is_auto = context.method == AUTO
        pieces = reduced.pieces(Recursion.of, CHEAP, context.stop) if is_auto else reduced.whole()
        look_for_contradiction(reduced, pieces, context)
        for piece in pieces:
            asked = np.flatnonzero(place_of[piece.variables] >= 0)
            enclosing.enclose(piece, asked, place_of[piece.variables[asked]])
        table.is_defined = True
    except NoAnswerError as error:
        context.note(error)
    return table


class _Enclosing:
    """`asked` are variables in a piece's numbers, and `places` the same in the table."""

    def __init__(
        self, table: Table, width: float, context: Context, report: Callable[[Table], None]
    ) -> None:
        self._table, self._width, self._context, self._report = table, width, context, report

    def improve(self, places: Indices, method: str | None, found: Floats) -> None:
        intervals, rows = self._table.intervals, gather(self._table.starts, places)[1]
        intervals[rows, 0] = np.maximum(intervals[rows, 0], found[:, 0])
        intervals[rows, 1] = np.minimum(intervals[rows, 1], found[:, 1])
        if method is not None:
            self._table.methods[method] = None
        self._report(self._table)

    def enclose(self, piece: Piece[Recursion], asked: Indices, places: Indices) -> None:
        context = self._context
        if not len(asked):
            if piece.kind is not Kind.CERTIFIED:
                find_solution(piece.system, 0, context)
        elif context.method == AUTO:
            self._enclose_by_any(piece, asked, places)
        elif context.method in ("elimination", "ganak"):
            self.improve(places, *self._exact_methods(piece, asked).chosen(context.method))
        else:
            require_unprojected(piece, context.method)
            find_solution(piece.system, 0, context)
            if context.method == "lp":
                from locallemma.methods.paper import marginal as lp

                found = lp.marginals(
                    piece.system,
                    asked.tolist(),
                    self._width,
                    context.stop,
                    context.lp_options,
                    note=context.note,
                )
                self.improve(places, "lp", np.concatenate(found))
                context.stop.check()
            else:
                self._narrow(Recursion.of(piece.system), asked, places, None)

    def _enclose_by_any(self, piece: Piece[Recursion], asked: Indices, places: Indices) -> None:
        exact = self._exact_methods(piece, asked)
        seconds = patience.FIRST_TURN
        while piece.kind is Kind.CERTIFIED and piece.local is not None:
            turn = seconds if piece.system.n <= patience.EXACT_REACH else None
            if self._narrow(piece.local, asked, places, turn):
                break
            if answer := exact.attempt(seconds):
                self.improve(places, *answer)
                return
            seconds *= patience.GROWTH
        if self._table.widths()[places].max() > self._width or piece.kind is not Kind.CERTIFIED:
            answer = exact.attempt(None)
            if answer is None:
                raise exact.failure()
            self.improve(places, *answer)

    def _narrow(
        self, job: Recursion, asked: Indices, places: Indices, seconds: float | None
    ) -> bool:
        """Whether the recursion ended by itself within `seconds`."""
        context = self._context
        with context.stop.within(seconds) as stop:
            recursion.marginals(
                job,
                asked,
                self._width,
                context.workers,
                stop,
                lambda some, found: self.improve(places[some], "recursion", found),
            )
            has_ended = not stop.requested
        context.stop.check()
        return has_ended

    def _exact_methods(self, piece: Piece[Recursion], asked: Indices) -> ExactMethods[Floats]:
        memory = self._context.memory_limit

        def eliminate(plan: elimination.Plan, stop: Stop) -> Floats:
            shares = elimination.marginals(plan, stop, memory_limit=memory)
            return _outward([share for variable in asked for share in shares[variable]])

        def by_ganak(stop: Stop) -> Floats:
            found = ganak.marginals(
                piece.system, asked.tolist(), stop, projection=piece.projection, memory_limit=memory
            )
            return np.concatenate(found)

        return ExactMethods(piece, self._context, eliminate, by_ganak)


def _own_shares(domain: Domain) -> Floats:
    """The marginals of a variable that is in no constraint."""
    total = sum(domain)
    return _outward([Fraction(weight) / total for weight in domain])


def _outward(shares: Sequence[Fraction]) -> Floats:
    """The narrowest intervals of floats that contain `shares`."""
    return np.array([[rounded_towards(s, way) for way in (-math.inf, math.inf)] for s in shares])
