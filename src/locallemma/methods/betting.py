"""A lower bound on the mean of a number that is never negative, valid at all moments at once.

A gambler doubts that the mean is as small as `z`, and multiplies their wealth by
`1 + stake (W / z - 1)` at each outcome `W`. If the mean is at most `z`, the wealth ever reaches
`1 / risk` with probability at most `risk` (Ville's inequality). Nothing is assumed of the range or
the variance, and the outcomes may differ in law if each one's mean, given the earlier ones, is at
most the same number. Everything is kept as logarithms.
"""

import math

import numpy as np

from locallemma.methods.bounds import ROUNDING
from locallemma.model.arrays import Floats

#: An outcome can be zero, and must not take all the wealth.
LARGEST_STAKE = 0.9
#: The part of the risk that buys a useful bound long before the margin asked for is in reach.
EARLY_SHARE = 0.08
#: Old outcomes are kept on a grid of logarithms with this step, once there are this many.
GRID, CROWD = 2.0**-11, 2048

Numbers = float | Floats


def stake_for(margin: Numbers, variance: Numbers) -> Floats:
    """About the stake that soonest rules out a mean too small by the factor `exp(margin)`.

    `variance` is an outcome's variance over its squared mean.
    """
    margin = np.clip(margin, 1e-12, 2.0)
    return np.asarray(np.minimum(LARGEST_STAKE, margin / (variance * (1 + margin) + margin / 2)))


def runs_needed(margin: Numbers, variance: Numbers, risk: float) -> Floats:
    """About how many outcomes bring the bound within `margin` of the logarithm of the mean."""
    stake, gain = stake_for(margin, variance), np.expm1(np.clip(margin, 1e-12, 2.0))
    loss = variance * (stake * (1 + gain)) ** 2 / (2 + 2 * stake * gain)
    growth = np.maximum(np.log1p(stake * gain) - loss, stake * gain / 4)
    return np.asarray(-math.log(risk * (1 - EARLY_SHARE)) / growth)


class Bet:
    """`lower` is ever above the logarithm of the mean with probability at most `risk`."""

    def __init__(self, risk: float) -> None:
        self.risk = risk
        self.runs = 0
        self._aimed, self._early = _Wealth(risk * (1 - EARLY_SHARE)), _Wealth(risk * EARLY_SHARE)
        self._sum = self._squares = -math.inf

    @property
    def lower(self) -> float:
        """The logarithm of the bound. It never falls."""
        return max(self._aimed.lower, self._early.lower)

    @property
    def estimate(self) -> float:
        """The logarithm of the outcomes' average."""
        return self._sum - math.log(max(self.runs, 1))

    @property
    def variance(self) -> float:
        """The outcomes' variance over their squared mean, leaning to 1 while they are few."""
        if self._sum == -math.inf:
            return self.runs + 1.0
        seen = max(self.runs * math.exp(self._squares - 2 * self._sum) - 1, 0.0)
        return (self.runs * seen + 1) / (self.runs + 1)

    def add(
        self,
        logs: Floats,
        margin: float,
        *,
        times: Floats | None = None,
        variance: float | None = None,
    ) -> None:
        """Bet on the next outcomes, `exp(logs)`, each of which came `times` times.

        The stakes aim at a bound within `margin` of the logarithm of the mean. They follow the
        earlier outcomes, or `variance` if that is given. Neither it, nor `margin`, nor the number
        of these outcomes may depend on what they turned out to be.
        """
        if np.isnan(logs).any() or (logs == math.inf).any():
            raise ValueError("an outcome must be a finite number that is not negative")
        times = np.ones(len(logs)) if times is None else times
        count = int(times.sum())
        if count == 0:
            return
        if variance is None:
            # Many outcomes on the word of a few: a stake too large would lose for all of them.
            variance = self.variance + count / (self.runs + 1) ** 2
        self.runs += count
        in_reach = math.sqrt(-math.log(self._early.risk) * variance / self.runs)
        is_positive = (logs > -math.inf) & (times > 0)
        logs, times = logs[is_positive], times[is_positive]
        self._aimed.add(logs, times, count, float(stake_for(margin, variance)))
        self._early.add(logs, times, count, float(stake_for(max(margin, in_reach), variance)))
        if len(logs):
            top = float(logs.max())
            scaled = np.exp(logs - top)
            total, squares = float((times * scaled).sum()), float((times * scaled**2).sum())
            self._sum = float(np.logaddexp(self._sum, top + math.log(total)))
            self._squares = float(np.logaddexp(self._squares, 2 * top + math.log(squares)))


class _Wealth:
    """The logarithm of the wealth against `z` is `sum(times * ln(1 + exp(gains) / z)) - paid`."""

    def __init__(self, risk: float) -> None:
        self.risk = risk
        self.lower = -math.inf
        self._paid = 0.0
        self._gains: Floats = np.zeros(0)
        self._times: Floats = np.zeros(0)
        self._crowd = CROWD

    def add(self, logs: Floats, times: Floats, count: int, stake: float) -> None:
        self._paid = math.nextafter(self._paid - count * math.log1p(-stake), math.inf)
        self._gains = np.concatenate([self._gains, logs + math.log(stake / (1 - stake))])
        self._times = np.concatenate([self._times, times])
        if len(self._gains) > self._crowd:
            self._move_to_grid()
        if len(logs):
            self.lower = max(self.lower, self._largest_ruled_out())

    def _move_to_grid(self) -> None:
        """Split each outcome between two grid points, keeping its mean.

        The logarithm of the wealth is concave in an outcome, so this can only lower it.
        """
        below = np.floor(self._gains / GRID)
        above = np.expm1(self._gains - below * GRID) / math.expm1(GRID)
        points, places = np.unique(np.concatenate([below, below + 1]), return_inverse=True)
        times = np.bincount(places, np.concatenate([1 - above, above]) * np.tile(self._times, 2))
        self._gains, self._times = points[times > 0] * GRID, times[times > 0].astype(float)
        self._crowd = max(CROWD, 2 * len(self._gains))

    def _largest_ruled_out(self) -> float:
        """Newton's steps on a convex, falling function: each stays among what is ruled out."""
        gains, times = self._gains, self._times
        goal = (self._paid - math.log(self.risk)) * (1 + 256 * ROUNDING)
        # As ln(1 + u) > ln u, the wealth has reached the goal here.
        start = (float((times * gains).sum()) - goal) / float(times.sum()) - 1
        point, found = max(start, self.lower), -math.inf
        for _ in range(100):
            terms = np.logaddexp(0, gains - point)
            excess = float((times * terms).sum()) - goal
            if excess < 0:
                break
            found = point
            step = excess / float((times * -np.expm1(-terms)).sum())
            if step < 1e-10:
                break
            point += step * (1 - 1e-6)
        return found - (abs(found) + 64) * ROUNDING
