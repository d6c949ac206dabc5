"""The methods for the chance of failure, against enumeration and elimination."""

import math
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import UnsatisfiableError
from locallemma.methods import elimination
from locallemma.methods.bounds import Bounds
from locallemma.methods.chances import either, opposite
from locallemma.methods.failure.karp_luby import KarpLuby, Violations
from locallemma.methods.failure.products import DisjointProducts, Products
from locallemma.model.families import random_cnf
from locallemma.model.simplify import simplify
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads
from tests.checks import SIGNIFICANCE, encloses, p_value
from tests.methods.test_mid_size import banded_case, exact_plan
from tests.problems import Case, random_case


def violating(case):
    everything = Case.on(case.weights).solutions
    return {row: weight for row, weight in everything.items() if row not in case.solutions}


def exact_chance(system):
    total = math.prod(sum(system.domain(v)) for v in range(system.n))
    return 1 - Fraction(elimination.count(exact_plan(system), Stop())) / total


def test_joined_chances_keep_their_relative_error():
    rng = random.Random(1)
    pool = [Fraction(1, 10**e) for e in (1, 5, 17, 18, 100, 400)] + [1 - Fraction(1, 10**13), 0, 1]
    for _ in range(200):
        parts = [(Fraction(rng.choice(pool)), rng.choice([1, 3])) for _ in range(rng.randint(1, 3))]
        truth = 1 - math.prod((1 - chance) ** times for chance, times in parts)
        found = either((Bounds.exactly(chance), times) for chance, times in parts)
        assert encloses(found, truth)
        assert not found.width > 1e-10


@pytest.mark.parametrize("log", [-1e-150, -1e-17, -0.5, -50.0])
def test_the_opposite_of_a_chance_near_one(log):
    with localcontext(prec=200):
        truth = Fraction(1 - Decimal(log).exp())
    found = opposite(Bounds(log, log))
    assert encloses(found, truth)
    assert found.width < 1e-11


@pytest.mark.parametrize("family", ["clauses", "wide clauses", "colourings"])
def test_the_disjoint_products_enclose_the_chance_at_every_effort(family):
    closed = 0
    for seed in range(40):
        system = simplify(banded_case(seed, family).system)
        truth, seen = exact_chance(system), []
        narrowing = DisjointProducts(Products.of(system), Threads(), Stop())
        closed += narrowing.narrow(1e-7, seen.append, 0.02).width <= 1e-7
        assert all(encloses(bounds, truth) for bounds in seen), seed
    assert closed >= 10


def test_karp_luby_covers_the_chance_for_every_kind_and_density():
    misses = runs = 0
    for seed in range(120):
        try:
            system = simplify(random_case(seed, assignments=500).system)
        except UnsatisfiableError:
            continue
        if system.m:
            truth, seen = exact_chance(system), []
            assert (
                KarpLuby(system, 0.02, seed, Threads(), Stop()).narrow(0.05, seen.append).width
                <= 0.05
            )
            misses += not all(encloses(bounds, truth) for bounds in seen)
            runs += 1
    assert runs > 60
    assert misses <= 4


def test_karp_luby_takes_the_same_course_on_any_workers():
    system = random_cnf(300, 9, 9, seed=1).system()

    def interval(seed, threads, seconds):
        draws = KarpLuby(system, 0.05, seed, Threads(threads), Stop())
        while draws.narrow(0.03, seconds=seconds).width > 0.03:
            pass
        draws.close()
        return draws.bounds

    assert interval(1, 1, math.inf) == interval(1, 3, 1e-4) != interval(2, 1, math.inf)


def draw(system, count, first=0):
    return Violations.of(system).start(Stop())(Batch(1, first, count), Stop()).rows


def test_violations_are_drawn_in_proportion_to_their_weights():
    for seed in range(80):
        case = random_case(seed, assignments=100, most_constraints=5)
        if violating(case):
            assert p_value(draw(case.system, 3000), violating(case)) > SIGNIFICANCE, seed
        else:
            with pytest.raises(UnsatisfiableError):
                draw(case.system, 1)


def test_the_same_test_rejects_draws_that_ignore_the_overlaps():
    case = Case.on([[1, 1]] * 4)
    for other in 1, 2, 3:
        case.add_clause([0, other], [0, 0])
    rng = np.random.default_rng(1)
    rows = rng.integers(0, 2, (3000, 4))
    rows[:, 0] = rows[np.arange(3000), rng.integers(1, 4, 3000)] = 0
    assert p_value(rows, violating(case)) < SIGNIFICANCE
    assert p_value(draw(case.system, 3000), violating(case)) > SIGNIFICANCE


def test_a_sample_depends_on_its_number_alone():
    system = random_cnf(40, 6, 6, seed=1).system()
    assert np.array_equal(
        np.concatenate([draw(system, 70), draw(system, 80, 70)]), draw(system, 150)
    )


def test_an_empty_constraint_is_violated_by_every_assignment():
    case = Case.on([[1, 3], [1, 1, 2]])
    case.add_clause([], [])
    assert p_value(draw(case.system, 3000), violating(case)) > SIGNIFICANCE
