"""The encoding has exactly the problem's solutions, and the SAT solver finds them."""

import random

import pytest

from locallemma.methods.outside import jobs, sat
from locallemma.methods.outside.encoding import encode
from locallemma.running.stop import Stop
from tests.methods.elimination.projections import projected, random_projection
from tests.problems import KINDS, Case, random_case


def assert_models_are_the_solutions(case):
    encoding = encode(case.system, Stop())
    models = jobs.models(encoding.cnf, encoding.n, list(range(1, encoding.n + 1)), 10_000)
    assert sorted(map(tuple, encoding.decode(models, Stop()).tolist())) == sorted(case.solutions)
    return encoding


def test_models_and_solutions_are_one_for_one():
    for seed in range(300):
        assert_models_are_the_solutions(random_case(seed, assignments=300))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", [[2] * 10, [3] * 6, [20, 1, 18]])
def test_long_constraints_and_large_domains(kind, sizes):
    case = Case.on([[1] * size for size in sizes])
    case.add_random(random.Random(1), kind, list(range(len(sizes))))
    assert_models_are_the_solutions(case)


def test_a_long_constraint_is_encoded_by_its_states():
    case = Case.on([[1, 1]] * 64)
    case.add_random(random.Random(0), "parity", list(range(64)))
    assert len(encode(case.system, Stop()).cnf) < 4 * 64 * 50


def test_enumeration_is_projected_sorted_and_limited(in_process):
    for seed in range(100):
        case = random_case(seed, assignments=200)
        projection = random_projection(case, seed)
        expected = sorted(projected(case, projection))
        options = {"projection": projection, "limit": len(expected)}
        rows = sat.enumerate_solutions(case.system, Stop(), **options)
        assert list(map(tuple, rows[:, projection].tolist())) == expected
        assert set(map(tuple, rows.tolist())) <= case.solutions.keys()
        if expected:
            options["limit"] -= 1
            assert sat.enumerate_solutions(case.system, Stop(), **options) is None


def test_solving_in_a_child_process():
    case = Case.on([[0, 1, 1], [1, 0], [1] * 300])
    case.add_clause([0, 1], [1, 0])
    assert tuple(sat.solve(case.system, Stop()).tolist()) in case.solutions
    assert sat.solve(Case.on([]).system, Stop()).shape == (0,)
    assert sat.solve(Case.on([[0, 0]]).system, Stop()) is None
    empty = Case.on([])
    empty.add_not_all_equal([])
    assert sat.solve(empty.system, Stop()) is None
