"""The count as the product over the constraints of 1 - P_K[A_c], with `K` the ones before `c`."""

import numpy as np

from locallemma.methods.bounds import Bounds
from locallemma.methods.chances import opposite
from locallemma.methods.recursion.job import Recursion
from locallemma.methods.recursion.narrowing import SUM_ERROR, NarrowingSum
from locallemma.model.arrays import Floats, Offsets
from locallemma.running.stop import Stop
from locallemma.running.workers import Workers


class Narrowing(NarrowingSum):
    """An interval for a system's count. The terms are the factors' logarithms."""

    def __init__(self, job: Recursion, workers: Workers, stop: Stop) -> None:
        self._total = Bounds.of_all_assignments(job.system)
        ends = np.broadcast_to([[-np.inf], [0.0]], (2, job.system.m))
        super().__init__(workers.open(job), ends, stop)

    def _terms(self, items: Offsets, intervals: Floats) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore"):
            logs = np.log1p(-intervals)
        return logs[:, 1], logs[:, 0]

    def _bounds(self, lower: float, upper: float) -> Bounds:
        return self._given(Bounds(lower * (1 + SUM_ERROR), upper * (1 - SUM_ERROR)))

    def _given(self, holding: Bounds) -> Bounds:
        """The answer, from the chance that all constraints hold."""
        return Bounds.product([self._total, holding])


class NarrowingFailure(Narrowing):
    """An interval for the chance that some constraint is violated.

    Each factor's distance from 1 is bounded relatively, so this is too.
    """

    def _given(self, holding: Bounds) -> Bounds:
        return opposite(holding)
