"""Intervals for a ratio X / Y of two weights, either of which may be zero.

`(lower, upper)` claims `lower Y <= X <= upper Y`. An infinite `upper` claims nothing, and an
infinite `lower` claims that Y is zero. Where both weights are zero, every claim is true.
"""

import math
from itertools import accumulate

from locallemma.methods.paper.forms import SMALLEST

Interval = tuple[float, float]

UNKNOWN: Interval = (0.0, math.inf)
BOTH_ZERO: Interval = (math.inf, 0.0)
#: Factors that cover up to seven roundings, and their own.
DOWN, UP = 1 - 2.0**-50, 1 + 2.0**-50


def quotient(x: int, y: int) -> Interval:
    """Encloses `x / y`."""
    if not x or not y:
        return (0.0 if y else math.inf, math.inf if x else 0.0)
    if x > y * 10**100:
        return (DOWN / SMALLEST, math.inf)
    if y > x * 10**100:
        return (0.0, SMALLEST * UP)
    return (1.0, 1.0) if x == y else (x / y * DOWN, x / y * UP)


def meet(first: Interval, second: Interval) -> Interval:
    lower, upper = max(first[0], second[0]), min(first[1], second[1])
    return (lower, upper) if lower <= upper else BOTH_ZERO


def width(interval: Interval) -> float:
    """`ln(upper / lower)`, and 0 where the ratio is known."""
    lower, upper = interval
    if lower >= upper:
        return 0.0
    return math.log(upper / lower) if lower else math.inf


def share(part: Interval, rest: Interval, terms: int) -> Interval:
    """Encloses `part / (part + rest)`, where each was summed from at most `terms` products."""
    error = (terms + 4) * 2.0**-51
    lower = 0.0 if not part[0] or rest[1] == math.inf else 1 / (1 + rest[1] / part[0])
    upper = 1.0 if not rest[0] or part[1] == math.inf else part[1] / (part[1] + rest[0])
    lower = lower * (1 - error) if lower > 1e-290 else 0.0
    if part[1] and rest[0] < math.inf:
        upper = max(upper * (1 + error), 1e-290)
    return lower, min(1.0, upper)


def shares(masses: list[Interval]) -> list[Interval]:
    """Encloses each mass over the sum of all."""
    before, after = _sums(masses), _sums(masses[::-1])[-2::-1]
    return [
        share(mass, (left[0] + right[0], left[1] + right[1]), len(masses))
        for mass, left, right in zip(masses, before, after, strict=False)
    ]


def cumulative_shares(masses: list[Interval]) -> list[Interval]:
    """Encloses the share of the first mass, of the first two, and so on, short of all."""
    before, after = _sums(masses)[1:-1], _sums(masses[::-1])[-2:0:-1]
    return [share(left, right, len(masses)) for left, right in zip(before, after, strict=True)]


def _sums(masses: list[Interval]) -> list[Interval]:
    return list(accumulate(masses, lambda a, b: (a[0] + b[0], a[1] + b[1]), initial=(0.0, 0.0)))
