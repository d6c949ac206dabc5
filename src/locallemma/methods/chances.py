"""Arithmetic on chances of failure, which loses nothing however small they are."""

import math
from collections.abc import Iterable

import numpy as np

from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.model.arrays import Floats

UNKNOWN = Bounds(-math.inf, 0.0)
#: Below this logarithm, a chance `F` and its hazard `-ln(1 - F)` agree to within a rounding.
RARE = -40.0


def widened(lower: float, upper: float, error: float = 0.0) -> Bounds:
    """A chance, from logarithms that are off by `error` and a few roundings."""
    if lower > -math.inf:
        lower -= error + (abs(lower) + 4) * ROUNDING
    if upper > -math.inf:
        upper += error + (abs(upper) + 4) * ROUNDING
    return Bounds(min(lower, 0.0), min(upper, 0.0))


def opposite(holding: Bounds) -> Bounds:
    """One less a chance. It is as narrow, relatively, as that chance's logarithm is."""
    ends = (-math.expm1(min(end, 0.0)) for end in (holding.upper, holding.lower))
    return widened(*(math.log(end) if end > 0 else -math.inf for end in ends))


def either(chances: Iterable[tuple[Bounds, int]]) -> Bounds:
    """The chance that one of some independent events occurs: of each chance, so many.

    Their hazards add. A relative error in each chance makes at most that error in the result, so
    the roundings stay small even where a hazard is ill-conditioned.
    """
    rows = [(chance.lower, chance.upper, times) for chance, times in chances]
    lowers, uppers, times = np.array(rows, float).reshape(-1, 3).T
    return widened(_either(lowers, times), _either(uppers, times), 32 * ROUNDING)


def _either(logs: Floats, times: Floats) -> float:
    top = float(logs.max(initial=-math.inf))
    if top == -math.inf or top >= -ROUNDING:
        return min(top, 0.0)
    hazards = logs.copy()
    hazards[logs > RARE] = np.log(-np.log1p(-np.exp(logs[logs > RARE])))
    top = float(hazards.max())
    hazard = top + math.log(math.fsum(times * np.exp(hazards - top)))
    return hazard if hazard < RARE else math.log(-math.expm1(-math.exp(hazard)))
