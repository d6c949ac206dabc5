"""The recursion and the sampler against elimination, on problems too large to enumerate.

These are sparse enough for leaves and sweeps to be tight, so a term left out of one shows.
"""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import binom

from locallemma.methods import elimination
from locallemma.methods.recursion.job import Chunk, Recursion
from locallemma.methods.repair import Repair
from locallemma.model.kinds.linear import Linear
from locallemma.model.simplify import simplify
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE
from tests.problems import Case

#: The kinds of constraint and the domain sizes that a problem draws on.
FAMILIES = {
    "clauses": (["clause"], [2]),
    "wide clauses": (["clause"], [2, 2, 3, 4]),
    "colourings": (["not_all_equal", "not_all_equal", "clause"], [3, 3, 4]),
    "clauses and diagrams": (["clause", "clause", "at_most", "table"], [2]),
    "everything": (["clause", "not_all_equal", "at_most", "table"], [2, 2, 3]),
    "factors": (["factor", "factor", "factor", "clause"], [2, 2, 3]),
}
TOLERANCES = [10.0, *(4.0**-power for power in range(1, 13))]


def banded_case(seed, family):
    """Constraints on nearby variables and a hub, mostly violated by the same rare values."""
    rng = random.Random(seed)
    kinds, sizes = FAMILIES[family]
    n, band = rng.randint(15, 60), rng.randint(4, 8)
    odds = rng.choice([[1], [2, 3], [4], [10], [1, 3, 30], [1, 5, 1000]])
    case = Case.on(
        [[1] + [rng.choice(odds) for _ in range(rng.choice(sizes) - 1)] for _ in range(n)]
    )
    shortest, dissent = rng.randint(2, 4), rng.choice([0, 0, 0.1, 0.3, 0.5])
    hub_share = rng.choice([0, 0, 0.3])
    for _ in range(rng.randint(n // 4, n)):
        start = rng.randint(1, n - band)
        scope = rng.sample(range(start, start + band), min(band, shortest + rng.randint(0, 2)))
        if rng.random() < hub_share:
            scope[0] = 0
        kind = rng.choice(kinds)
        if kind == "clause":
            case.add_clause(scope, [int(rng.random() < dissent) for _ in scope])
        elif kind == "at_most":
            terms = tuple((1,) + (0,) * (len(case.weights[v]) - 1) for v in scope)
            case.draft.add_rule(scope, Linear(terms, None, max(len(scope) - 2, 1)))
        elif kind == "factor":
            entries = math.prod(len(case.weights[v]) for v in scope[:2])
            case.add_factor(scope[:2], rng.choices([8, 9, 10], k=entries))
        else:
            case.add_random(rng, kind, scope)
    return case


def exact_plan(system):
    return elimination.plan(system, Stop(), max_cost=1e12)


def exact_factors(system):
    """P[A_c | the earlier ones hold] for each constraint, while that is defined."""
    counts = [
        elimination.count(exact_plan(system.with_constraints(np.arange(end))), Stop())
        for end in range(system.m + 1)
    ]
    return [1 - Fraction(after, before) for before, after in pairwise(counts) if before]


def exact_marginals(system):
    return [share for row in elimination.marginals(exact_plan(system), Stop()) for share in row]


def misses(job, items, truth, *, marginals):
    """The intervals that miss the truth, over many tolerances, allowances and budgets."""
    for scale in (1, 0.4, 3):
        enclose = replace(job, limits=job.limits * scale).start(Stop())
        for tolerance in TOLERANCES:
            for allowance in (2, 150):
                chunk = Chunk(items, np.full(len(items), tolerance), allowance, marginals)
                found = enclose(chunk, Stop()).intervals
                rounded = np.array(truth, float)
                for at in np.flatnonzero(~((found[:, 0] < rounded) & (rounded < found[:, 1]))):
                    lower, upper = found[at].tolist()
                    if not lower <= truth[at] <= upper:
                        yield scale, tolerance, allowance, at, lower, rounded[at], upper


def certified_jobs(seeds, family, method):
    for seed in seeds:
        job = method.of(simplify(banded_case(seed, family).system.hardened))
        if job.heavy_price < 1:
            yield seed, job


@pytest.mark.parametrize("family", FAMILIES)
def test_each_factor_is_enclosed(family):
    jobs = dict(certified_jobs(range(100, 140), family, Recursion))
    assert len(jobs) >= 5
    for seed, job in jobs.items():
        truth = exact_factors(job.system)
        assert not list(misses(job, np.arange(len(truth)), truth, marginals=False)), seed


@pytest.mark.parametrize("family", FAMILIES)
def test_each_marginal_is_enclosed(family):
    for seed, job in certified_jobs(range(200, 208), family, Recursion):
        truth = exact_marginals(job.system)
        assert not list(misses(job, np.arange(job.system.n), truth, marginals=True)), seed


@pytest.mark.parametrize("rare", [0, 1])
@pytest.mark.parametrize("odds", [5, 12, 40])
def test_a_diagram_whose_neighbours_are_twins_of_each_other(odds, rare):
    """The sweep has passed the first one's variable, at an unknown value, on meeting the second."""
    case = Case.on([[1, odds][:: 1 - 2 * rare]] * 4 + [[1, 30]] * 3)
    case.add_clause([0, 4, 5], [rare, 0, 0])
    case.add_clause([1, 4, 5], [rare, 0, 0])
    case.draft.add_rule([0, 1, 2, 3], Linear(((1 - rare, rare),) * 4, None, 2))
    job = Recursion.of(case.system)
    truth = exact_factors(job.system)
    assert not list(misses(job, np.arange(len(truth)), truth, marginals=False))


def least_p_value(job, count):
    """Of the two-sided tests of each value's frequency, corrected for their number."""
    rows = job.start(Stop())(Batch(1, 0, count), Stop()).rows
    assert len(rows) == count
    sizes = job.system.sizes
    seen = np.concatenate([np.bincount(rows[:, v], minlength=size) for v, size in enumerate(sizes)])
    law = binom(count, np.array(exact_marginals(job.system), float))
    return 2 * len(seen) * np.minimum(law.cdf(seen), law.sf(seen - 1)).min()


@pytest.mark.parametrize("family", FAMILIES)
def test_samples_have_the_exact_marginals(family):
    for seed, job in certified_jobs(range(300, 308), family, Repair):
        assert least_p_value(job, 30_000) > SIGNIFICANCE, seed
