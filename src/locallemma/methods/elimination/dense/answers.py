"""Running a dense plan. `docs/exact-methods.md` proves the error terms."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.methods.elimination.dense._sums import WIDE, Sums
from locallemma.methods.elimination.dense.layout import Layout
from locallemma.methods.elimination.dense.planning import DensePlan
from locallemma.model.arrays import Floats, Indices, Values, gather, offsets, value_type
from locallemma.running.batches import Batch, Drawn
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

Answer = TypeVar("Answer")

#: One rounding moves a number's logarithm by less than this.
_ONE_ROUNDING = 1.01 * 2.0**-53


def count(plan: DensePlan, stop: Stop) -> Bounds:
    """Exact only if it is zero: no positive number is ever rounded to that."""
    try:
        layout = _layout(plan, stop)
    except UnsatisfiableError:
        return Bounds.exactly(0)

    def attempt(number: np.dtype[Any]) -> tuple[float, int] | None:
        return Sums(layout, np.empty(layout.peak, number), layout.places).forward(stop.flag)

    mantissa, exponent = _in_numbers_that_reach(attempt, layout.peak, plan, stop)
    if mantissa == 0:
        return Bounds.exactly(0)
    total = math.log(mantissa) + exponent * math.log(2)
    error = layout.roundings * _ONE_ROUNDING + (1 + abs(exponent)) * ROUNDING
    return Bounds.product([Bounds(total - error, total + error), Bounds.of_powers(layout.scales)])


def marginals(plan: DensePlan, asked: Indices, stop: Stop) -> Floats:
    """A row of lower and upper end for each value of each of `asked`, which must be counted."""
    layout, order = _layout(plan, stop), plan.order
    starts = offsets(order.network.sizes[order.variables])
    shares = np.zeros(starts[-1], WIDE)

    def attempt(number: np.dtype[Any]) -> float | None:
        sums = _kept_sums(layout, number, stop)
        if sums is None:
            return None
        outside = np.empty(layout.peak, number)
        return sums.backward(outside, layout.places, shares, starts, stop.flag)

    entries = int(layout.lengths.sum()) + layout.peak
    roundings = layout.roundings + _in_numbers_that_reach(attempt, entries, plan, stop)
    # Both a value's weight and the total are off by that many, and this function adds a few.
    slack = math.exp((2 * roundings + 8) * _ONE_ROUNDING)
    rows_starts, rows = gather(starts, order.step_of[asked])
    mantissas, exponents = shares["mantissa"][rows], shares["exponent"][rows]
    is_tiny = exponents < -1000
    found = np.ldexp(mantissas, np.maximum(exponents, -1000).astype(np.int32))
    lower, upper = np.where(is_tiny, 0, found / slack), np.minimum(found * slack, 1)
    is_possible = mantissas > 0
    is_forced = np.add.reduceat(is_possible, rows_starts[:-1], dtype=np.int32) == 1
    lower[is_possible & np.repeat(is_forced, np.diff(rows_starts))] = 1
    return np.column_stack([lower, upper])


@dataclass(frozen=True, eq=False)
class DenseSampler:
    """Draws solutions in proportion to their weight. Columns outside the projection hold zero."""

    plan: DensePlan
    shared: Shared = field(default_factory=Shared)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        """Raises `UnsatisfiableError` if there is no solution."""
        sums = self.shared.get("sums", lambda: self._sums(stop), stop)
        order, n = self.plan.order, self.plan.n
        step_of, kind = order.step_of[:n], value_type(int(order.network.sizes[:n].max(initial=1)))

        def draw(batch: Batch, stop: Stop) -> Drawn:
            samples: Values = np.empty((batch.count, n), kind)
            sums.draw(samples, step_of, batch.seed, batch.first, stop.flag)
            stop.check()
            return Drawn(samples)

        return draw

    def _sums(self, stop: Stop) -> Sums:
        layout = _layout(self.plan, stop)
        entries = int(layout.lengths.sum())
        return _in_numbers_that_reach(
            lambda number: _kept_sums(layout, number, stop), entries, self.plan, stop
        )


def _layout(plan: DensePlan, stop: Stop) -> Layout:
    stop.check()
    if not all(map(any, plan.order.network.domains)):
        raise UnsatisfiableError("the problem is unsatisfiable")
    return Layout.of(plan.order, stop)


def _kept_sums(layout: Layout, number: np.dtype[Any], stop: Stop) -> Sums | None:
    places = offsets(layout.lengths)
    sums = Sums(layout, np.empty(places[-1], number), places)
    total = sums.forward(stop.flag)
    if total is not None and total[0] == 0:
        raise UnsatisfiableError("the problem is unsatisfiable")
    return None if total is None else sums


def _in_numbers_that_reach(
    attempt: Callable[[np.dtype[Any]], Answer | None], entries: int, plan: DensePlan, stop: Stop
) -> Answer:
    """Tries doubles; if one underflows or overflows, starts again with an exponent for each."""
    for number in np.dtype(np.float64), WIDE:
        if entries * number.itemsize > plan.room:
            break
        try:
            answer = attempt(number)
        except MemoryError:
            break
        stop.check()
        if answer is not None:
            return answer
    raise NoAnswerError("elimination in doubles needs more memory than it may take")
