"""Small random problems put to the library, and its answers judged against enumeration."""

import math
import random
from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction

from locallemma import Problem
from tests.problems import SOFT_KINDS, random_case


def posed(seed, *, projected=False, assignments=300, kinds=None):
    """A problem, assumptions, and the weight of each shown solution under them.

    Every third one that is not projected has soft factors.
    """
    kinds = kinds or (SOFT_KINDS if seed % 3 == 2 and not projected else None)
    case = random_case(seed, kinds=kinds, assignments=assignments, most_constraints=5)
    problem, n, rng = Problem._of(case.draft), case.draft.n, random.Random(seed)
    assumed = {v: rng.randrange(len(case.weights[v])) for v in rng.sample(range(n), seed % 2)}
    weights = {
        row: weight
        for row, weight in case.solutions.items()
        if all(row[v] == a for v, a in assumed.items())
    }
    if projected:
        shown = sorted(rng.sample(range(n), rng.randint(0, n)))
        problem.project(v + 1 for v in shown)
        weights = {
            tuple(row[v] for v in shown): math.prod(case.weights[v][row[v]] for v in shown)
            for row in weights
        }
    return problem, {v + 1: a for v, a in assumed.items()}, weights


def contains(count, truth):
    if truth == 0:
        return count.log10_lower == -math.inf and count.exact in (None, 0)
    with localcontext(prec=50):
        log10 = (Decimal(truth.numerator) / Decimal(truth.denominator)).log10()
    ends = Decimal(count.log10_lower), Decimal(count.log10_upper)
    return ends[0] <= log10 <= ends[1] and count.exact in (None, truth)


def holds_the_shares(marginals, weights):
    total, shares = sum(weights.values()), Counter()
    for row, weight in weights.items():
        shares.update(dict.fromkeys(enumerate(row), weight))
    return all(
        lower <= Fraction(shares[column, value]) / total <= upper
        for column, ends in enumerate(zip(marginals.lower, marginals.upper, strict=True))
        for value, (lower, upper) in enumerate(zip(*ends, strict=True))
    )
