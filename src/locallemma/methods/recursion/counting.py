"""The count as the product over the constraints of 1 - P_K[A_c], with `K` the ones before `c`."""

import math
import time
from collections.abc import Callable

import numpy as np

from locallemma.methods.bounds import Bounds
from locallemma.methods.recursion.job import Recursion
from locallemma.methods.recursion.schedule import Schedule
from locallemma.running.stop import Stop
from locallemma.running.workers import Workers

#: Covers each logarithm's error and their pairwise sum's, for terms of one sign.
SUM_ERROR = 2.0**-44
BLOCK = 256


class Narrowing:
    """An interval for a system's count, which narrows for as long as it is asked to."""

    def __init__(self, job: Recursion, workers: Workers, stop: Stop) -> None:
        m = job.system.m
        self._total = Bounds.of_all_assignments(job.system)
        # The logarithms of the factors' ends, in blocks whose sums are kept.
        self._logs = np.zeros((2, m // BLOCK + 1, BLOCK))
        self._lower, self._upper = self._logs.reshape(2, -1)
        self._lower[:m] = -np.inf
        self._sums = self._logs.sum(axis=2)
        self._refinements = Schedule(workers.open(job), np.arange(m), marginals=False).refine(stop)
        self.bounds = self._product()
        #: Whether it can narrow no further: nothing was cut, or it was stopped.
        self.is_spent = False

    def narrow(
        self,
        width: float,
        report: Callable[[Bounds], None] = lambda bounds: None,
        seconds: float = math.inf,
    ) -> Bounds:
        """Refine until within `width`. Pausing after `seconds` does not change the course."""
        pause = time.monotonic() + seconds
        while self.bounds.width > width and time.monotonic() < pause:
            refinement = next(self._refinements, None)
            if refinement is None:
                self.is_spent = True
                break
            factors, violations = refinement
            with np.errstate(divide="ignore"):
                logs = np.log1p(-violations)
            self._lower[factors] = np.maximum(self._lower[factors], logs[:, 1])
            self._upper[factors] = np.minimum(self._upper[factors], logs[:, 0])
            blocks = slice(factors.min() // BLOCK, factors.max() // BLOCK + 1)
            self._sums[:, blocks] = self._logs[:, blocks].sum(axis=2)
            self.bounds = self._product()
            report(self.bounds)
        return self.bounds

    def close(self) -> None:
        """Abandon the work that is under way."""
        self._refinements.close()

    def _product(self) -> Bounds:
        lower, upper = self._sums.sum(axis=1).tolist()
        share = Bounds(lower * (1 + SUM_ERROR), upper * (1 - SUM_ERROR))
        return Bounds.product([self._total, share])
