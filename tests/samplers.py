"""Samplers that are exact by enumeration, for the methods that rest on one."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from locallemma.running.batches import Drawn


@dataclass(frozen=True, eq=False)
class Listed:
    """Draws from a case's solutions. It is cut off in place of any of `shunned`."""

    rows: np.ndarray
    chances: np.ndarray
    shunned: np.ndarray

    @classmethod
    def of(cls, case, shun=lambda row: False):
        chances = [float(Fraction(weight) / case.count) for weight in case.solutions.values()]
        rows = list(case.solutions)
        return cls(np.array(rows, np.uint8), np.array(chances), np.array(list(map(shun, rows))))

    def start(self, stop):
        return self.draw

    def draw(self, batch, stop):
        random = np.random.Generator(np.random.PCG64(batch.seed).advance(batch.first))
        ends = self.chances.cumsum()
        picks = ends.searchsorted(random.random(batch.count) * ends[-1], "right")
        cuts = np.flatnonzero(self.shunned[picks])
        return Drawn(self.rows[picks[: cuts[0]] if len(cuts) else picks], "cut off")
