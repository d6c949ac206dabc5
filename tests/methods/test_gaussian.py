"""Gaussian elimination agrees with enumeration, and simplifying finds what parities force."""

import itertools
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

import locallemma
from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.gaussian import Gaussian
from locallemma.model.echelon import Echelon
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.model.parities import Parities
from locallemma.model.simplify import simplify
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.methods.elimination.projections import projected, random_projection, shares
from tests.problems import Case, random_case, weighed

FORMS = ("rule", "diagram", "clauses", "pair")


def add_parity(case, scope, odd, form="rule"):
    rule = Parity(((0, 1),) * len(scope), odd)
    if form == "clauses":
        for turn, row in enumerate(itertools.product((0, 1), repeat=len(scope))):
            if sum(row) % 2 != odd:
                case.add_clause(scope[turn:] + scope[:turn], row[turn:] + row[:turn])
    elif form == "pair" and len(scope) == 2 and odd:
        case.add_not_all_equal(scope)
    else:
        if form == "pair" and len(scope) == 2:
            rule = Linear(((0, 1), (0, -1)), 0, 0)
        case.draft.add_rule(scope, rule.diagram if form == "diagram" else rule)
        case.tests.append((scope, lambda row: sum(row) % 2 == odd))


def random_parities(seed):
    rng = random.Random(seed)
    n = rng.randint(2, 8)
    case = Case.on([[rng.choice([1, 1, 3, Fraction(1, 2)])] * 2 for _ in range(n)])
    for _ in range(rng.randint(0, n)):
        scope = rng.sample(range(n), rng.randint(1, min(n, 4)))
        add_parity(case, scope, rng.random() < 0.5, rng.choice(FORMS))
    return case


def planted(n, scopes, seed=0):
    rng, case = random.Random(seed), Case.on([[1, 1]] * n)
    solution = rng.choices((0, 1), k=n)
    for scope in scopes:
        add_parity(case, list(scope), sum(solution[v] for v in scope) % 2 == 1)
    return case, solution


def rank(scopes):
    pivots = {}
    for row in (sum(1 << variable for variable in scope) for scope in scopes):
        while row and pivots.setdefault(row.bit_length(), row) is not row:
            row ^= pivots[row.bit_length()]
    return len(pivots)


def drawn(gaussian, count, seed=0, first=0):
    return gaussian.start(Stop())(Batch(seed, first, count), Stop()).rows


def test_counts_marginals_and_samples():
    for seed in range(200):
        case = random_parities(seed)
        projection = random_projection(case, seed) if seed % 2 else None
        if not case.solutions:
            with pytest.raises(UnsatisfiableError):
                Gaussian.of(case.system, projection, Stop())
            continue
        gaussian, solutions = (
            Gaussian.of(case.system, projection, Stop()),
            projected(case, projection),
        )
        assert gaussian.count().exact == sum(solutions.values())
        expected = shares(case, projection)
        found = gaussian.marginals(np.array(list(expected), int), Stop())
        assert found.tolist() == [[share] * 2 for row in expected.values() for share in row]
        if seed % 5 == 0:
            samples = drawn(gaussian, 3000, seed)
            assert set(map(tuple, samples.tolist())) <= case.solutions.keys()
            assert p_value(samples[:, list(expected)], solutions) > SIGNIFICANCE


def test_other_problems_are_declined_or_counted_rightly():
    declined = 0
    for seed in range(300):
        case = random_case(seed, assignments=8)
        try:
            assert Gaussian.of(case.system, None, Stop()).count().exact == case.count
        except UnsatisfiableError:
            assert case.count == 0
        except NoAnswerError:
            declined += 1
    assert 100 < declined < 300


def test_a_repeated_clause_does_not_complete_a_parity():
    case = Case.on([[1, 1]] * 3)
    for row in [(0, 0, 0), (0, 1, 1), (1, 0, 1), (0, 1, 1)]:
        case.add_clause([0, 1, 2], row)
    with pytest.raises(NoAnswerError, match="only parities"):
        Gaussian.of(case.system, None, Stop())


@pytest.mark.parametrize(("n", "m", "length"), [(1000, 500, 12), (300, 310, 4), (5000, 4700, 3)])
def test_large_random_systems(n, m, length):
    rng = random.Random(n)
    scopes = [rng.sample(range(n), length) for _ in range(m)]
    system = planted(n, scopes)[0].system
    gaussian = Gaussian.of(system, None, Stop())
    assert gaussian.count().exact == 2 ** (n - rank(scopes))
    hidden = rank([[v for v in scope if v % 3 == 0] for scope in scopes])
    shown = np.flatnonzero(np.arange(n) % 3)
    assert Gaussian.of(system, shown, Stop()).count().exact == 2 ** (
        len(shown) - rank(scopes) + hidden
    )
    samples = drawn(gaussian, 130)
    odd = [system.rules[rule].odd for rule in system.rule_of]
    assert (samples[:, scopes].sum(axis=2) % 2 == odd).all()
    assert (drawn(pickle.loads(pickle.dumps(gaussian)), 70, first=60) == samples[60:]).all()
    ones = gaussian.marginals(np.arange(n), Stop())[1::2, 0]
    assert (ones == (samples.min(axis=0) + samples.max(axis=0)) / 2).all()


def test_auto_takes_long_parities_beside_other_components():
    rng = random.Random(0)
    scopes = [rng.sample(range(first, first + 300), 12) for first in (0, 300) for _ in range(150)]
    case = planted(603, scopes)[0]
    case.add_clause([600, 601, 602], [0, 0, 0])
    problem = locallemma.Problem._of(case.draft)
    assert locallemma.count(problem).exact == 7 * 2 ** (600 - rank(scopes))
    for row in [locallemma.solve(problem, seed=1), *locallemma.sample(problem, 3, seed=1)]:
        assert all(holds(tuple(row[scope].tolist())) for scope, holds in case.tests)
    problem.project(range(1, 301))
    assert locallemma.count(problem).exact == 2 ** (300 - rank(scopes[:150]))


def test_limits_leave_rows_out_and_force_nothing_wrongly():
    rng = random.Random(0)
    case, solution = planted(600, [rng.sample(range(600), 7) for _ in range(650)])
    with pytest.raises(NoAnswerError, match="memory"):
        Gaussian.of(case.system, None, Stop(), memory_limit=1000)
    for most_work in (100, 10**5, 10**9):
        echelon = Echelon(Parities.of(case.system), np.zeros(600, bool), most_work=most_work)
        variables, values = echelon.forced()
        assert (np.array(solution)[variables] == values).all()
        assert (len(variables) > 500) == (most_work == 10**9)


def test_simplifying_fixes_what_parities_force_together():
    for seed in range(150):
        case = random_parities(seed)
        if not case.solutions:
            with pytest.raises(UnsatisfiableError):
                simplify(case.system)
            continue
        system = simplify(case.system)
        assert weighed(system) == case.solutions
        for variable, row in enumerate(case.marginals):
            assert [weight > 0 for weight in system.domain(variable)] == [s > 0 for s in row]


def test_a_forced_value_is_passed_on_to_other_constraints():
    case = Case.on([[1, 2]] * 5)
    add_parity(case, [0, 1, 2], True)
    add_parity(case, [0, 1, 2, 3], False)
    case.add_clause([3, 4], [1, 0])
    system = simplify(case.system)
    assert (system.domain(3), system.domain(4)) == ((0, 2), (0, 2))
