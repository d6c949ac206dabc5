"""Whatever method runs, the library's answers match enumeration."""

import math
import random
from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

import locallemma
from locallemma import Problem
from tests.checks import SIGNIFICANCE, p_value
from tests.problems import random_case


def contains(count, truth):
    if truth == 0:
        return count.log10_lower == -math.inf and count.exact in (None, 0)
    with localcontext(prec=50):
        log10 = (Decimal(truth.numerator) / Decimal(truth.denominator)).log10()
    ends = Decimal(count.log10_lower), Decimal(count.log10_upper)
    return ends[0] <= log10 <= ends[1] and count.exact in (None, truth)


def posed(seed, *, projected=False, assignments=300):
    """A problem, assumptions, and the weight of each shown solution under them."""
    case, rng = random_case(seed, assignments=assignments, most_constraints=5), random.Random(seed)
    problem, n = Problem._of(case.draft), case.draft.n
    assumed = {v: rng.randrange(len(case.weights[v])) for v in rng.sample(range(n), seed % 2)}
    rows = [row for row in case.solutions if all(row[v] == a for v, a in assumed.items())]
    shown = sorted(rng.sample(range(n), rng.randint(0, n))) if projected else range(n)
    if projected:
        problem.project(v + 1 for v in shown)
    weights = {
        tuple(row[v] for v in shown): math.prod(case.weights[v][row[v]] for v in shown)
        for row in rows
    }
    return problem, {v + 1: a for v, a in assumed.items()}, weights


@pytest.mark.parametrize(
    ("method", "projected", "cases"),
    [
        ("auto", False, 300),
        ("auto", True, 150),
        ("recursion", False, 200),
        ("lp", False, 40),
        ("elimination", True, 60),
        ("ganak", True, 25),
    ],
)
def test_counts(method, projected, cases):
    for seed in range(cases):
        problem, assume, weights = posed(seed, projected=projected)
        truth, seen = sum(weights.values()), []
        count = locallemma.count(problem, assume=assume, method=method, progress=seen.append)
        assert all(contains(one, truth) for one in [*seen, count]), seed
        assert count.converged, seed
        assert count.exact == truth or method not in ("auto", "elimination"), seed


@pytest.mark.parametrize(
    ("method", "projected", "cases"),
    [
        ("auto", True, 100),
        ("recursion", False, 60),
        ("lp", False, 20),
        ("elimination", False, 30),
        ("ganak", True, 8),
    ],
)
def test_marginals(method, projected, cases):
    for seed in range(cases):
        problem, assume, weights = posed(seed, projected=projected)
        if not weights:
            with pytest.raises(locallemma.UnsatisfiableError):
                locallemma.marginals(problem, assume=assume, method=method)
            continue
        found = locallemma.marginals(problem, assume=assume, method=method)
        assert found.converged, seed
        total, shares = sum(weights.values()), Counter()
        for row, weight in weights.items():
            shares.update(dict.fromkeys(enumerate(row), weight))
        for column, ends in enumerate(zip(found.lower, found.upper, strict=True)):
            for value, (lower, upper) in enumerate(zip(*ends, strict=True)):
                share = Fraction(shares[column, value]) / total
                assert lower <= share <= upper <= lower + 0.01, seed


@pytest.mark.parametrize(
    ("method", "projected", "cases"),
    [("auto", False, 80), ("auto", True, 80), ("rejection", False, 20), ("unigen", True, 12)],
)
def test_samples(method, projected, cases):
    for seed in range(cases):
        problem, assume, weights = posed(seed, projected=projected, assignments=64)
        if weights:
            rows = locallemma.sample(problem, 3000, seed=seed, assume=assume, method=method)
            assert (rows.guarantee, rows.complete) == ("exact", True)
            assert p_value(rows, weights) > SIGNIFICANCE, seed
        elif method != "rejection":
            with pytest.raises(locallemma.UnsatisfiableError):
                locallemma.sample(problem, assume=assume, method=method)


def test_solutions():
    for seed in range(80):
        problem, assume, weights = posed(seed, projected=seed % 3 == 0)
        if weights:
            assert tuple(locallemma.solve(problem, assume=assume, seed=seed).tolist()) in weights
        else:
            with pytest.raises(locallemma.UnsatisfiableError):
                locallemma.solve(problem, assume=assume)
