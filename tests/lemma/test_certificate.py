import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

from locallemma.lemma.certificate import certify, culprits, split_not_all_equal, strain
from locallemma.lemma.parameters import parameters
from locallemma.lemma.theorems import conditions
from locallemma.methods.recursion.job import Chunk, Recursion
from locallemma.methods.repair import Repair
from locallemma.model.arrays import flatten
from locallemma.model.families import random_cnf
from locallemma.model.kinds.linear import Linear
from locallemma.running.stop import Stop
from tests.problems import Case, entry, random_case, weighed


def chance(case, system, constraint, given=()):
    """P[the constraint is violated | those `given` hold], by enumeration."""
    rows = Case.on(case.weights).solutions
    kept = {row: w for row, w in rows.items() if all(entry(system, c, row) for c in given)}
    bad = sum(w for row, w in kept.items() if not entry(system, constraint, row))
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


def test_the_strain_of_a_grid_matches_its_closed_form():
    """With six neighbours, the price x = p / (1 - x)^6 has a root up to p = 6^6 / 7^7."""
    expected = 0.03 / (6**6 / 7**7)
    assert strain(torus(0.03), is_certified=True) == pytest.approx(expected, rel=0.06)


def torus(p, side=6):
    """A grid of soft factors, each of which hardens to a constraint with the chance `p`."""
    case = Case.on([[1, 1]] * side**2)
    low = 1 - 2 * Fraction(p)
    for row, column in np.ndindex(side, side):
        for other in (row + 1) % side * side + column, row * side + (column + 1) % side:
            case.add_factor([row * side + column, other], [1, low, low, 1])
    return case.system.hardened


def lines(order, directions, length):
    """Lines of an affine plane, cut to a length. Two of them share at most one point."""
    return [
        [x * order + (start + slope * x) % order for x in range(length)]
        for slope in range(directions)
        for start in range(order)
    ]


def at_the_limit(kind, scopes):
    """A system with `e p (D + 1)` just below 1."""
    k, n = len(scopes[0]), 1 + max(map(max, scopes))
    degree = k * (sum(0 in scope for scope in scopes) - 1)
    p = 0.99999 / math.e / (degree + 1)
    chance_of = {
        "clause": lambda w: w**k,
        "two colours": lambda w: w**k + (1 - w) ** k,
        "three colours": lambda w: w**k + 2 * ((1 - w) / 2) ** k,
        "sum": lambda w: w**k + k * w ** (k - 1) * (1 - w),
    }[kind]
    w = Fraction(brentq(lambda w: chance_of(w) - p, 0.5 if "colours" in kind else 0, 1))
    rest = [1 - w] if kind in ("two colours", "sum") else [(1 - w) / 2] * 2
    case = Case.on([[w, *rest]] * n)
    for scope in scopes:
        if kind == "clause":
            case.add_clause(scope, [0] * k)
        elif kind == "sum":
            case.draft.add_rule(scope, Linear(((0, 1),) * k, 2, None))
        else:
            case.add_not_all_equal(scope)
    return case.system


@pytest.mark.parametrize("kind", ["clause", "two colours", "three colours", "sum"])
@pytest.mark.parametrize(("directions", "length"), [(1, 7), (2, 7), (3, 8), (2, 29), (29, 29)])
def test_it_holds_whenever_the_plain_lemma_does_if_no_two_share_two(kind, directions, length):
    system = at_the_limit(kind, lines(29, directions, length))
    found = parameters(system)
    assert 0.9999 < conditions(found)[0].ratio <= 1
    assert Repair.of(system).heavy_price == 0
    # A constraint that the kernel did not admit would raise the last one's upper end.
    job = Recursion.of(system)
    assert job.heavy_price == 0
    last = Chunk(np.array([job.system.m - 1]), np.array([10.0]), 1, marginals=False)
    assert job.start(Stop())(last, Stop()).intervals[0, 1] <= math.e * found.p


def test_a_variable_that_nobody_else_uses_costs_nothing():
    certificate = certify(torus(0.05))
    assert not certificate.heavy.any()
    assert not certificate.limits[36:].any()
    assert certify(torus(0.06)).heavy_price >= 1


def test_the_culprits_are_the_tight_constraints_in_the_systems_own_numbers():
    draft = random_cnf(2000, 10, 10, seed=1)
    assert len(culprits(draft.system(), 5)[0]) == 0
    draft.add_not_all_equal(*flatten([[v, v + 1] for v in range(4)]))
    draft.add_clauses(*flatten([[9, 10, 11]]), np.zeros(3, int))
    worst, chances = culprits(draft.system(), 4)
    assert sorted(worst) == [2000, 2001, 2002, 2003]
    assert chances == pytest.approx([0.5] * 4)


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
        assert weighed(split_not_all_equal(case.system)) == case.solutions
