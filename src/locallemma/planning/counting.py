"""Counts each piece by the best method for it, and multiplies."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from fractions import Fraction

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import elimination, recursion
from locallemma.methods.bounds import Bounds, total_weights
from locallemma.methods.context import AUTO, Context
from locallemma.methods.elimination.products import scaled_product
from locallemma.methods.outside import ganak
from locallemma.methods.recursion import Recursion
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.planning import patience
from locallemma.planning.exact import ExactMethods
from locallemma.planning.pieces import Kind, Piece, Reduced, require_unprojected
from locallemma.planning.solving import find_solution, look_for_contradiction
from locallemma.running.stop import Stop

METHODS = (AUTO, "recursion", "lp", "elimination", "ganak")
#: Seconds of elimination that are always worth an exact count.
CHEAP = 0.5
#: A longer fraction takes too long to reduce, so its very narrow interval has to do.
MOST_DENOMINATOR_BITS = 5_000_000


@dataclass(frozen=True)
class Counted:
    bounds: Bounds
    methods: tuple[str, ...]
    estimate: float | None = None  # of `ln count`, where there is a better one than the middle
    is_statistical: bool = False  # whether the bounds hold only with the context's confidence


def count(
    draft: Draft,
    pins: Iterable[Pin],
    width: float,
    context: Context,
    report: Callable[[Counted], None],
) -> Counted:
    """The best interval found. It reports each better one, and notes why if it stays too wide."""
    try:
        counting = _Counting(Reduced(draft, pins), context, report)
    except UnsatisfiableError:
        return Counted(Bounds.exactly(0), (context.plain_method,))
    try:
        with counting.resources, suppress(_ZeroFactorError):
            counting.run(width)
    except UnsatisfiableError:
        return Counted(Bounds.exactly(0), ("sat" if context.method == AUTO else context.method,))
    except NoAnswerError as error:
        context.note(error)
    return counting.result()


class _ZeroFactorError(Exception):
    """One piece counts zero, so the others do not matter."""


@dataclass(eq=False)
class _Factor:
    """One piece's count, as far as it is known."""

    piece: Piece[Recursion]
    bounds: Bounds
    method: str | None = None
    narrowing: recursion.Narrowing | None = field(default=None, repr=False)


class _Counting:
    def __init__(self, reduced: Reduced, context: Context, report: Callable[[Counted], None]):
        self.resources = ExitStack()
        self._reduced, self._context, self._report = reduced, context, report
        system, free = reduced.system, reduced.components.free
        self._free = total_weights(system, free[reduced.counted[free]])
        self._free[reduced.scale] += 1
        self._free_bounds = Bounds.of_powers(self._free)
        whole: list[Piece[Recursion]] = reduced.whole()
        self._factors = [_Factor(piece, _trivial(piece)) for piece in whole]

    def run(self, width: float) -> None:
        context = self._context
        self._report(self._so_far())
        if context.method == AUTO:
            pieces = self._reduced.pieces(Recursion.of, CHEAP, context.stop)
            self._factors = [_Factor(piece, _trivial(piece)) for piece in pieces]
        open_ended = [factor for factor in self._factors if factor.piece.kind is not Kind.NARROW]
        # A little is kept back for the rounding of the product.
        total = Bounds.of_all_assignments(self._reduced.system).upper
        share = (width * (1 - 1e-9) - abs(total) * 1e-13) / max(len(open_ended), 1)
        share = max(share, width / 2 / max(len(open_ended), 1))
        if context.method != AUTO:
            for factor in self._factors:
                self._count_as_chosen(factor, share)
            return
        for factor in self._factors:
            if factor.piece.kind is Kind.NARROW:
                self._count_exactly(factor, self._exact_methods(factor), None)
            elif factor.piece.local is not None:
                self._narrow(factor, share, patience.GLIMPSE)
        look_for_contradiction(self._reduced, [factor.piece for factor in self._factors], context)
        for factor in self._factors:
            self._finish(factor, share)

    def result(self) -> Counted:
        counted = self._so_far()
        if counted.bounds.exact is not None:
            return counted
        parts = [factor.bounds.exact for factor in self._factors]
        powers = self._free + Counter(part for part in parts if part is not None)
        below = sum((part.denominator - 1).bit_length() * times for part, times in powers.items())
        if None in parts or below > MOST_DENOMINATOR_BITS:
            return counted
        units = [(Fraction(part), times) for part, times in powers.items()]
        return Counted(Bounds.exactly(scaled_product(Counter(), units, Stop())), counted.methods)

    def _so_far(self) -> Counted:
        bounds = Bounds.product([self._free_bounds, *(factor.bounds for factor in self._factors)])
        methods = dict.fromkeys(factor.method for factor in self._factors if factor.method)
        if not methods and bounds.width == math.inf and self._context.method == AUTO:
            return Counted(bounds, ("none",))
        return Counted(bounds, tuple(methods) or (self._context.plain_method,))

    def _improve(self, factor: _Factor, method: str, bounds: Bounds) -> None:
        if not factor.piece.system.is_weighted:
            bounds = bounds.as_integer()
        factor.bounds, factor.method = factor.bounds.intersection(bounds), method
        if len(self._factors) < 100:
            self._report(self._so_far())
        if factor.bounds.exact == 0:
            raise _ZeroFactorError

    def _count_as_chosen(self, factor: _Factor, width: float) -> None:
        context, piece = self._context, factor.piece
        if context.method in ("elimination", "ganak"):
            self._improve(factor, *self._exact_methods(factor).chosen(context.method))
            return
        require_unprojected(piece, context.method)
        if context.method == "recursion":
            piece.local = Recursion.of(piece.system)
            self._narrow(factor, width, math.inf)
        elif piece.system.has_negative_weights:
            raise NoAnswerError("negative weights need an exact method")
        else:
            from locallemma.methods.paper import counting as lp

            def improve(bounds: Bounds) -> None:
                self._improve(factor, "lp", bounds)

            options, note = context.lp_options, context.note
            improve(lp.count(piece.system, width, context.stop, options, report=improve, note=note))
            context.stop.check()

    def _finish(self, factor: _Factor, width: float) -> None:
        piece = factor.piece
        if piece.kind is Kind.HIDDEN:
            find_solution(piece.system, 0, self._context)
            factor.bounds = Bounds.exactly(1)
        exact = self._exact_methods(factor)
        is_in_reach = piece.kind is Kind.CERTIFIED or factor.bounds.width <= width
        if factor.bounds.exact is None and (piece.is_small or not is_in_reach):
            self._count_exactly(factor, exact, patience.EXACT_WAIT if is_in_reach else None)
        seconds = patience.FIRST_TURN
        while factor.bounds.width > width and factor.narrowing:
            before = factor.bounds.width
            self._narrow(factor, width, seconds)
            after, is_spent = factor.bounds.width, factor.narrowing.is_spent
            if after <= width:
                break
            if is_spent:
                self._count_exactly(factor, exact, None)
                break
            if piece.system.n <= patience.EXACT_REACH and not patience.is_promising(
                before, after, width
            ):
                self._count_exactly(factor, exact, seconds)
            seconds *= patience.GROWTH

    def _narrow(self, factor: _Factor, width: float, seconds: float) -> None:
        context = self._context
        if factor.narrowing is None:
            assert factor.piece.local is not None
            factor.narrowing = recursion.Narrowing(
                factor.piece.local, context.workers, context.stop
            )
            self.resources.enter_context(closing(factor.narrowing))
        narrowed = factor.narrowing.narrow(
            width, lambda bounds: self._improve(factor, "recursion", bounds), seconds
        )
        self._improve(factor, "recursion", narrowed)
        if factor.bounds.width > width:
            context.stop.check()

    def _exact_methods(self, factor: _Factor) -> ExactMethods[Bounds]:
        piece, memory = factor.piece, self._context.memory_limit
        return ExactMethods(
            piece,
            self._context,
            lambda plan, stop: Bounds.exactly(elimination.count(plan, stop, memory_limit=memory)),
            lambda stop: ganak.count(
                piece.system, stop, projection=piece.projection, memory_limit=memory
            ),
        )

    def _count_exactly(
        self, factor: _Factor, exact: ExactMethods[Bounds], seconds: float | None
    ) -> None:
        answer = exact.attempt(seconds)
        if answer is not None:
            self._improve(factor, *answer)
        elif seconds is None:
            raise exact.failure()


def _trivial(piece: Piece[Recursion]) -> Bounds:
    if piece.projection is None:
        return Bounds.trivial(piece.system)
    return Bounds.trivial(piece.system.part(piece.projection, piece.projection[:0]))
