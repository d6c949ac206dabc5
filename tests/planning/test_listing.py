import itertools
import math
import random

import numpy as np
import pytest

import locallemma
from locallemma.errors import NoAnswerError
from locallemma.model.arrays import flatten
from locallemma.model.families import random_cnf
from locallemma.planning import listing
from tests.problems import SOFT_KINDS, Case, random_case

#: Each sends small problems down a path that only large ones would take.
LIMITS = [
    {},
    {"TINY_BITS": 0},
    {"TINY_BITS": 3, "BATCH_VALUES": 40, "SLICE_WORK": 50},
    {"TINY_BITS": 0, "BATCH_VALUES": 60, "KEPT_VALUES": 10},
]


def listed(problem, *arguments, **options):
    found = []
    for row in locallemma.solutions(problem, *arguments, **options):
        found.append(tuple(row.tolist()))
        row[:] = 0  # the row is the caller's own
    return sorted(found)


def scattered_case(seed):
    """Several components and free variables, whose numbers are mixed."""
    rng = random.Random(seed)
    case = Case.on([[1] * rng.choice([2, 2, 2, 3]) for _ in range(9)])
    variables = rng.sample(range(9), 9)
    for group in variables[:3], variables[3:5], variables[5:8]:
        for _ in range(rng.randint(0, 3)):
            case.add_random(
                rng, rng.choice(SOFT_KINDS[:6]), rng.sample(group, rng.randint(2, len(group)))
            )
    return case


def agrees_with_enumeration(case, seed):
    rng, problem = random.Random(seed), locallemma.Problem._of(case.draft)
    n, rows, assume = case.draft.n, list(case.solutions), {}
    if rng.random() < 0.3:
        variable = rng.randrange(n)
        assume = {variable + 1: rng.randrange(len(case.weights[variable]))}
        rows = [row for row in rows if row[variable] == assume[variable + 1]]
    assert listed(problem, assume=assume) == sorted(rows)
    if not case.factors:
        shown = sorted(rng.sample(range(n), rng.randint(0, n)))
        problem.project([variable + 1 for variable in shown])
        projected = {tuple(row[variable] for variable in shown) for row in rows}
        assert listed(problem, assume=assume) == sorted(projected)


@pytest.mark.parametrize("limits", LIMITS, ids=str)
def test_each_solution_comes_once(limits, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(listing, name, value)
    for seed in range(30):
        agrees_with_enumeration(scattered_case(seed), seed)
        kinds = SOFT_KINDS if seed % 4 == 0 else None
        agrees_with_enumeration(random_case(seed, kinds=kinds, assignments=500), seed)


def test_a_sat_solver_takes_over_without_a_repeat_or_a_gap(monkeypatch):
    limits = {
        "TINY_BITS": 0,
        "SLICE_WORK": 100,
        "SAT_START": 300,
        "SAT_SOLUTION": 0,
        "SAT_LITERAL": 0,
    }
    for name, value in limits.items():
        monkeypatch.setattr(listing, name, value)
    calls, solutions = [], listing.sat.stream_solutions
    monkeypatch.setattr(
        listing.sat, "stream_solutions", lambda *a, **k: calls.append(a) or solutions(*a, **k)
    )
    for seed in range(12):
        agrees_with_enumeration(random_case(seed, assignments=500), seed)
    assert len(calls) >= 6


def test_a_dnf_lists_its_own_solutions():
    for seed in range(30):
        case = random_case(seed, kinds=["clause"], assignments=200, most_constraints=5)
        case.draft.complement = True
        values = [[a for a, weight in enumerate(row) if weight] for row in case.weights]
        rows = sorted(set(itertools.product(*values)) - case.solutions.keys())
        problem = locallemma.Problem._of(case.draft)
        assert listed(problem) == rows
        assert listed(problem, assume={1: 0}) == [row for row in rows if row[0] == 0]


def test_eight_queens():
    problem = locallemma.Problem()
    queens = [problem.variable(row, 8) for row in "abcdefgh"]
    for (i, a), (j, b) in itertools.combinations(enumerate(queens), 2):
        problem.add(a != b, a - b != j - i, b - a != j - i)
    assert len(set(listed(problem))) == len(listed(problem)) == 92


def test_a_sum_is_pruned_as_it_goes(monkeypatch):
    monkeypatch.delattr(listing.sat, "stream_solutions")
    problem = locallemma.Problem()
    problem.add(sum(problem.boolean() for _ in range(60)) == 3)
    rows = listed(problem)
    assert (len(set(rows)), len(rows), set(map(sum, rows))) == (math.comb(60, 3), len(rows), {3})


def test_a_sum_with_no_diagram(monkeypatch):
    monkeypatch.setattr("locallemma.model.limits.DIAGRAM_SIZE", 10_000)
    rng, problem = random.Random(1), locallemma.Problem()
    sizes = [rng.randrange(10**12) for _ in range(80)]
    problem.add(sum(size * problem.boolean() for size in sizes) <= sum(sizes) // 2)
    rows = listed(problem, 5000)
    assert len(set(rows)) == 5000
    assert (np.array(rows) @ sizes).max() <= sum(sizes) // 2


@pytest.mark.parametrize("shown", [None, 1500])
def test_the_first_solutions_of_a_large_loose_problem(shown, monkeypatch):
    monkeypatch.delattr(listing.sat, "stream_solutions")
    problem = locallemma.Problem._of(random_cnf(3000, 10, 10, seed=1))
    if shown:
        problem.project(range(1, shown + 1))
    assert len({row.tobytes() for row in locallemma.solutions(problem, 2000)}) == 2000


def test_many_components_with_one_solution_each():
    case = Case.on([[1, 1]] * 6002)
    for signs in (0, 0), (0, 1), (1, 0):
        starts, variables = flatten([[v, v + 1] for v in range(0, 6000, 2)])
        case.draft.add_clauses(starts, variables, np.tile(signs, 3000))
    rows = listed(locallemma.Problem._of(case.draft))
    assert rows == [(1,) * 6000 + free for free in itertools.product([0, 1], repeat=2)]


def test_the_list_is_of_the_problem_as_it_was_and_a_time_limit_is_loud():
    problem = locallemma.cnf([[1, 2]])
    rows = locallemma.solutions(problem)
    problem.add(problem[1])
    assert (len(list(rows)), listed(problem, 0), len(listed(problem, 10**30))) == (3, [], 2)
    with pytest.raises(NoAnswerError, match="time limit"):
        sum(1 for _ in locallemma.solutions(locallemma.cnf([], variables=99), time_limit=0.01))
    with pytest.raises(locallemma.InputError):
        locallemma.solutions(problem, -1)
