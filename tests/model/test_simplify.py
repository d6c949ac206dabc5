import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from locallemma.errors import UnsatisfiableError
from locallemma.model.components import Components
from locallemma.model.simplify import simplify
from tests.problems import Case, entry, random_case


def solutions(system):
    domains = [system.domain(v) for v in range(system.n)]
    rows = itertools.product(*([a for a, w in enumerate(domain) if w] for domain in domains))
    return {
        row: math.prod(domain[a] for domain, a in zip(domains, row, strict=True))
        for row in rows
        if all(entry(system, c, row) for c in range(system.m))
    }


def test_simplifying_keeps_the_solutions_under_any_pins():
    for seed in range(1500):
        case, rng = random_case(seed, assignments=100, most_constraints=6), random.Random(seed)
        chosen = rng.choices(range(case.system.n), k=rng.randint(0, 2))
        pins = [(v, rng.randrange(len(case.weights[v])), rng.random() < 0.5) for v in chosen]
        expected = {
            row: weight
            for row, weight in case.solutions.items()
            if all((row[v] == value) == takes for v, value, takes in pins)
        }
        try:
            system = simplify(case.system, pins)
        except UnsatisfiableError:
            assert not expected, seed
            continue
        assert solutions(system) == expected, seed
        assert all(np.count_nonzero(system.domain(v)) > 1 for v in system.variables), seed
        assert (np.diff(system.starts) > 0).all(), seed
        components = Components(system)
        parts = [components.part([c]).system for c in range(len(components))]
        product = math.prod(sum(solutions(part).values()) for part in parts)
        free = math.prod(sum(system.domain(v)) for v in components.free)
        assert product * free == sum(expected.values()), seed


def test_equal_entries_among_the_domains_do_no_harm():
    case = Case.on([[1, 1], [1, 2], [3, 4]])
    system = replace(case.system, domains=((1, 1), (1, 1), (3, 4)))
    simplified = simplify(system, [(0, 1, True)])
    assert [simplified.domain(v) for v in range(3)] == [(0, 1), (1, 1), (3, 4)]


def test_repeated_subsumed_and_tautological_constraints_go():
    case = Case.on([[1, 1]] * 6)
    case.add_clause([0, 1, 2], [0, 0, 1])
    case.add_clause([1, 0], [0, 0])
    case.add_clause([0, 1, 1], [0, 0, 0])
    case.add_clause([3, 3, 4], [0, 1, 0])
    case.add_not_all_equal([3, 4, 5])
    case.add_not_all_equal([5, 4])
    system = simplify(case.system)
    assert [system.scope(c).tolist() for c in range(system.m)] == [[0, 1], [4, 5]]


def test_a_chain_of_implications_is_followed_to_its_end():
    case = Case.on([[1, 1]] * 50)
    for variable in range(48, -1, -1):
        case.add_clause([variable, variable + 1], [1, 0])
    system = simplify(case.system, [(0, 1, True)])
    assert system.m == 0
    assert {system.domain(v) for v in range(50)} == {(0, 1)}
    with pytest.raises(UnsatisfiableError):
        simplify(case.system, [(0, 1, True), (49, 0, True)])
