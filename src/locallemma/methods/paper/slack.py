"""LP4 with each node's own slack: the most of a side's mass at a value that can disagree.

A maximal coupling keeps `min(x[a], y[a])` of the two marginals on the diagonal, so x's slack at
`a` is one minus any lower bound on `y[a] / x[a]`.
"""

import math

from locallemma.methods.paper.intervals import Interval

_ROUNDING = 2.0**-49


def slacks(
    x: list[Interval], y: list[Interval], agreeing: list[Interval]
) -> tuple[list[float], list[float]]:
    """Each side's slacks, from the marginals and the ratios of the children that agree."""
    turned = [(_inverse(upper), _inverse(lower)) for lower, upper in agreeing]
    return _one_side(x, y, agreeing), _one_side(y, x, turned)


def _one_side(own: list[Interval], other: list[Interval], ratios: list[Interval]) -> list[float]:
    """The better of two bounds: one from the marginals alone, and one from the identity

        other[a] / own[a] = sum over b of other[b] * ratios[b] / ratios[a].

    The second is blind to the constraints that both sides share, which swamp the first.
    """
    found = []
    for a, ((_, most), (least, _), (_, upper)) in enumerate(zip(own, other, ratios, strict=True)):
        if not (least and most):  # the value may be impossible, and then LP4 need not hold
            found.append(1.0)
            continue
        slack = 1 - least / most
        if 0 < upper < math.inf:
            rest = min([*ratios[:a], *ratios[a + 1 :], (upper, upper)])[0]
            slack = min(slack, (1 - least) * (1 - rest / upper))
        found.append(min(1.0, max(0.0, slack) + _ROUNDING))
    return found


def _inverse(ratio: float) -> float:
    return 1 / ratio if ratio else math.inf
