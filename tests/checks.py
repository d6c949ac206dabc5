"""Judgements on intervals and samples."""

from collections import Counter
from decimal import Decimal, localcontext

from scipy.stats import chi2

#: A fair sampler falls below this p-value once in a hundred thousand runs.
SIGNIFICANCE = 1e-5


def encloses(bounds, count):
    """Whether the logarithms in `bounds` contain that of `count`, judged to 50 digits."""
    if count == 0:
        return bounds.lower == float("-inf") and bounds.exact in (None, 0)
    with localcontext(prec=50):
        truth = (Decimal(count.numerator) / Decimal(count.denominator)).ln()
    return Decimal(bounds.lower) <= truth <= Decimal(bounds.upper) and bounds.exact in (None, count)


def p_value(samples, solutions):
    """Pearson's chi-squared test of the rows of `samples` against the solutions' weights."""
    seen = Counter(map(tuple, samples.tolist()))
    if not seen.keys() <= solutions.keys():
        return 0.0
    scale = len(samples) / float(sum(solutions.values()))
    cells = [[0, 0.0]]
    for row in sorted(solutions, key=solutions.get):
        if cells[-1][1] >= 10:
            cells.append([0, 0.0])
        cells[-1][0] += seen[row]
        cells[-1][1] += float(solutions[row]) * scale
    if len(cells) == 1:
        return 1.0
    statistic = sum((observed - expected) ** 2 / expected for observed, expected in cells)
    return chi2.sf(statistic, len(cells) - 1)
