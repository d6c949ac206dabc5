import math

import numpy as np
import pytest

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.table import truth_table
from locallemma.model.rules import least
from locallemma.model.simplify import simplify
from tests.problems import random_case, weighed


def test_the_system_accepts_what_the_predicates_accept():
    for seed in range(400):
        case = random_case(seed, assignments=150)
        assert weighed(case.system) == case.solutions, seed


def test_a_long_linear_constraint_costs_its_dynamic_programme():
    diagram = Linear(((0, 1),) * 64, 22, 42).diagram
    assert sum(layer.size for layer in diagram.layers) < 64 * 64
    tail = 2 * sum(math.comb(64, ones) for ones in range(22)) / 2**64
    assert diagram.violation([np.array([0.5, 0.5])] * 64) == pytest.approx(tail, rel=1e-12)


def test_coefficients_may_pass_64_bits():
    diagram = Linear(((0, 2**70), (0, 2**70 + 1)), 2**70 + 1, 2**70 + 1).diagram
    assert [diagram.holds(row) for row in np.ndindex(2, 2)] == [False, True, False, False]


def test_equal_constraints_are_equal_diagrams():
    sums = np.indices((2, 3, 2)).sum(axis=0)
    assert truth_table(sums >= 2) == Linear(((0, 3), (0, 3, 6), (0, 3)), 5, None).diagram
    assert truth_table(sums >= 2) != truth_table(sums >= 3)


def test_too_many_partial_sums_rule_out_the_diagram_alone():
    rule = Linear(((0, 1),) * 100_000, 49_900, 50_100)
    with pytest.raises(NoAnswerError, match="partial sums"):
        _ = rule.diagram
    rows = np.arange(100_000) < np.array([[49_899], [49_900], [50_100], [50_101]])
    assert rule.holds_for(rows.astype(np.uint8)).tolist() == [False, True, True, False]


@pytest.mark.parametrize("seed", range(100))
def test_sums_that_have_no_diagram_are_simplified_by_their_bounds(seed, monkeypatch):
    monkeypatch.setattr("locallemma.model.kinds.linear.SHORT_EDGES", seed % 3 * 8)
    least.cache_clear()
    case = random_case(seed, kinds=["linear", "linear", "clause"], assignments=150)
    try:
        found = weighed(simplify(case.system))
    except UnsatisfiableError:
        found = {}
    least.cache_clear()
    assert found == case.solutions
