"""Samples are right where the chances behind them are far below the range of a double."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import locallemma as ll
from locallemma.methods.repair import Repair
from locallemma.model.kinds.linear import Linear
from locallemma.model.simplify import simplify
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.problems import Case

TINY = Fraction(1, 10**90)


def repaired(system, count):
    return Repair.of(simplify(system)).start(Stop())(Batch(1, 0, count), Stop()).rows


def with_sum(weights, low, high):
    case = Case.on(weights)
    terms = tuple(tuple(range(len(row))) for row in weights)
    case.draft.add_rule(range(len(weights)), Linear(terms, low, high))
    return case


@pytest.mark.parametrize("method", ["auto", "repair", "elimination", "lp", "unigen"])
@pytest.mark.parametrize(("size", "total"), [(4, 3), (7, 5)])
def test_a_sum_that_steep_weights_make_unlikely(method, size, total):
    problem = ll.Problem()
    weights = [(1 + at) * TINY for at in range(size)]
    problem.add(
        sum(problem.variable(f"x{at}", 2, weights=[1, weights[at]]) for at in range(size)) == total
    )
    rows = (row for row in itertools.product([0, 1], repeat=size) if sum(row) == total)
    solutions = {row: math.prod(1 + at for at in range(size) if row[at]) for row in rows}
    samples = ll.sample(problem, 1500, seed=1, method=method)
    assert p_value(np.asarray(samples), solutions) > SIGNIFICANCE


@pytest.mark.parametrize("seed", range(12))
def test_steep_weights_on_mixed_domains_beside_other_constraints(seed):
    rng = random.Random(seed)
    steep = Fraction(1, 10 ** rng.choice([20, 45, 49]))
    weights = [[rng.randint(1, 3) * steep**a for a in range(rng.choice([2, 3]))] for _ in range(7)]
    case = with_sum(weights, 6, None)
    case.tests.append((range(7), lambda row: sum(row) >= 6))
    case.add_clause([0, 1, 2], [1, 1, 1])
    case.add_clause([2, 3, 4], [1, 1, 1])
    # The sum comes first, so that mending the clauses has its pinned forms as neighbours.
    rows = Repair.of(case.system).start(Stop())(Batch(seed, 0, 1280), Stop()).rows
    largest = max(case.solutions.values())
    assert len(rows) == 1280
    assert p_value(rows, {row: w / largest for row, w in case.solutions.items()}) > SIGNIFICANCE


@pytest.mark.parametrize(("length", "total"), [(1000, 10), (3000, 2), (1200, 1195)])
def test_the_ones_of_a_long_sum_fall_evenly(length, total):
    rows = repaired(with_sum([[1, 1]] * length, total, total).system, 300)
    assert (rows.sum(axis=1) == total).all()
    rare = np.nonzero(rows == (2 * total < length))[1] * 20 // length
    assert p_value(rare[:, None], {(part,): 1 for part in range(20)}) > SIGNIFICANCE


@pytest.mark.parametrize("method", ["auto", "repair", "rejection", "elimination", "lp", "cftp"])
def test_negligible_values_take_nothing_from_their_neighbours(method):
    problem = ll.Problem()
    weights = [TINY, 1, TINY, 0, 2, TINY, 3, TINY]
    x, y = (problem.variable(name, len(weights), weights=weights) for name in "xy")
    problem.add(x + y != 8)
    solutions = {
        (a, b): weights[a] * weights[b] for a in (1, 4, 6) for b in (1, 4, 6) if a + b != 8
    }
    samples = ll.sample(problem, 1500, seed=1, method=method)
    assert p_value(np.asarray(samples), solutions) > SIGNIFICANCE
