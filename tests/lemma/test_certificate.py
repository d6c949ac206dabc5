import math
import random

import numpy as np
import pytest

from locallemma.lemma.certificate import certify, split_not_all_equal, strain
from locallemma.lemma.parameters import parameters
from locallemma.model.families import random_cnf
from tests.model.test_kinds import holds
from tests.model.test_simplify import solutions
from tests.problems import Case, random_case


def chance(case, system, constraint, given=()):
    """P[the constraint is violated | those `given` hold], by enumeration."""
    rows = Case.on(case.weights).solutions
    kept = {row: w for row, w in rows.items() if all(holds(system, c, row) for c in given)}
    bad = sum(w for row, w in kept.items() if not holds(system, constraint, row))
    return bad / sum(kept.values())


def usable_cases(number):
    cases = (random_case(seed, assignments=520, most_constraints=6) for seed in range(number))
    return [case for case in cases if case.system.m and np.diff(case.system.starts).min() > 0]


def test_a_price_bounds_the_chance_given_any_certified_constraints():
    checked = 0
    for case in usable_cases(200):
        system, rng = case.system, random.Random(1)
        certificate = certify(system)
        assert (certificate.loads <= certificate.limits).all()
        for constraint in range(system.m):
            given = [c for c in np.flatnonzero(~certificate.heavy) if rng.random() < 0.8]
            assert chance(case, system, constraint, given) <= certificate.prices[constraint] + 1e-12
            checked += len(given) > 1
    assert checked > 100


def test_the_parameters_match_their_definitions():
    for case in usable_cases(100):
        system = case.system
        scopes = [set(system.scope(c).tolist()) for c in range(system.m)]
        found = parameters(system)
        assert found.degree == max(sum(bool(a & b) for b in scopes) - 1 for a in scopes)
        assert found.k == max(map(len, scopes))
        assert found.p == pytest.approx(max(chance(case, system, c) for c in range(system.m)))


def test_a_monotone_formula_is_certified_however_dense():
    system = random_cnf(200, 3, 60, seed=1).system()
    assert certify(system).heavy_price >= 1
    system.values[:] = 0
    assert not certify(system).heavy.any()


def test_the_strain_of_one_long_edge_matches_its_closed_form():
    """With k variables, the price x = p / (1 - x)^k has a root up to p = k^k / (k + 1)^(k + 1)."""
    case = Case.on([[1] * 3] * 5)
    case.add_not_all_equal(range(5))
    expected = 3**-4 / (5**5 / 6**6)
    assert strain(case.system, is_certified=True) == pytest.approx(expected, rel=0.06)


def test_a_few_short_clauses_go_heavy_and_the_rest_stay():
    draft = random_cnf(2000, 10, 10, seed=1)
    draft.add_clauses(np.array([0, 2, 4, 6]), np.array([0, 1, 1, 2, 2, 0]), np.arange(6) % 2)
    certificate = certify(draft.system())
    assert np.flatnonzero(certificate.heavy).tolist() == [2000, 2001, 2002]


def test_a_clause_on_every_variable_has_a_price_though_its_chance_underflows():
    draft = random_cnf(30_000, 10, 10, seed=1)
    draft.add_clauses(np.array([0, 30_000]), np.arange(30_000), np.zeros(30_000, int))
    certificate = certify(draft.system())
    assert not certificate.heavy.any()
    assert math.isfinite(certificate.prices[-1])


def test_splitting_two_colourings_keeps_the_solutions():
    for seed in range(100):
        case = random_case(seed, kinds=("not_all_equal", "clause"), assignments=100)
        assert solutions(split_not_all_equal(case.system)) == case.solutions
