"""An interval that is a function of a sum, whose terms a job encloses ever more tightly."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from locallemma.methods.bounds import Bounds
from locallemma.methods.recursion.job import Chunk, Enclosures
from locallemma.methods.recursion.schedule import Schedule
from locallemma.model.arrays import Floats, Offsets
from locallemma.running.stop import Stop
from locallemma.running.workers import Session

#: Covers each term's error and their pairwise sum's, for terms of one sign.
SUM_ERROR = 2.0**-44
BLOCK = 256


class NarrowingSum(ABC):
    """Narrows for as long as it is asked to. `ends` are the terms' first lower and upper ends."""

    def __init__(self, session: Session[Chunk, Enclosures], ends: Floats, stop: Stop) -> None:
        m = ends.shape[1]
        self._blocks = np.zeros((2, m // BLOCK + 1, BLOCK))
        self._ends = self._blocks.reshape(2, -1)
        self._ends[:, :m] = ends
        self._sums = self._blocks.sum(axis=2)
        self._schedule = Schedule(session, np.arange(m), marginals=False)
        self._refinements = self._schedule.refine(stop)
        self.bounds = self._bounds(*self._sums.sum(axis=1).tolist())
        #: Whether it can narrow no further: nothing was cut, or it was stopped.
        self.is_spent = False

    @property
    def spent(self) -> float:
        """Nominal seconds of one core. They follow counted work, so pauses repeat exactly."""
        return self._schedule.spent

    def narrow(
        self,
        width: float,
        report: Callable[[Bounds], None] = lambda bounds: None,
        seconds: float = math.inf,
    ) -> Bounds:
        """Refine until within `width`. Pausing after `seconds` does not change the course."""
        pause = self.spent + seconds
        while self.bounds.width > width and self.spent < pause:
            refinement = next(self._refinements, None)
            if refinement is None:
                self.is_spent = True
                break
            items, intervals = refinement
            lower, upper = self._terms(items, intervals)
            self._ends[0, items] = np.maximum(self._ends[0, items], lower)
            self._ends[1, items] = np.minimum(self._ends[1, items], upper)
            blocks = slice(items.min() // BLOCK, items.max() // BLOCK + 1)
            self._sums[:, blocks] = self._blocks[:, blocks].sum(axis=2)
            self.bounds = self._bounds(*self._sums.sum(axis=1).tolist())
            report(self.bounds)
        return self.bounds

    def close(self) -> None:
        """Abandon the work that is under way."""
        self._refinements.close()

    @abstractmethod
    def _terms(self, items: Offsets, intervals: Floats) -> tuple[Floats, Floats]:
        """The ends of these terms, from the job's intervals."""

    @abstractmethod
    def _bounds(self, lower: float, upper: float) -> Bounds:
        """From the sums of the terms' ends, each within `SUM_ERROR`."""
