import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import UnsatisfiableError
from locallemma.lemma.certificate import certify
from locallemma.methods import recursion
from locallemma.methods.recursion.job import Chunk
from locallemma.model.families import random_cnf
from locallemma.model.simplify import simplify
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads
from tests.checks import encloses
from tests.problems import SOFT_KINDS, Case, entry, random_case

TOLERANCES = [10.0, *(3.0**-power for power in range(1, 14)), 0.0]


def count(system, threads=1):
    return recursion.Narrowing(recursion.Recursion.of(system), Threads(threads), Stop())


def true_factors(case, system):
    """P[A_c | the earlier ones hold] for each constraint of `system`, while that is defined."""
    alive = Case.on(case.weights).solutions
    for constraint in range(system.m):
        left = {row: weight for row, weight in alive.items() if entry(system, constraint, row)}
        yield 1 - Fraction(sum(left.values())) / sum(alive.values())
        alive = left
        if not alive:
            return


def is_usable(system):
    return system.m > 0 and np.diff(system.starts).min() > 0


@pytest.mark.parametrize("batch", range(4))
def test_the_interval_contains_the_count_at_every_effort(batch):
    for seed in range(batch * 300, batch * 300 + 300):
        case = random_case(seed, assignments=260)
        try:
            system = simplify(case.system)
        except UnsatisfiableError:
            assert case.count == 0
            continue
        seen = []
        final = count(system).narrow(0, seen.append)
        assert all(encloses(bounds, case.count) for bounds in [*seen, final]), seed
        assert final.width < 1e-6, seed


@pytest.mark.parametrize("batch", range(4))
def test_each_factor_is_enclosed_at_every_tolerance_under_any_budgets(batch):
    for seed in range(10_000 + batch * 100, 10_000 + batch * 100 + 100):
        case = random_case(seed, assignments=1100)
        if not is_usable(case.system):
            continue
        job = recursion.Recursion.of(case.system)
        truth = list(true_factors(case, job.system))
        items = np.arange(len(truth))
        for limits in (job.limits, job.limits / 3, certify(case.system).limits):
            enclose = replace(job, limits=limits).start(Stop())
            for tolerance in TOLERANCES:
                chunk = Chunk(items, np.full(len(items), tolerance), 10**9, marginals=False)
                found = enclose(chunk, Stop()).intervals.tolist()
                for (lower, upper), factor in zip(found, truth, strict=True):
                    assert lower <= factor <= upper, (seed, tolerance)


def test_marginals_contain_the_enumerated_ones():
    for seed in range(300):
        case = random_case(seed, assignments=260)
        if not case.count:
            continue
        job = recursion.Recursion.of(simplify(case.system))
        truth = [share for row in case.marginals for share in row]
        for width in (0.9, 0.1, 1e-6):
            found = recursion.marginals(job, np.arange(job.system.n), width, Threads(), Stop())
            assert all(a <= t <= b for (a, b), t in zip(found.tolist(), truth, strict=True)), seed
            assert np.diff(found).max() <= width, seed


def test_a_long_cycle_matches_its_chromatic_polynomial():
    n, colours = 3000, 25
    case = Case.on([[1] * colours] * n)
    for vertex in range(n):
        case.add_not_all_equal([vertex, (vertex + 1) % n])
    bounds = count(case.system).narrow(0.5)
    assert bounds.width <= 0.5
    assert encloses(bounds, (colours - 1) ** n + colours - 1)


def test_twins_through_a_hub_are_seen():
    """Each pair of clauses shares the hub and two more variables, and no others."""
    pairs = 150
    case = Case.on([[1, 1], *([[1, 9], [1, 9], [1, 300], [1, 1]] * pairs)])
    for first in range(1, 4 * pairs, 4):
        case.add_clause([0, first, first + 1, first + 2], [0] * 4)
        case.add_clause([0, first, first + 1, first + 3], [0] * 4)
    seen = []
    count(case.system).narrow(1e-3, seen.append)
    whole = 100 * 301 * 2
    assert all(encloses(bounds, whole**pairs + (whole - 302) ** pairs) for bounds in seen)
    job = recursion.Recursion.of(case.system)
    chunk = Chunk(np.array([2 * pairs - 1]), np.array([10.0]), 10**9, marginals=False)
    [[lower, upper]] = job.start(Stop())(chunk, Stop()).intervals
    rest = Fraction(whole - 302, whole) ** (pairs - 1)
    assert 0 < lower <= 300 * rest / (whole + (whole - 2) * rest) <= upper


def test_chances_that_underflow_do_no_harm():
    case = Case.on([[1, 1]] * 2000)
    case.add_clause([0, 1], [0, 0])
    case.add_clause(list(range(2000)), [1] * 2000)
    case.add_not_all_equal(list(range(1, 2000)))
    bounds = count(case.system).narrow(1e-6)
    assert bounds.lower <= math.log(3) + 1998 * math.log(2) <= bounds.upper
    assert bounds.width <= 1e-6


def test_any_number_of_threads_gives_the_same_interval():
    system = simplify(random_cnf(3000, 9, 8, seed=1).system())
    found = {count(system, threads).narrow(0.02) for threads in (1, 2, 5)}
    assert len(found) == 1
    assert found.pop().width <= 0.02


def test_a_hardened_network_is_enclosed_though_its_extra_variables_have_no_accounts():
    for seed in range(150):
        case = random_case(seed, kinds=SOFT_KINDS, assignments=100, most_constraints=5)
        if case.count:
            seen = []
            count(simplify(case.system.hardened)).narrow(1e-6, seen.append)
            truth = Fraction(case.count) / case.draft.scale
            assert all(encloses(bounds, truth) for bounds in seen), seed


def test_a_pause_follows_the_work_and_not_the_clock():
    system = simplify(random_cnf(3000, 9, 8, seed=1).system())
    first, second = count(system), count(system, 3)
    assert first.narrow(0, seconds=0.01) == second.narrow(0, seconds=0.01)
    assert first.spent == second.spent >= 0.01
    second.close()
