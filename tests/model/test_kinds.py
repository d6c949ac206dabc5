import itertools
import math

import numpy as np
import pytest

from locallemma.errors import InputError
from locallemma.model.kinds.linear import linear
from locallemma.model.kinds.table import truth_table
from locallemma.model.system import CLAUSE, NOT_ALL_EQUAL
from tests.problems import random_case


def holds(system, constraint, row):
    values = [row[v] for v in system.scope(constraint)]
    rule = system.rule_of[constraint]
    if rule == CLAUSE:
        return values != system.falsifying(constraint).tolist()
    return len(set(values)) > 1 if rule == NOT_ALL_EQUAL else system.diagrams[rule].holds(values)


def test_the_system_accepts_what_the_predicates_accept():
    for seed in range(400):
        case = random_case(seed, assignments=150)
        system = case.system
        rows = itertools.product(*([a for a, w in enumerate(row) if w] for row in case.weights))
        accepted = {row for row in rows if all(holds(system, c, row) for c in range(system.m))}
        assert accepted == case.solutions.keys(), seed


def test_a_long_linear_constraint_costs_its_dynamic_programme():
    diagram = linear(((0, 1),) * 64, 22, 42)
    assert sum(layer.size for layer in diagram.layers) < 64 * 64
    tail = 2 * sum(math.comb(64, ones) for ones in range(22)) / 2**64
    assert diagram.violation([np.array([0.5, 0.5])] * 64) == pytest.approx(tail, rel=1e-12)


def test_coefficients_may_pass_64_bits():
    diagram = linear(((0, 2**70), (0, 2**70 + 1)), 2**70 + 1, 2**70 + 1)
    assert [diagram.holds(row) for row in np.ndindex(2, 2)] == [False, True, False, False]


def test_equal_constraints_are_equal_diagrams():
    sums = np.indices((2, 3, 2)).sum(axis=0)
    assert truth_table(sums >= 2) == linear(((0, 3), (0, 3, 6), (0, 3)), 5, None)
    assert truth_table(sums >= 2) != truth_table(sums >= 3)


def test_too_many_partial_sums_are_refused(monkeypatch):
    monkeypatch.setattr("locallemma.model.limits.DIAGRAM_SIZE", 1000)
    with pytest.raises(InputError, match="partial sums"):
        linear(tuple((0, 10**6 + 3**i) for i in range(12)) * 2, 12 * 10**6, 13 * 10**6)
