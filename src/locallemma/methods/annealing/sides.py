"""One end of an estimate: its bet, and what its outcomes say of the mean."""

import math
from dataclasses import dataclass

import numpy as np

from locallemma.methods.betting import Bet, runs_needed
from locallemma.model.arrays import Floats

#: A noise past this is as good as infinite, and its exponential still fits a double.
MOST_NOISE = 200.0


@dataclass
class Average:
    """Of outcomes whose variances differ. Both fields are logarithms."""

    total: float = -math.inf
    weight: float = -math.inf

    def add(self, logs: Floats, variance: float) -> None:
        weight = -math.log(variance + 1e-12)
        self.total = float(np.logaddexp(self.total, weight + np.logaddexp.reduce(logs)))
        self.weight = float(np.logaddexp(self.weight, weight + math.log(len(logs))))

    @property
    def log(self) -> float:
        return self.total - self.weight if self.total > -math.inf else -math.inf

    @property
    def variance(self) -> float:
        return math.exp(-self.weight)


class Side:
    def __init__(self, risk: float) -> None:
        self.bet = Bet(risk)
        self.average = Average()
        self.recent = Average()  # since the two sides last disagreed
        self._batches: list[tuple[int, float]] = []

    def add(self, logs: Floats, margin: float, noise: float) -> None:
        """`noise` was forecast before these outcomes were seen."""
        variance = _variance(noise)
        self.bet.add(logs, margin, variance=variance)
        self._batches.append((len(logs), variance))
        self.average.add(logs, variance)
        self.recent.add(logs, variance)

    def add_probe(self, logs: Floats, margin: float) -> None:
        """With no forecast, the first few outcomes set the stake for the others."""
        trial, logs = np.split(logs, [max(8, len(logs) // 16)])
        variance = _variance(1.5 * _noise(trial))
        # However wild they are, a small stake costs little and still proves something.
        self.bet.add(logs, margin, variance=min(variance, 4 * len(logs)))
        self._batches.append((len(logs), variance))
        self.average.add(logs, _variance(_noise(logs)))

    def progress(self, margin: float) -> float:
        """The share of the work towards `margin` that is done, with average luck."""
        outcomes, variances = np.reshape(self._batches, (-1, 2)).T
        return float((outcomes / runs_needed(margin, variances, self.bet.risk)).sum())


def _variance(noise: float) -> float:
    return math.expm1(min(noise, MOST_NOISE))


def _noise(logs: Floats) -> float:
    living = logs[logs > -math.inf]
    if len(living) < 2:
        return MOST_NOISE
    return float(living.var(ddof=1)) + math.log(len(logs) / len(living))
