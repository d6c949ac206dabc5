"""The chance that a try is kept, as a part of an estimate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from locallemma.methods.annealing.gauge import ORDER_SECONDS
from locallemma.methods.annealing.parts import Effort, Forecast, Order, Outcomes, Runner, surely
from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.methods.rejection import Tries
from locallemma.model.arrays import Floats, Indices
from locallemma.model.system import System
from locallemma.running.batches import Batch, Tried
from locallemma.running.stop import Stop
from locallemma.running.workers import Job

#: Tries asked of the job at a time.
BATCH = 1 << 20
#: Kept tries that are enough to plan by, and the nominal seconds to look for the first.
ENOUGH, HOPELESS_SECONDS = 8, 30


@dataclass(frozen=True, eq=False)
class Share:
    """`try_seconds` is the nominal cost of one try of `job`."""

    job: Job[Batch, Tried]
    try_seconds: float
    scale = Bounds.exactly(1)
    has_reverse = True

    @classmethod
    def of_rejection(cls, system: System) -> Self:
        """The chance that a draw from the weights passes every constraint."""
        job = Tries(system)
        return cls(job, job.seconds)

    def gauge(self) -> "TryGauge":
        return TryGauge(self.try_seconds)

    def start(self, stop: Stop) -> Runner:
        attempt = self.job.start(stop)

        def measure(orders: Sequence[Order], stop: Stop) -> list[Outcomes]:
            """The same tries serve both sides, since each end holds by itself."""
            each = orders[0].effort.repeats
            kept, cut_off = _counts(attempt, orders[0], stop)
            # With chance p, the mean of (k + 1) / (hits + 1) is (1 - (1 - p)^(k + 1)) / p.
            means = kept / each, (each + 1) / (kept + cut_off + 1)
            with np.errstate(divide="ignore"):
                logs = [np.log(means[order.is_reverse]) - 64 * ROUNDING for order in orders]
            seen = each * len(kept), int(kept.sum()), int(cut_off.sum())
            first = Outcomes(logs[0], ORDER_SECONDS + seen[0] * self.try_seconds, seen)
            return [first, *(Outcomes(other, 0.0, (0, 0, 0)) for other in logs[1:])]

        return measure


def _counts(attempt: Callable[[Batch, Stop], Tried], order: Order, stop: Stop) -> Indices:
    """For each outcome, how many of its tries were kept; and in a second row, cut off."""
    counts, each = np.zeros((2, order.outcomes), np.int64), order.effort.repeats
    for first in range(0, tries := each * order.outcomes, BATCH):
        tried = attempt(Batch(order.seed, first, min(BATCH, tries - first)), stop)
        stop.check()
        for row, places in zip(counts, (tried.kept, tried.cut_off), strict=True):
            row += np.bincount((places.astype(np.int64) + first) // each, minlength=len(row))
    return counts


@dataclass
class TryGauge:
    try_seconds: float
    tries: int = 0
    kept: int = 0
    cut_off: int = 0
    most_repeats: int = 0
    serves_both = True

    @property
    def lost(self) -> float:
        return math.log1p(surely(self.cut_off) / (self.kept + 1))

    def record(self, order: Order, outcomes: Outcomes) -> None:
        tries, kept, cut_off = outcomes.seen
        self.tries += tries
        self.kept += kept
        self.cut_off += cut_off
        self.most_repeats = max(self.most_repeats, order.effort.repeats)

    def probe(self) -> tuple[Effort, bool] | None:
        if self.kept >= ENOUGH:
            return Effort(1, self.most_repeats), False
        if not self.kept and self.tries * self.try_seconds > HOPELESS_SECONDS:
            return None
        return Effort(1, max(1, 4 * self.most_repeats)), True

    def efforts(self) -> tuple[Floats, Floats]:
        repeats = np.unique(np.ceil(1.5 ** np.arange(-4, 36) / self._chance))
        repeats = np.union1d(repeats, [1.0])
        return np.ones_like(repeats), repeats

    def forecast(
        self, is_reverse: bool, outcomes: Floats, passes: Floats, repeats: Floats
    ) -> Forecast:
        miss = 1 - self._chance
        return Forecast(
            ORDER_SECONDS + outcomes * repeats * self.try_seconds,
            np.log1p(miss / self._chance / repeats),
            -np.log1p(-(miss ** (repeats + 1))) * is_reverse,
        )

    def distrust(self, effort: Effort) -> None:
        """Tries are independent, so the forecasts need no help."""

    @property
    def _chance(self) -> float:
        return (self.kept + 0.5) / (self.tries + 1)
