"""The count as the product over the constraints of 1 - P_K[A_c], with `K` the ones before `c`."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from locallemma.methods.bounds import Bounds
from locallemma.methods.recursion.job import Recursion
from locallemma.methods.recursion.schedule import Schedule
from locallemma.methods.stop import Stop
from locallemma.methods.workers import Workers

#: Covers each logarithm's error and their pairwise sum's, for terms of one sign.
SUM_ERROR = 2.0**-44


class Count:
    """An interval for a system's count, which can be narrowed at any time."""

    def __init__(self, job: Recursion, workers: Workers) -> None:
        m = job.system.m
        self._total = Bounds.of_all_assignments(job.system)
        self._lower, self._upper = np.full(m, -np.inf), np.zeros(m)
        self._schedule = Schedule(workers.open(job), np.arange(m), marginals=False)

    @property
    def bounds(self) -> Bounds:
        lower, upper = float(self._lower.sum()), float(self._upper.sum())
        share = Bounds(lower * (1 + SUM_ERROR), upper * (1 - SUM_ERROR))
        return Bounds.product([self._total, share])

    def narrow(
        self, width: float, stop: Stop, report: Callable[[Bounds], None] = lambda bounds: None
    ) -> Bounds:
        """Refine until the interval is within `width`, nothing is cut, or a stop is asked for."""
        bounds = self.bounds
        if bounds.width <= width:
            return bounds
        with closing(self._schedule.refine(stop)) as refinements:
            for factors, violations in refinements:
                with np.errstate(divide="ignore"):
                    logs = np.log1p(-violations)
                self._lower[factors] = np.maximum(self._lower[factors], logs[:, 1])
                self._upper[factors] = np.minimum(self._upper[factors], logs[:, 0])
                bounds = self.bounds
                report(bounds)
                if bounds.width <= width:
                    break
        return bounds
