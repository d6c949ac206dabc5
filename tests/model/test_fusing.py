import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import locallemma as ll
from locallemma.errors import UnsatisfiableError
from locallemma.methods.bounds import rounded_towards
from locallemma.model.fusing import fuse
from locallemma.model.kinds.linear import Linear
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, least
from locallemma.model.simplify import simplify
from locallemma.running.stop import Stop, StoppedError
from tests.problems import KINDS, SOFT_KINDS, Case, random_case, weighed


def fused(system, counted=None, **options):
    counted = np.ones(system.n, bool) if counted is None else counted
    return fuse(simplify(system), counted, Stop(), **options)


def grouped_case(seed, kinds):
    """Tight groups under constraints that cross them, several of those on the same groups."""
    rng = random.Random(seed)
    pool = rng.choice([[1], [1, 2, 3], [0, 1, 1, 1, 1, 2, Fraction(1, 3)]])
    weights = [rng.choices(pool, k=rng.choice([2, 2, 2, 2, 3])) for _ in range(9)]
    case = Case.on([row if any(row) else [1] * len(row) for row in weights])
    order = rng.sample(range(9), 9)
    groups = [order[:3], order[3:6], order[6:8], order[8:]]
    for group in groups[:3]:
        terms = tuple(tuple(range(len(weights[v]))) for v in group)
        case.draft.add_rule(group, Linear(terms, 1, high := rng.choice([1, 1, 2])))
        case.tests.append((group, lambda row, high=high: 1 <= sum(row) <= high))
    for _ in range(rng.randint(1, 3)):
        some = rng.sample(groups, rng.randint(2, 3))
        for _ in range(rng.randint(1, 3)):
            scope = [v for g in some for v in rng.sample(g, rng.randint(1, min(2, len(g))))]
            case.add_random(rng, rng.choice(kinds), rng.sample(scope, len(scope)))
    return case


def check_against_enumeration(case, fusion):
    found = weighed(fusion.system)
    rows = fusion.expand(np.array(list(found), np.uint16).reshape(len(found), fusion.system.n))
    weights = [weight * case.draft.scale for weight in found.values()]
    assert len(found) == len(case.solutions)
    assert dict(zip(map(tuple, rows.tolist()), weights, strict=True)) == case.solutions
    assert all(least(rule).rule == rule for rule in fusion.system.rules)
    if not found:
        return
    shares = [Fraction(0)] * fusion.system.value_starts[-1]
    for row, weight in zip(found, weights, strict=True):
        for place in (fusion.system.value_starts[:-1] + row).tolist():
            shares[place] += weight / Fraction(case.count)
    exact = np.array([[rounded_towards(s, way) for way in (-np.inf, np.inf)] for s in shares])
    asked = np.arange(case.draft.n)[::-1]
    truths = [share for variable in asked for share in case.marginals[variable]]
    for width in 0, 0.01:
        intervals = (exact + np.array([-width / 3, 2 * width / 3])).clip(0, 1)
        for (lower, upper), truth in zip(fusion.marginals(asked, intervals), truths, strict=True):
            assert Fraction(lower) <= truth <= Fraction(upper)
            assert upper - lower <= fusion.narrowing(asked) * width + 1e-12


@pytest.mark.parametrize("kinds", [KINDS[:1], KINDS[:2], KINDS, SOFT_KINDS])
@pytest.mark.parametrize("make", ["random", "grouped"])
def test_fusing_keeps_every_solution_and_its_weight(make, kinds, monkeypatch):
    rewritten = 0
    for seed in range(32):
        # With no clusters, groups are single scopes, and more constraints are left to cross them.
        monkeypatch.setattr(
            "locallemma.model.fusing.choosing.MOST_MEMBERS", [3, 3, 4, 512][seed % 4]
        )
        if make == "random":
            case = random_case(seed, kinds=kinds, assignments=600)
        else:
            case = grouped_case(seed, kinds)
        try:
            fusion = fused(case.system, force=True)
        except UnsatisfiableError:
            assert case.count == 0
            continue
        if fusion is not None:
            check_against_enumeration(case, fusion)
            rewritten += fusion.system.m > 0
    assert rewritten >= 3


def test_negative_and_huge_weights_are_kept_exactly():
    case = Case.on([[-2, 3], [Fraction(1, 10**400), 10**500], [1, -1], [5, 7]])
    case.add_clause([0, 1], [0, 0])
    case.add_clause([1, 2, 3], [1, 1, 0])
    assert fused(case.system) is None
    found = weighed((fusion := fused(case.system, force=True)).system)
    rows = map(tuple, fusion.expand(np.array(list(found))).tolist())
    assert dict(zip(rows, found.values(), strict=True)) == case.solutions


def test_auto_answers_in_the_variables_as_written():
    """A one-hot formula must agree with the colouring that it encodes."""
    n, edges = 300, hypergraph(300, 200, 6)
    formula = one_hot_coloring(edges, n, 3, lambda v, a: 3 * v + a + 1)
    coloring = ll.colorings(edges, colors=3, vertices=range(n))
    pinned = edges[0][:5]
    assume, meant = [3 * v + 1 for v in pinned], dict.fromkeys(pinned, 1)

    count, truth = ll.count(formula, assume=assume), ll.count(coloring, assume=meant, epsilon=0.02)
    assert count.converged and "recursion" in count.method
    assert count.log10_lower <= truth.log10_upper and truth.log10_lower <= count.log10_upper

    last = edges[0][5]
    found = ll.marginals(formula, [3 * last + 1, 3 * last + 2], assume=assume)
    lower, upper = ll.marginals(coloring, [last], assume=meant, epsilon=0.002)[last][2]
    assert found.converged and found[3 * last + 1][1] == (0, 0)
    assert found[3 * last + 2][1][0] <= upper and lower <= found[3 * last + 2][1][1]

    rows = np.asarray(ll.sample(formula, 50, seed=1, assume=assume)).reshape(50, n, 3)
    assert (rows.sum(axis=2) == 1).all() and rows[:, pinned, 0].all()
    assert (np.ptp(rows.argmax(axis=2)[:, edges], axis=2) > 0).all()


def test_a_group_lies_on_one_side_of_a_projection():
    fusions = 0
    for seed in range(30):
        case = grouped_case(seed, KINDS)
        counted = np.random.default_rng(seed).random(9) < 0.7
        if case.count and (fusion := fused(case.system, counted, force=True)):
            assert (fusion.counted[fusion.variable_of] == counted).all()
            check_against_enumeration(case, fusion)
            fusions += 1
    assert fusions >= 10


def one_hot(group):
    return [list(group), *([-a, -b] for a, b in itertools.combinations(group, 2))]


def hypergraph(n, m, k, seed=0):
    rng = random.Random(seed)
    return [sorted(rng.sample(range(n), k)) for _ in range(m)]


def one_hot_coloring(edges, n, q, number):
    clauses = [c for v in range(n) for c in one_hot([number(v, a) for a in range(q)])]
    clauses += [[-number(v, a) for v in edge] for edge in edges for a in range(q)]
    return ll.cnf(clauses)


@pytest.mark.parametrize(("k", "q"), [(6, 3), (2, 20), (7, 2)])
@pytest.mark.parametrize("by_color", [False, True])
def test_a_one_hot_coloring_becomes_the_coloring(k, q, by_color):
    n = 60
    edges = [*hypergraph(n, 40, k), *(sorted({(v + i) % n for i in range(k)}) for v in range(n))]
    number = (lambda v, a: a * n + v + 1) if by_color else (lambda v, a: v * q + a + 1)
    system = fused(one_hot_coloring(edges, n, q, number)._draft.system()).system
    meant = simplify(ll.colorings(edges, colors=q)._draft.system())
    assert system.domains == meant.domains
    for field in "starts", "variables", "rule_of":
        assert getattr(system, field).tolist() == getattr(meant, field).tolist()


def listed_coloring(seed, n, q, k, *, as_one_hot):
    """A clause for each colour that an edge's vertices share, with everything in a random order."""
    rng = random.Random(seed)
    lists = [rng.sample(range(q), rng.randint(q - 1 - q // 8, q)) for _ in range(n)]
    pairs = [(v, a) for v in range(n) for a in lists[v]]
    number = dict(zip(pairs, rng.sample(range(len(pairs)), len(pairs)), strict=True))
    sizes = [2] * len(pairs) if as_one_hot else map(len, lists)
    case = Case.on([[1, *rng.choices([1, 2], k=size - 1)] for size in sizes])
    for v in range(n) if as_one_hot else ():
        own = [number[v, a] for a in lists[v]]
        case.add_clause(own, [0] * len(own))
        for pair in itertools.combinations(own, 2):
            case.add_clause(pair, [1, 1])
    for edge in hypergraph(n, n, k, seed):
        for a in set.intersection(*(set(lists[v]) for v in edge)):
            if as_one_hot:
                case.add_clause([number[v, a] for v in edge], [1] * k)
            else:
                case.add_clause(edge, [lists[v].index(a) for v in edge])
    return case


@pytest.mark.parametrize("as_one_hot", [False, True])
def test_colors_are_found_in_any_order(as_one_hot):
    for k, q in (2, 16), (3, 8):
        edges = hypergraph(100, 100, k)
        system = fused(listed_coloring(0, 100, q, k, as_one_hot=as_one_hot).system).system
        assert np.count_nonzero(system.rule_of == NOT_ALL_EQUAL) == len(set(map(tuple, edges)))
        assert not system.rules


@pytest.mark.parametrize(("n", "q", "as_one_hot"), [(5, 4, False), (4, 3, True)])
def test_aligning_colors_keeps_every_solution(n, q, as_one_hot, monkeypatch):
    monkeypatch.setattr("locallemma.model.fusing.choosing.MOST_MEMBERS", 3 * as_one_hot)
    edges = 0
    for seed in range(30):
        rng = random.Random(seed)
        case = listed_coloring(seed, n, q, rng.choice([2, 3]), as_one_hot=as_one_hot)
        for _ in range(seed % 3):
            case.add_random(rng, rng.choice(KINDS[:1] * 5 + KINDS), rng.sample(range(n), 2))
        if case.count and (fusion := fused(case.system, force=True)):
            check_against_enumeration(case, fusion)
            edges += (fusion.system.rule_of == NOT_ALL_EQUAL).any()
    assert edges >= 10


def loose_problem(seed=0):
    rng = random.Random(seed)
    clauses = [[rng.choice([v + 1, -v - 1]) for v in edge] for edge in hypergraph(300, 200, 10)]
    return ll.cnf(clauses, variables=300)


FORMS = {
    "sum": lambda x: [sum(x) == 1],
    "two sums": lambda x: [sum(x) >= 1, sum(x) <= 1],
    "table": lambda x: [ll.allowed(x, np.eye(len(x), dtype=int).tolist())],
    "clauses": lambda x: [ll.any_of(x), *(~a | ~b for a, b in itertools.combinations(x, 2))],
}


@pytest.mark.parametrize("size", [4, 25])
@pytest.mark.parametrize("form", FORMS)
def test_groups_are_found_however_they_are_written(form, size):
    problem = loose_problem()
    x = problem.variables
    for group in range(3):
        problem.add(FORMS[form](x[group * size : (group + 1) * size]))
    problem.add(ll.between(100, sum(x), 140))
    summary = f"{3 * size} variables in tight groups are fused into 3, with {size} values"
    assert fused(problem._draft.system()).summary == summary


def test_sums_on_one_scope_are_recognised_as_a_not_all_equal_or_a_clause():
    problem = ll.Problem()
    x = [[problem.boolean() for _ in range(12)] for _ in range(3)]
    problem.add(sum(row) == 1 for row in x)
    problem.add(a + b <= 1 for a, b in zip(x[0], x[1], strict=True))
    problem.add(x[1][0] + x[1][1] + x[2][5] + x[1][0] <= 2)
    assert fused(problem._draft.system()).system.rule_of.tolist() == [NOT_ALL_EQUAL, CLAUSE]


GRID = [[v, v + 1] for v in range(400) if v % 20 < 19] + [[v, v + 20] for v in range(380)]
PLAIN = {
    "loose clauses": loose_problem,
    "dense clauses": lambda: ll.cnf(
        [[v + 1, -u - 1, w + 1] for u, v, w in hypergraph(100, 400, 3)]
    ),
    "colourings": lambda: ll.colorings(GRID, colors=5),
    "two colours": lambda: ll.colorings(GRID, colors=2),
    "independent sets": lambda: ll.independent_sets(GRID),
    "hitting sets": lambda: ll.hitting_sets(hypergraph(300, 200, 8) + hypergraph(300, 20, 2)),
    "lone groups": lambda: ll.cnf(one_hot([1, 2, 3]) + one_hot([4, 5, 6])),
}


@pytest.mark.parametrize("name", PLAIN)
def test_nothing_is_fused_where_it_would_not_help(name):
    assert fused(PLAIN[name]()._draft.system()) is None


def test_a_stop_is_heeded():
    stop = Stop()
    stop.request("enough")
    with pytest.raises(StoppedError):
        fuse(simplify(grouped_case(0, KINDS[:1]).system), np.ones(9, bool), stop, force=True)
