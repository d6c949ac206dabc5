"""One piece's count: what is proven of it, what is likely, and the route that narrows them."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace

from locallemma.errors import NoAnswerError
from locallemma.methods.bounds import Bounds
from locallemma.methods.context import AUTO, Context
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.table import METHODS
from locallemma.methods.work import Adapter, Counting, Parts, Pause, Turn
from locallemma.planning import advice, routes
from locallemma.planning.estimating import Samplers
from locallemma.planning.routes import Step, route
from locallemma.planning.solving import find_solution
from locallemma.planning.turns import Turns
from locallemma.running.batches import derived_seed


class Tally:
    """`width` is the one wanted. `risk` and `seed` are fixed before any statistical step begins."""

    def __init__(
        self, piece: Piece, context: Context, improved: Callable[["Tally"], None] = lambda _: None
    ) -> None:
        self.piece, self._context, self._improved = piece, context, improved
        self.width = self.risk = 0.0
        self.seed = 0
        self.methods: tuple[str, ...] = ()
        self.estimate: float | None = None
        counted = piece.system
        if piece.projection is not None:
            counted = counted.part(piece.projection, piece.projection[:0])
        self._proven = Bounds.trivial(counted)
        self._likely: Bounds | None = None
        self._is_final = self._has_advised = self._is_crossed = False
        self._steps = [] if piece.kind is Kind.HIDDEN else route("count", piece, context)
        self._statistical = [s for s in self._steps if METHODS[s.name].guarantee == "statistical"]
        self._turns = Turns(self._steps, self, context)
        self.samplers = Samplers(piece.local, context, _counted_exactly)

    @property
    def is_statistical(self) -> bool:
        return self.bounds is not self._proven

    @property
    def bounds(self) -> Bounds:
        proven, likely = self._proven, self._likely
        if likely is None or proven.width <= self.width or self._is_final:
            return proven
        return proven.intersection(likely)

    @property
    def likeliest(self) -> float:
        """The logarithm that stands for the count."""
        lower, upper = self.bounds.lower, self.bounds.upper
        return (
            (lower + upper) / 2 if self.estimate is None else min(max(self.estimate, lower), upper)
        )

    @property
    def is_done(self) -> bool:
        """Whether an exact method has answered."""
        return self.bounds.exact is not None or (self._is_final and self.bounds.width <= self.width)

    @property
    def claim(self) -> float:
        """On the whole width. Effort grows about as size squared over width squared."""
        is_exact = self.piece.kind in (Kind.NARROW, Kind.HIDDEN) or (
            self.piece.kind is Kind.HARD and self._context.confidence is None
        )
        return 1e-3 if is_exact else float(self.piece.system.m ** (2 / 3))

    def glimpse(self) -> None:
        if self._steps and self._steps[0].name == "recursion" and self._steps[0].is_due:
            self._turns.take_first()

    def run(self, patience: float = math.inf) -> bool:
        """Whether the width is reached."""
        if self.piece.kind is Kind.HIDDEN:
            find_solution(self.piece.system, 0, self._context)
            self._proven = Bounds.exactly(1)
        # A bet that has no share of the risk yet cannot begin.
        held = () if self.risk else self._statistical
        return self._turns.run(patience, self._advise, held)

    def absorb(self, members: Sequence["Tally"]) -> None:
        """Stand for the `members`, whose pieces make up this one."""
        self._proven = Bounds.product(member._proven for member in members)
        self.methods = tuple(dict.fromkeys(name for one in members for name in one.methods))
        self.samplers = Samplers.joined([member.samplers for member in members])
        for member in members:
            member._turns.close()

    @property
    def has_reasons(self) -> bool:
        """Whether `failure` says more than that a named method was stopped."""
        return self._context.method == AUTO or self._turns.spent > 0

    def failure(self) -> NoAnswerError:
        return advice.no_answer("count", self.piece, self._turns.reasons(), self._context)

    def close(self) -> None:
        self._turns.close()
        self.samplers.close()

    def begin(self, step: Step, turn: Turn) -> Adapter:
        def prove(bounds: Bounds) -> None:
            if step.piece is self.piece.loosened:
                bounds = Bounds(-math.inf, bounds.upper)
            self._prove(step.name, bounds)

        def find_parts(seconds: float) -> Parts | None:
            samplers = self.samplers
            return (
                samplers.parts(seconds, self.width) if step.has_samplers else samplers.bare_parts()
            )

        work = Counting(
            step.piece,
            self._context,
            turn,
            lambda: self.width,
            prove,
            self._suggest,
            self.risk * step.risk / (sum(one.risk for one in self._statistical) or 1),
            derived_seed(self.seed, self._steps.index(step)),
            find_parts,
        )
        adapter = METHODS[step.name].adapter("count")(work)
        return adapter if step.has_samplers else self._until_sampled(adapter)

    def _until_sampled(self, adapter: Adapter) -> Adapter:
        """A lower end alone never meets the goal, so its forecast earns it no precedence."""
        with closing(adapter), suppress(NoAnswerError):
            while not self.samplers.are_found and next(adapter, None):
                yield Pause("")

    def is_met(self, wait: float) -> bool:
        return self.is_done or (self.bounds.width <= self.width and wait > 0)

    def _prove(self, method: str, bounds: Bounds) -> None:
        if not self.piece.system.is_weighted:
            bounds = bounds.as_integer()
        self._proven = self._proven.intersection(bounds)
        self._is_final |= METHODS[method].guarantee == "exact"
        self._drop_if_crossed()
        if not self.is_statistical:
            self.methods, self.estimate = (method,), None
        self._improved(self)

    def _suggest(self, method: str, bounds: Bounds, estimate: float | None) -> None:
        if not self._is_crossed:
            bounds = replace(bounds, exact=None)
            self._likely = bounds if self._likely is None else self._likely.intersection(bounds)
            self._drop_if_crossed()
        if self._is_crossed:
            self._improved(self)
            raise NoAnswerError(advice.CROSSED)
        if self.is_statistical:
            self.methods, self.estimate = tuple(method.split("+")), estimate
            self._improved(self)

    def _drop_if_crossed(self) -> None:
        likely, proven = self._likely, self._proven
        if likely and max(likely.lower, proven.lower) > min(likely.upper, proven.upper):
            self._likely, self.estimate, self._is_crossed = None, None, True
            if not self._is_final:
                self._context.note(advice.CROSSED)

    def _advise(self) -> None:
        context, turns = self._context, self._turns
        if self._has_advised or context.confidence or context.method != AUTO:
            return
        if self.bounds.width <= self.width or turns.spent < routes.ADVICE_AFTER:
            return
        if turns.forecast > routes.ADVICE_FORECAST:
            self._has_advised = True
            with suppress(NoAnswerError):
                if self.samplers.find(routes.ADVICE_SEARCH) is not None:
                    context.hint(advice.CONFIDENCE_WOULD_DO)


def _counted_exactly(piece: Piece, context: Context) -> Bounds:
    with closing(Tally(replace(piece, kind=Kind.NARROW), context)) as tally:
        tally.width = 1e-6
        if not tally.run():
            raise tally.failure()
        return tally.bounds
