"""Counts the assignments that violate something, to an error relative to their own weight."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from locallemma.errors import InputError, NoAnswerError, UnsatisfiableError
from locallemma.methods import table
from locallemma.methods.bounds import Bounds
from locallemma.methods.chances import UNKNOWN, opposite
from locallemma.methods.context import AUTO, Context
from locallemma.methods.failure.karp_luby import Violations
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.work import Adapter, Counting, Turn
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin, simplify
from locallemma.planning import advice, counting, routes
from locallemma.planning.counting import Counted
from locallemma.planning.failures import Failures, assumed, holding_chance
from locallemma.planning.pieces import Split
from locallemma.planning.routes import Step, route
from locallemma.planning.turns import Turns

#: The exact counters take part as they are, since an exact count loses nothing by subtraction.
_COUNTERS = [m.name for m in table.METHODS.values() if m.does("count") and m.guarantee == "exact"]
METHODS = (*table.names("complement"), *_COUNTERS)
#: A count in doubles is worth having if the error wanted in the chance of failure is above this.
LEAST_ROUNDED = 1e-8


def count(
    draft: Draft,
    pins: Iterable[Pin],
    width: float,
    context: Context,
    report: Callable[[Counted], None],
) -> Counted:
    """The best interval found. It reports each better one, and notes why if it stays too wide."""
    _require_hard(draft)
    if context.method not in METHODS:
        raise InputError(
            f"{context.method} cannot count a DNF or a complement; these can: {', '.join(METHODS)}"
        )
    pins = list(pins)
    try:
        failures = Failures(draft, pins)
    except UnsatisfiableError:
        return Counted(Bounds.exactly(0), (context.plain_method,))
    if draft.has_negative_weights():
        return _by_subtraction(draft, pins, failures, context)
    goal = _Complement(failures, width, context, report)
    try:
        goal.run()
    except UnsatisfiableError:
        return goal.everything()
    except NoAnswerError as error:
        context.note(error)
    return goal.result()


def sampler(draft: Draft, pins: Iterable[Pin]) -> Violations:
    """A job for exact samples of them. Raises `UnsatisfiableError` if there is none."""
    _require_hard(draft)
    return Violations.of(assumed(draft.system(), pins))


def _require_hard(draft: Draft) -> None:
    if draft.has_factors:
        raise InputError(
            "soft factors weigh assignments and are not violated, so there is no complement"
        )
    if draft.projection is not None and len(draft.projection) < draft.n:
        raise InputError("the violating assignments cannot be projected")


def _by_subtraction(draft: Draft, pins: list[Pin], failures: Failures, context: Context) -> Counted:
    """Negative weights give no chances, so only an exact count will do."""
    if context.method not in (AUTO, *_COUNTERS):
        raise NoAnswerError("negative weights need an exact method")
    counted = counting.count(draft, pins, 0.0, context, lambda _: None)
    if counted.bounds.exact is None:
        raise NoAnswerError("under negative weights a complement needs an exact count; none came")
    return Counted(failures.less(counted.bounds.exact), counted.methods)


@dataclass(frozen=True)
class _Unasked:
    """In place of a certificate, which would be a waste: most of these methods need none."""

    heavy_price: float = 0.0


class _Complement:
    """Settles the narrow pieces exactly, and then narrows the chance that the rest fails."""

    _piece: Piece  # the one at work

    def __init__(
        self, failures: Failures, width: float, context: Context, report: Callable[[Counted], None]
    ) -> None:
        self._failures, self._width = failures, width
        self._context, self._report = context, report
        self._settled_by: list[str] = []
        self._proven_by: tuple[str, ...] = ()
        self._proven, self._likely = UNKNOWN, UNKNOWN
        self._estimate: float | None = None
        self._is_settled = self._is_complete = self._has_advised = False

    def run(self) -> None:
        context, system = self._context, simplify(self._failures.system)
        self._failures.add_ruled_out(system)
        self._report(self.so_far())
        split = Split(system, np.ones(system.n, bool))
        is_open = np.ones(len(split.components), bool)
        if context.method == AUTO and system.m:
            for piece in split.pieces(lambda _: _Unasked(), routes.CHEAP_COMPLEMENT, context.stop):
                if piece.kind is Kind.NARROW:
                    is_open[piece.components] = not self._settle(piece)
        if is_open.any():
            self._narrow(split.piece(np.flatnonzero(is_open)))
        self._is_complete = self._is_settled or not is_open.any()

    def result(self) -> Counted:
        return (
            Counted(self._failures.exactly(), self._exact_methods())
            if self._is_complete
            else self.so_far()
        )

    def everything(self) -> Counted:
        """The answer if there is no solution."""
        self._failures.add(Counter([Fraction(0)]))
        return Counted(self._failures.exactly(), self._exact_methods())

    def so_far(self) -> Counted:
        failures, chance = self._failures, self._proven
        bounds, methods, estimate = failures.weight(chance), self._proven_by, None
        is_statistical = bounds.width > self._width and self._likely is not UNKNOWN
        if is_statistical:
            chance = chance.intersection(self._likely)
            # As an integer it would pass for exact.
            bounds, methods = replace(failures.weight(chance), exact=None), ("karp-luby",)
            if self._estimate is not None and self._estimate > -math.inf:
                middle = min(max(self._estimate, chance.lower), chance.upper)
                estimate = failures.weight(Bounds(middle, middle)).upper
        methods = tuple(dict.fromkeys([*self._settled_by, *methods]))
        if not methods and bounds.width > self._width and self._context.method == AUTO:
            methods = ("none",)
        return Counted(bounds, methods or (self._context.plain_method,), estimate, is_statistical)

    def begin(self, step: Step, turn: Turn) -> Adapter:
        method, context = table.METHODS[step.name], self._context
        is_direct = method.does("complement")

        def prove(bounds: Bounds) -> None:
            if is_direct:
                self._prove(step.name, bounds)
            else:
                self._take_count(step, bounds)

        if not is_direct and math.exp(self._proven.lower) * self._width < LEAST_ROUNDED:
            context = replace(context, method=step.name)  # by name, it keeps to whole numbers
        risk = 1 - (context.confidence or 1)
        work = Counting(
            step.piece, context, turn, self._wanted, prove, self._suggest, risk, context.seed, _none
        )
        return method.adapter("complement" if is_direct else "count")(work)

    def is_met(self, wait: float) -> bool:
        return self._is_settled or (self.so_far().bounds.width <= self._width and wait > 0)

    def _exact_methods(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._settled_by)) or (self._context.plain_method,)

    def _settle(self, piece: Piece) -> bool:
        """Whether an exact count has come."""
        self._piece, steps = piece, route("complement", piece, self._context)
        with closing(Turns(steps, self, self._context)) as turns:
            turns.run()
        is_settled, self._is_settled, self._proven = self._is_settled, False, UNKNOWN
        return is_settled

    def _narrow(self, piece: Piece) -> None:
        self._piece, context = piece, self._context
        with closing(Turns(route("complement", piece, context), self, context)) as turns:
            try:
                if not turns.run(paused=lambda: self._advise(turns)):
                    raise advice.no_answer("complement", piece, turns.reasons(), context)
            except NoAnswerError as error:
                if context.stop.requested and context.method == AUTO:
                    context.note(error)
                    raise advice.no_answer("complement", piece, turns.reasons(), context) from None
                raise

    def _wanted(self) -> float:
        """The width for the open piece's chance. It counts for no more than its share of all."""
        upper = self._proven.upper
        share = math.exp(min(upper - self._failures.chance(Bounds(upper, upper)).lower, 0.0))
        # A little is kept back for the rounding of the product.
        rounding = self._failures.weight(Bounds(upper, upper)).width
        return max(self._width * (1 - 1e-9) - 2 * rounding, self._width / 2) / max(share, 1e-3)

    def _take_count(self, step: Step, count: Bounds) -> None:
        # The step may have a fused form, which has the same count but a smaller total.
        system = self._piece.system
        if count.exact == 0:
            self._settled_by.append(step.name)
            raise UnsatisfiableError("the problem is unsatisfiable")
        if count.exact is not None:
            self._failures.add(Counter([holding_chance(system, count.exact)]))
            self._settled_by.append(step.name)
            self._proven, self._proven_by, self._likely = UNKNOWN, (), UNKNOWN
            self._is_settled = True
        elif self._piece.kind is not Kind.NARROW:
            total = Bounds.of_all_assignments(system)
            holding = Bounds.product([count, Bounds(-total.upper, -total.lower)])
            self._prove(step.name, opposite(holding))

    def _prove(self, method: str, chance: Bounds) -> None:
        before, self._proven = self._proven, self._proven.intersection(chance)
        if not self._proven_by or chance.width < before.width:
            self._proven_by = (method,)
        self._drop_if_crossed()
        self._report(self.so_far())

    def _suggest(self, method: str, chance: Bounds, estimate: float | None) -> None:
        self._likely, self._estimate = self._likely.intersection(chance), estimate
        if self._drop_if_crossed():
            raise NoAnswerError(advice.CROSSED)
        self._report(self.so_far())

    def _drop_if_crossed(self) -> bool:
        both = self._proven.intersection(self._likely)
        if both.lower > both.upper:
            self._likely = UNKNOWN
            self._context.note(advice.CROSSED)
        return both.lower > both.upper

    def _advise(self, turns: Turns) -> None:
        context = self._context
        if self._has_advised or context.confidence or context.method != AUTO:
            return
        is_slow = turns.spent >= routes.ADVICE_AFTER and turns.forecast > routes.ADVICE_FORECAST
        if is_slow and not self.is_met(math.inf):
            self._has_advised = True
            context.hint(advice.KARP_LUBY_WOULD_DO)


def _none(seconds: float) -> None:
    """No method here rests on a sampler of the solutions."""
