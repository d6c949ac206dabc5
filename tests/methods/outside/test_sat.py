"""The encoding has exactly the problem's solutions, and the SAT solver finds them."""

import random
from contextlib import closing

import numpy as np
import pytest

from locallemma.methods.outside import jobs, sat
from locallemma.methods.outside.encoding import encode
from locallemma.model.kinds import linear
from locallemma.running.stop import Stop, StoppedError
from tests.methods.elimination.projections import projected, random_projection
from tests.problems import KINDS, Case, random_case


def assert_models_are_the_solutions(case):
    encoding = encode(case.system, Stop())
    models = jobs.models(encoding.cnf, encoding.n, list(range(1, encoding.n + 1)), 10_000)
    assert sorted(map(tuple, encoding.decode(models).tolist())) == sorted(case.solutions)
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


def test_sums_with_no_diagram_become_adders(monkeypatch):
    monkeypatch.setattr(linear.Linear, "is_short", False)
    monkeypatch.setattr(linear.Linear, "_diagram", None)
    for seed in range(150):
        rng = random.Random(seed)
        case = Case.on([[1] * rng.choice([2, 2, 3]) for _ in range(rng.randint(2, 6))])
        scale = rng.choice([3, 100, 10**30])
        terms = tuple(tuple(rng.randint(-scale, scale) for _ in row) for row in case.weights)
        low, high = sorted(sum(map(rng.choice, terms)) for _ in range(2))
        rule = linear.Linear(terms, *rng.choice([(low, high), (None, high), (low, None)]))
        case.draft.add_rule(range(len(terms)), rule)
        case.tests.append((range(len(terms)), lambda row, r=rule: r.holds_for(np.array([row]))[0]))
        assert_models_are_the_solutions(case)


@pytest.mark.parametrize("projection", [None, np.arange(1, 11)])
def test_a_stream_has_each_solution_once(projection):
    case = Case.on([[1, 1]] * 11 + [[1, 0, 2]])
    case.add_clause([0, 1, 2], [0, 0, 0])
    case.add_factor([3, 4], [0, 1, 2, 3])
    rows = np.concatenate(list(sat.stream_solutions(case.system, Stop(), projection=projection)))
    assert set(map(tuple, rows.tolist())) <= case.solutions.keys()
    shown = rows if projection is None else rows[:, projection]
    assert sorted(map(tuple, shown.tolist())) == sorted(projected(case, projection))


def test_an_endless_stream_can_be_closed_or_stopped():
    system, stop = Case.on([[1, 1]] * 200).system, Stop()
    with closing(sat.stream_solutions(system, stop)) as batches:
        assert len(next(batches))
    batches = sat.stream_solutions(system, stop)
    next(batches)
    stop.request("enough")
    with pytest.raises(StoppedError):
        next(batches)
