"""Random expressions, each built twice: as a constraint, and as a test of plain values."""

import copy
import functools
import itertools
import math
import operator
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import locallemma as ll
from locallemma.building import differences, writers
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from tests.problems import weighed

DOMAINS = [[0, 1], [1, 0], [-1, 2, 5], [5, 2, 7, 0], [0, 1, 2], [2]]
RELATIONS = [operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne]


def model(domains):
    problem = ll.Problem()
    return problem, [problem.variable(None, labels) for labels in domains]


def found(problem):
    labels = [variable.values for variable in problem.variables]
    return {
        tuple(own[a] for own, a in zip(labels, row, strict=True)): weight * problem._draft.scale
        for row, weight in weighed(problem._draft.system()).items()
    }


def meant(domains, test):
    return {row: weight for row in itertools.product(*domains) if (weight := test(row))}


def random_condition(rng, x, depth):
    kind = rng.choice(["or"] * 4 * depth + ["not"] * 2 * depth + list(LEAVES))
    if kind == "or":
        parts, tests = zip(
            *(random_condition(rng, x, depth - 1) for _ in range(rng.randint(2, 3))), strict=True
        )
        joined = ll.any_of(parts) if rng.random() < 0.5 else functools.reduce(operator.or_, parts)
        return joined, lambda row: any(test(row) for test in tests)
    if kind == "not":
        part, test = random_condition(rng, x, depth - 1)
        return ~part, lambda row: not test(row)
    scope = rng.sample(range(len(x)), rng.randint(1, 4))
    leaf, test = LEAVES[kind](rng, [x[v] for v in scope])
    return leaf, lambda row: test(tuple(row[v] for v in scope))


def _literal(rng, x):
    chosen = [value for value in x[0].values if rng.random() < 0.4]
    return x[0].among(chosen), lambda row: row[0] in chosen


def _sum(rng, x):
    coefficients, relation = [rng.randint(-2, 3) for _ in x], rng.choice(RELATIONS)
    bound = rng.choice([int, float, Fraction])(rng.randint(-4, 16) / 2)

    def both(terms):
        return relation(sum(map(operator.mul, coefficients, terms)) - terms[0] + 1, bound)

    return both(x), both


def _between(rng, x):
    low, high = rng.randint(0, 9) / 2, rng.randint(4, 16) / 2
    return ll.between(low, sum(x), high), lambda row: low <= sum(row) <= high


def _table(rng, x):
    rows = [row for row in itertools.product(*(v.values for v in x)) if rng.random() < 0.3]
    return rng.choice(
        [
            (ll.allowed(x, rows), lambda row: row in rows),
            (ll.forbidden(x, rows), lambda row: row not in rows),
            (ll.predicate(x, lambda *row: row in rows), lambda row: row in rows),
        ]
    )


LEAVES = {
    "literal": _literal,
    "sum": _sum,
    "between": _between,
    "table": _table,
    "parity": lambda rng, x: (ll.parity(x, odd=True), lambda row: sum(row) % 2 == 1),
    "equal": lambda rng, x: (x[0] == x[-1], lambda row: row[0] == row[-1]),
    "unequal": lambda rng, x: (ll.not_all_equal(x), lambda row: len(set(row)) > 1),
    "different": lambda rng, x: (ll.all_different(x), lambda row: len(set(row)) == len(row)),
}


@pytest.mark.parametrize("depth", [0, 1, 2])
def test_or_and_not_mean_what_they_read_as(depth):
    for seed in range(100):
        problem, x = model(DOMAINS)
        condition, test = random_condition(random.Random(seed), x, depth)
        problem.add(condition)
        assert found(problem) == meant(DOMAINS, test), seed


def test_literals_excuse_a_long_sum(monkeypatch):
    monkeypatch.setattr(writers, "is_short", lambda rule: False)
    for seed in range(60):
        rng = random.Random(seed)
        problem, x = model(DOMAINS)
        total, holds = rng.choice([_sum, _between])(rng, x[1:])
        problem.add(~x[0] | total | (x[2] == 5))
        tested = meant(
            DOMAINS, lambda row, holds=holds: not row[0] or holds(row[1:]) or row[2] == 5
        )
        assert found(problem) == tested, seed


@pytest.mark.parametrize("relation", RELATIONS)
def test_a_bound_is_compared_exactly(relation):
    domains = [[0, 2**60, 2**60 + 1], [-1, 0]]
    near = [2.0**60, Fraction(2**61 + 1, 2), Decimal(2**60) + Decimal("0.5"), np.float32(-0.5)]
    for bound in [*near, math.inf, -math.inf, -1e-300, np.int8(-1)]:
        plain = bound.item() if isinstance(bound, np.generic) else bound
        for written, test in [
            (lambda x, b=bound: relation(sum(x), b), lambda r, b=plain: relation(sum(r), b)),
            (lambda x, b=bound: relation(b, sum(x)), lambda r, b=plain: relation(b, sum(r))),
        ]:
            problem, x = model(domains)
            problem.add(written(x))
            assert found(problem) == meant(domains, test), bound


def test_an_expression_is_a_value():
    problem, (x, y, z) = model([2, 2, 2])
    total, either = x + y, x | y
    longer, wider = total, either
    longer += z
    wider |= z
    for _ in range(200):
        longer, wider = longer + longer, wider | wider
    problem.add(total == 1, either, longer == 2 * 2**200, wider)
    assert set(found(problem)) == {(0, 1, 1), (1, 0, 1)}


def test_long_sums_and_parities_are_held_as_they_are():
    problem, x = model([2] * 30_000)
    total, either = sum(x), functools.reduce(operator.or_, x)
    problem.add(ll.between(14_900, total, 15_100), ~x[0] | (total <= len(x) / 2), either)
    problem.add(functools.reduce(operator.xor, x[:3000]))
    rules = problem._draft.system().rules
    assert list(map(type, rules)) == [Linear, Linear, Parity]
    assert (rules[0].window, rules[0].terms) == ((14_900, 15_100), ((0, 1),) * 30_000)
    with pytest.raises(ll.InputError, match="too many partial sums"):
        problem.add(x[1], total != 15_000)
    assert problem._draft.m == 4


def test_a_deep_expression_can_be_copied():
    problem, x = model([2] * 2000)
    built = problem, sum(x) >= 2000, functools.reduce(operator.or_, x)
    for other, *constraints in copy.deepcopy(built), pickle.loads(pickle.dumps(built)):
        other.add(constraints)
        assert ll.count(other).exact == 1


@pytest.mark.parametrize(
    ("few", "edges"), [(0, 1 << 22), (math.inf, 1 << 22), (0, 0)], ids=["one", "pairs", "clauses"]
)
def test_all_different_in_each_form(few, edges, monkeypatch):
    monkeypatch.setattr(differences, "FEW_ASSIGNMENTS", few)
    monkeypatch.setattr(differences, "MOST_EDGES", edges)
    monkeypatch.setattr(differences, "_is_tight", differences._is_tight.__wrapped__)
    for seed in range(30):
        rng = random.Random(seed)
        pool = [rng.sample([0, 1, 2, "a", "b"], rng.randint(1, 4)), range(3), [0, 1], range(1, 5)]
        domains = rng.choices(pool, k=rng.randint(0, 5))
        problem, x = model(domains)
        problem.add(ll.all_different(x))
        assert found(problem) == meant(domains, lambda row: len(set(row)) == len(row)), seed


def test_all_different_at_size():
    problem, x = model([12] * 12)
    problem.add(ll.all_different(x))
    assert ll.count(problem).exact == math.factorial(12)
    assert (np.sort(ll.sample(problem, 100, seed=1), axis=1) == np.arange(12)).all()

    problem, x = model([10_000] * 100)
    problem.add(ll.all_different(x))
    assert problem._draft.m == math.comb(100, 2)

    # Each takes its own place or a neighbour's, so the ways are Fibonacci's number.
    problem, x = model([range(max(v - 1, 0), min(v + 2, 80)) for v in range(80)])
    problem.add(ll.all_different(x))
    assert ll.count(problem).exact == 37889062373143906


TABLE = [[0.1, 2, 0], [Fraction(1, 3), 1, 7]]


@pytest.mark.parametrize(
    "table",
    [TABLE, np.array(TABLE, object), lambda x, c: TABLE[x][["r", "g", 5].index(c)]],
    ids=["lists", "array", "function"],
)
def test_a_factor_multiplies_the_weight(table):
    problem, (c, x) = model([["r", "g", 5], 2])
    problem.add(ll.factor([x, c], table), ll.factor([x], np.float32([0.3, 1])))
    problem.add(ll.factor([], 2), ll.factor([c], np.array([True, False, True])))
    tenth = Fraction(1, 10)
    assert found(problem) == {("r", 0): 6 * tenth**2, ("r", 1): Fraction(2, 3), (5, 1): 14}


def test_a_factor_and_a_projection_are_refused_in_either_order():
    problem, (x, y) = model([2, 2])
    other = copy.copy(problem)
    problem.add(ll.factor([y], [1, 2]))
    with pytest.raises(ll.InputError, match="soft factor"):
        problem.project([x])
    other.project([1])
    with pytest.raises(ll.InputError, match="soft factor"):
        other.add(ll.factor([other[2]], [1, 2]))
