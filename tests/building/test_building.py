# ruff: noqa: E501
import copy
import itertools
from fractions import Fraction

import networkx
import numpy as np
import pytest
import scipy.sparse
import xgi
from pysat.formula import CNF

import locallemma as ll

DOMAINS = {"x": [0, 1], "y": [0, 1], "a": [-1, 2, 5], "b": [5, 2, 7, 0], "c": ["red", "green", 5]}

#: A constraint as a user writes it, and the same as a function of plain values.
CONSTRAINTS = [
    (lambda x, y, **_: x | ~y, lambda x, y, **_: x or not y),
    (lambda x, **_: ~x, lambda x, **_: not x),
    (lambda x, **_: x | ~x, lambda **_: True),
    (lambda x, a, c, **_: x | (a == 2) | (c != "red"), lambda x, a, c, **_: x or a == 2 or c != "red"),
    (lambda a, b, **_: ll.any_of([a == 2, a == 5, b.among([0, 7])]), lambda a, b, **_: a > 0 or b in (0, 7)),
    (lambda **_: ll.any_of([]), lambda **_: False),
    (lambda a, b, **_: a != b, lambda a, b, **_: a != b),
    (lambda b, c, **_: b == c, lambda b, c, **_: b == c),
    (lambda x, y, **_: x != y, lambda x, y, **_: x != y),
    (lambda a, **_: a != a, lambda **_: False),
    (lambda a, b, c, **_: ll.not_all_equal([a, b, c]), lambda a, b, c, **_: len({a, b, c}) > 1),
    (lambda x, a, b, **_: 3 * x - a + 1 < b, lambda x, a, b, **_: 3 * x - a + 1 < b),
    (lambda a, b, **_: np.int64(2) * a + a >= 9 - b, lambda a, b, **_: 3 * a >= 9 - b),
    (lambda x, y, a, **_: x + y != a, lambda x, y, a, **_: x + y != a),
    (lambda x, y, a, **_: a == x + y, lambda x, y, a, **_: a == x + y),
    (lambda x, c, b, **_: ll.between(1, sum([~x, c == "red", b]), 5), lambda x, c, b, **_: 1 <= (not x) + (c == "red") + b <= 5),
    (lambda x, y, a, **_: x ^ ~y ^ (a == 5), lambda x, y, a, **_: x ^ (not y) ^ (a == 5)),
    (lambda x, y, a, **_: x ^ ~(y ^ (a == 5)), lambda x, y, a, **_: x ^ (y == (a == 5))),
    (lambda a, b, **_: ll.parity([a, b, 1], odd=False), lambda a, b, **_: (a + b) % 2 == 1),
    (lambda x, c, **_: ll.allowed([c, x], [("red", 1), (5, 0)]), lambda x, c, **_: (c, x) in [("red", 1), (5, 0)]),
    (lambda a, b, **_: ll.forbidden([a, b], [(2, 2), (5, 0)]), lambda a, b, **_: (a, b) not in [(2, 2), (5, 0)]),
    (lambda a, **_: ll.allowed([a], []), lambda **_: False),
    (lambda a, b, **_: ll.predicate([b, a], lambda b, a: a * b > 4), lambda a, b, **_: a * b > 4),
]  # fmt: skip


def model():
    problem = ll.Problem()
    return problem, {name: problem.variable(name, values) for name, values in DOMAINS.items()}


@pytest.mark.parametrize(("written", "meant"), CONSTRAINTS)
def test_a_constraint_means_what_it_reads_as(written, meant):
    problem, variables = model()
    problem.add(written(**variables))
    rows = (dict(zip(DOMAINS, row, strict=True)) for row in itertools.product(*DOMAINS.values()))
    expected = [row for row in rows if meant(**row)]
    assert ll.count(problem).exact == len(expected)
    for row in expected[::7]:
        assert ll.count(problem, assume=row).exact == 1


MISTAKES = [
    (lambda p, x, a, **_: p.add(1 <= x + a <= 2), "between"),
    (lambda p, x, y, **_: p.add(x or y), "neither true nor false"),
    (lambda p, x, y, **_: p.add(x & y), "add each"),
    (lambda p, x, y, **_: p.add((x | y) & x), "add each"),
    (lambda p, x, y, **_: p.add(~(x + y)), "only a literal or a constraint"),
    (lambda p, x, a, **_: p.add(x | x + a > 1), "needs brackets"),
    (lambda p, x, y, **_: p.add((x | y) ^ x), "only a literal"),
    (lambda p, x, y, **_: p.add(x + y <= float("nan")), "must be a number"),
    (lambda p, x, y, **_: p.add(x + y <= "1"), "must be a number"),
    (lambda p, x, y, **_: ll.all_different([x, y, x]), "twice"),
    (lambda p, x, y, **_: ~ll.factor([x], [1, 2]), "soft factor"),
    (lambda p, x, y, **_: y | ll.factor([x], [1, 2]), "soft factor"),
    (lambda p, x, y, **_: ll.factor([x], [1, 2]) | y, "soft factor"),
    (lambda p, x, y, **_: ll.any_of([y, ll.factor([x], [1, 2])]), "soft factor"),
    (lambda p, x, a, **_: ll.factor([x, a], np.ones((3, 2))), r"shape \(3, 2\), but .* \(2, 3\)"),
    (lambda p, x, y, **_: ll.factor([x, y], [[1, 2], [3]]), "shape"),
    (lambda p, x, y, **_: ll.factor([x, y], [[1, 2], [3, [4]]]), r"on \(1, 1\) must be a finite"),
    (lambda p, c, **_: ll.factor([c], [1, -0.5, 2]), r"on \('green',\) must be at least 0"),
    (lambda p, x, **_: ll.factor([x], [1, np.inf]), "finite"),
    (lambda p, x, **_: ll.factor([x], lambda x: None), "finite"),
    (lambda p, x, **_: ll.factor([x], lambda x: 1 / x), r"factor failed on \(0,\)"),
    (lambda p, x, **_: ll.factor([x], {0: 1, 1: 2}), "not by labels"),
    (lambda p, x, **_: ll.factor([x, x], np.eye(2)), "twice"),
    (lambda p, c, **_: p.add(c == "blue"), "has the values 'red', 'green', 5, not 'blue'"),
    (lambda p, c, x, **_: p.add(c | x), "not Boolean"),
    (lambda p, c, **_: p.add(c + 1 > 2), "must be an integer"),
    (lambda p, x, **_: p.add(0.5 * x <= 1), "must be an integer"),
    (lambda p, x, y, **_: p.add(x * y <= 1), "must be an integer"),
    (lambda p, x, y, **_: p.add(x + y), "not a constraint"),
    (lambda p, x, y, **_: p.add({x: 0, y: 0}), "not a constraint"),
    (lambda p, x, a, **_: abs(a - x), "write a predicate"),
    (lambda p, a, **_: a % 2, "write a predicate"),
    (lambda p, x, **_: True | x, "only a literal"),
    (lambda p, a, **_: a.among(2), "must be a list"),
    (lambda p, **_: ll.hitting_sets(np.eye(3, dtype=int)), "sparse"),
    (lambda p, **_: ll.cnf([[1, 2]], projection=[2]).project([1, 2]), "only be narrowed"),
    (lambda p, **_: p.add(True), "not a constraint"),
    (lambda p, x, **_: p.add(x | ll.Problem().boolean()), "another problem"),
    (lambda p, **_: p.boolean("x"), "already a variable"),
    (lambda p, **_: p.variable("z", [1, 1]), "all different"),
    (lambda p, **_: p.variable("z", 10**12), "limit"),
    (lambda p, **_: p.variable("z", 3, weights=[1, 2]), "3 values but 2 weights"),
    (lambda p, **_: p.boolean(weights=[1, float("nan")]), "finite"),
    (lambda p, **_: p.boolean(weights=[1, -1]), "at least 0"),
    (lambda p, x, y, **_: ll.allowed([x, y], [(0,)]), "1 values for 2"),
    (lambda p, x, **_: ll.predicate([x], lambda x: None), "returned None"),
    (lambda p, x, **_: ll.predicate([x], lambda x: 1 / x), "failed on \\(0,\\)"),
    (lambda p, **_: ll.predicate([p.boolean() for _ in range(21)], max), "limit"),
    (lambda p, **_: ll.cnf([[1, 0]]), "0 is no literal"),
    (lambda p, **_: ll.cnf([1, 2]), "a clause must be a list"),
    (lambda p, **_: ll.cnf([[1.5]]), "must be an integer"),
    (lambda p, **_: ll.cnf([[3]], variables=2), "there are 2 variables"),
    (lambda p, **_: ll.cnf([[1]], weights={1: 2}), "give -1 one too"),
    (lambda p, **_: ll.hitting_sets([[1, 2]], vertices=[1]), "not among"),
    (lambda p, **_: ll.colorings([[1, 2]], colors=0), "at least 1"),
    (lambda p, **_: ll.count([[1, 2]]), "expected a Problem"),
]


@pytest.mark.parametrize(("mistake", "message"), MISTAKES)
def test_a_mistake_is_reported_when_it_is_made(mistake, message):
    problem, variables = model()
    with pytest.raises(ll.InputError, match=message):
        mistake(problem, **variables)
    assert ll.count(problem).exact % 144 == 0  # no constraint was left behind


def test_weights_are_exact_and_zero_removes_a_value():
    problem = ll.Problem()
    x = problem.variable("x", "abc", weights={"a": 0.1, "b": 0})
    problem.add((x == "a") | problem.boolean(weights=[Fraction(1, 3), 2]))
    assert ll.count(problem).exact == Fraction(1, 10) * Fraction(7, 3) + 2
    assert 1 not in ll.sample(problem, 500)[:, 0]
    assert ll.count(ll.cnf([[1, 2]], weights={1: 0.25, 2: 3, -2: 5})).exact == Fraction(17, 4)


def test_a_formulas_weights_outside_its_projection_are_ignored_as_in_a_file():
    assert ll.count(ll.cnf([[-1, 2]], weights={1: 1, -1: 0}, projection=[2])).exact == 2


def test_a_copy_changes_on_its_own():
    problem = ll.cnf([[1, 2]])
    other = copy.copy(problem)
    other.add(~other[1])
    assert (ll.count(problem).exact, ll.count(other).exact) == (3, 1)


def test_other_libraries_objects():
    formula = CNF(from_clauses=[[1, 2]])
    formula.nv = 5
    assert ll.count(ll.cnf(formula)).exact == 24

    graph = networkx.petersen_graph()
    graph.add_node("alone")
    assert ll.count(ll.colorings(graph, colors=3)).exact == 120 * 3
    assert ll.count(ll.independent_sets(networkx.MultiGraph(graph))).exact == 76 * 2

    assert ll.count(ll.colorings(networkx.MultiGraph(graph).edges, colors=3)).exact == 120

    hypergraph = xgi.Hypergraph([["a", "b", "c"], ["c", "d"]])
    assert ll.count(ll.hitting_sets(hypergraph)).exact == 11
    assert ll.count(ll.hitting_sets(hypergraph.edges)).exact == 11
    matrix = scipy.sparse.coo_array(([1, 1, 1, 1, 1, 0], ([0, 0, 0, 1, 1, 1], [0, 1, 2, 2, 3, 4])))
    assert ll.count(ll.hitting_sets(matrix)).exact == 22
    assert ll.count(ll.balanced_colorings([range(6)], discrepancy=2)).exact == 50


def test_columns_follow_the_vertices():
    problem = ll.hitting_sets([["b"], ["c", "a"]])
    assert [variable.name for variable in problem.variables] == ["a", "b", "c"]
    assert ll.solve(problem, assume={"c": 0}).tolist() == [1, 1, 0]
