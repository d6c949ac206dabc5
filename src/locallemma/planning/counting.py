"""Counts each piece by its route, and multiplies."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import table
from locallemma.methods.bounds import Bounds, total_weights
from locallemma.methods.context import AUTO, Context
from locallemma.methods.elimination.products import scaled_product
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.recursion import Recursion
from locallemma.model.arrays import Weight
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.planning import routes
from locallemma.planning.pieces import Reduced, Split
from locallemma.planning.solving import look_for_contradiction
from locallemma.planning.tally import Tally
from locallemma.running.batches import derived_seed
from locallemma.running.stop import Stop

METHODS = table.names("count")
#: A longer fraction takes too long to reduce, so its very narrow interval has to do.
MOST_DENOMINATOR_BITS = 5_000_000
#: With more pieces than this, the product is not worked out at every step of each.
MOST_REPORTED = 100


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
        product = _Product(Reduced(draft, pins), draft.scale, context, report)
    except UnsatisfiableError:
        return Counted(Bounds.exactly(0), (context.plain_method,))
    try:
        with suppress(_ZeroFactorError):
            product.run(width)
    except UnsatisfiableError:
        return Counted(Bounds.exactly(0), ("sat" if context.method == AUTO else context.method,))
    except NoAnswerError as error:
        context.note(error)
        if context.stop.requested and product.current and product.current.has_reasons:
            context.note(product.current.failure())
    finally:
        for tally in product.tallies:
            tally.close()
    return product.result()


class _ZeroFactorError(Exception):
    """One piece counts zero, so the others do not matter."""


class _Product:
    def __init__(
        self, split: Split, scale: Weight, context: Context, report: Callable[[Counted], None]
    ) -> None:
        self._split, self._context, self._report = split, context, report
        free = split.components.free
        self._free = total_weights(split.system, free[split.counted[free]]) + Counter([scale])
        self._free_bounds = Bounds.of_powers(self._free)
        self.tallies = [self._tally(piece) for piece in split.whole()]
        self.current: Tally | None = None

    def run(self, width: float) -> None:
        context = self._context
        self._report(self._so_far())
        if context.method == AUTO:
            pieces = self._split.pieces(Recursion.of, routes.CHEAP_COUNT, context.stop)
            self.tallies = [self._tally(piece) for piece in pieces]
        # A little is kept back for the rounding of the product.
        total = abs(Bounds.of_all_assignments(self._split.system).upper)
        total += abs(self._free_bounds.upper)
        width = max(width * (1 - 1e-9) - total * 1e-13, width / 2)
        if context.method == AUTO:
            self._look_at_all(width)
        waiting, failures = self._open(), []
        for place, tally in enumerate(waiting):
            tally.risk = (1 - (context.confidence or 1)) / len(waiting)
            tally.seed = derived_seed(context.seed, place)
        for place, tally in enumerate(waiting):
            if place == 0 or len(self.tallies) < MOST_REPORTED:
                self._share(width, waiting[place:])
            self.current = tally
            if not tally.run():
                failures.append(tally.failure())
            tally.close()
        self.current = None
        if failures and self._so_far().bounds.width > width:
            raise failures[0]

    def result(self) -> Counted:
        counted = self._so_far()
        if counted.bounds.exact is not None:
            return counted
        parts = [tally.bounds.exact for tally in self.tallies]
        powers = self._free + Counter(part for part in parts if part is not None)
        below = sum((part.denominator - 1).bit_length() * times for part, times in powers.items())
        if None in parts or below > MOST_DENOMINATOR_BITS:
            return counted
        units = [(Fraction(part), times) for part, times in powers.items()]
        return Counted(Bounds.exactly(scaled_product(Counter(), units, Stop())), counted.methods)

    def _look_at_all(self, width: float) -> None:
        """Settle the narrow pieces, and give each of the others a first turn."""
        context = self._context
        self._share(width, self.tallies)
        for tally in self.tallies:
            self.current = tally
            if tally.piece.kind is Kind.NARROW:
                tally.run()
            elif tally.piece.kind is not Kind.HIDDEN:
                tally.glimpse()
        look_for_contradiction(self._split, [tally.piece for tally in self.tallies], context)
        several = [tally for tally in self._open() if tally.piece.kind is not Kind.HIDDEN]
        if context.confidence is not None and len(several) > 1:
            self._share_one_estimate(several)

    def _share_one_estimate(self, tallies: list[Tally]) -> None:
        """Join the pieces that have exact samplers: one bet then spreads its effort by variance."""
        members = []
        for tally in tallies:
            self.current = tally
            is_done = tally.run(routes.ALONE / math.sqrt(len(tallies)))
            if not is_done and tally.samplers.find(routes.ALONE) is not None:
                members.append(tally)
        if len(members) < 2:
            return
        piece = self._split.piece(np.concatenate([tally.piece.components for tally in members]))
        piece.members = [tally.piece for tally in members]
        joint = self._tally(piece)
        joint.absorb(members)
        self.tallies = [joint, *(tally for tally in self.tallies if tally not in set(members))]

    def _open(self) -> list[Tally]:
        return [tally for tally in self.tallies if not tally.is_done]

    def _share(self, width: float, waiting: list[Tally]) -> None:
        """Give out what the other pieces have not used of the width."""
        others = set(self.tallies).difference(waiting)
        width -= math.fsum(min(tally.bounds.width, tally.width) for tally in others)
        total = math.fsum(tally.claim for tally in waiting)
        for tally in waiting:
            tally.width = width * tally.claim / total

    def _tally(self, piece: Piece) -> Tally:
        return Tally(piece, self._context, self._improved)

    def _improved(self, tally: Tally) -> None:
        if len(self.tallies) < MOST_REPORTED:
            self._report(self._so_far())
        if tally.bounds.exact == 0:
            raise _ZeroFactorError

    def _so_far(self) -> Counted:
        tallies = self.tallies
        bounds = Bounds.product([self._free_bounds, *(tally.bounds for tally in tallies)])
        methods = tuple(dict.fromkeys(method for tally in tallies for method in tally.methods))
        if not methods and bounds.width == math.inf and self._context.method == AUTO:
            return Counted(bounds, ("none",))
        is_statistical = bounds.exact is None and any(tally.is_statistical for tally in tallies)
        estimate = math.nan
        if is_statistical:
            estimate = sum(tally.likeliest for tally in tallies) + self._free_bounds.upper
        return Counted(
            bounds,
            methods or (self._context.plain_method,),
            estimate if math.isfinite(estimate) else None,
            is_statistical,
        )
