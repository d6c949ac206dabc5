import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import locallemma as ll
from locallemma.methods.context import Context
from locallemma.model.kinds.linear import Linear
from locallemma.planning import complement
from tests.checks import encloses
from tests.problems import DATA, Case, random_case

TREES = DATA.parent / "corpus" / "reliability" / "derived"


def counted(draft, width, pins=(), **options):
    seen = []
    return complement.count(draft, pins, width, Context(**options), seen.append), seen


@pytest.mark.parametrize("method", ["auto", "elimination", "recursion", "disjoint-products"])
def test_the_answer_is_the_total_after_assumptions_less_the_count(method):
    kinds = ("clause", "not_all_equal") if method == "disjoint-products" else None
    for seed in range(100):
        case, rng = random_case(seed, kinds=kinds, assignments=260), random.Random(seed)
        rows = [list(row) for row in case.weights]
        pinned = rng.sample(range(len(rows)), min(seed % 3, len(rows)))
        pins = [(v, rng.randrange(len(rows[v])), rng.random() < 0.5) for v in pinned]
        for v, value, takes in pins:
            rows[v] = [w * ((a == value) == takes) for a, w in enumerate(rows[v])]
        truth = math.prod(map(sum, rows)) - sum(
            weight
            for row, weight in case.solutions.items()
            if all(rows[v][a] for v, a in enumerate(row))
        )
        final, seen = counted(case.draft, 1e-6, pins, method=method)
        assert all(encloses(one.bounds, truth) for one in [*seen, final]), seed
        assert final.bounds.width <= 1e-6, seed
        assert final.bounds.exact == truth or method not in ("auto", "elimination"), seed


def cut_sets(chance, parts=60, number=300, size=5):
    """Cut sets that overlap heavily, with weights as plain floats; and Bonferroni's two bounds."""
    rng = random.Random(1)
    sets = list({frozenset(rng.sample(range(1, parts + 1), size)) for _ in range(number)})
    weights = {v: chance if v > 0 else 1 - chance for v in range(-parts, parts + 1) if v}
    whole = Fraction(chance) + Fraction(1 - chance)
    p = Fraction(chance) / whole
    pairs = Counter(len(a | b) for a, b in itertools.combinations(sets, 2))
    most = len(sets) * p**size
    least = most - sum(times * p**length for length, times in pairs.items())
    clauses = [[-v for v in one] for one in sets]
    problem = ll.cnf(clauses, variables=parts, weights=weights)
    return problem, [math.log10(end) + parts * math.log10(whole) for end in (least, most)]


@pytest.mark.parametrize("chance", [1e-3, 1e-9, 1e-21, 1e-60])
@pytest.mark.parametrize("method", ["auto", "disjoint-products", "karp-luby"])
def test_a_tiny_chance_has_a_relative_error(method, chance):
    problem, (least, most) = cut_sets(chance, size=5)
    found = ll.count(problem, complement=True, epsilon=0.01, method=method, seed=1)
    assert found.converged
    assert found.log10_lower <= most and least <= found.log10_upper
    assert (found.guarantee == "statistical") == (method == "karp-luby")


@pytest.mark.parametrize("chance", [1e-3, 1e-12, 1e-34])
def test_the_recursion_bounds_a_tiny_chance_of_gates_that_vote(chance):
    """Around a ring, three of any four parts in a row must not fail together."""
    n = 40
    case = Case.on([[Fraction(1 - chance), Fraction(chance)]] * n)
    for first in range(n):
        case.draft.add_rule([(first + i) % n for i in range(4)], Linear(((0, 1),) * 4, None, 2))
    exact, _ = counted(case.draft, 0.02, method="elimination")
    final, seen = counted(case.draft, 0.02, method="recursion")
    assert float(exact.bounds.exact) == pytest.approx(3 * n * chance**3, rel=0.01)
    assert all(encloses(one.bounds, exact.bounds.exact) for one in [*seen, final])
    assert final.bounds.width <= 0.02


@pytest.mark.parametrize("method", ["auto", "karp-luby"])
def test_terms_whose_chances_are_far_below_a_double(method):
    terms = [[*range(1, 3001), 3001 + other] for other in range(3)]
    found = ll.count(ll.dnf(terms), epsilon=0.01, method=method, seed=1)
    assert found.converged
    assert found.log10_lower <= math.log10(7) <= found.log10_upper


def test_narrow_pieces_and_forced_values_join_the_rest():
    rare = Fraction(1, 10**9)
    case = Case.on([[1, 1]] * 300 + [[1 - rare, rare]] * 3)
    rng = random.Random(1)
    for _ in range(400):
        case.add_clause(sorted(rng.sample(range(300), 38)), [0] * 38)
    alone, _ = counted(case.draft, 1e-3)
    case.add_clause([300], [1])
    case.add_clause([301, 302], [0, 1])
    whole, _ = counted(case.draft, 1e-3)
    assert math.exp(alone.bounds.upper) == pytest.approx(400 * 2.0 ** (300 - 38), rel=1e-3)
    expected = (400 * 2.0**-38 + 2e-9) * 2.0**300
    assert math.exp(whole.bounds.upper) == pytest.approx(expected, rel=1e-3)
    assert whole.methods == ("elimination", "disjoint-products")
    assert whole.bounds.width <= 1e-3


def test_a_fused_piece_is_taken_from_the_total_before_fusing():
    problem = ll.Problem()
    groups = [[problem.boolean() for _ in range(20)] for _ in range(30)]
    problem.add(sum(group) == 1 for group in groups)
    for one, other in itertools.pairwise(groups):
        problem.add(~a | ~b for a, b in zip(one, other, strict=True))
    problem.add((problem.variable("y", 3) != 0) | groups[0][0])
    assert ll.count(problem, complement=True).exact == 3 * 2**600 - 41 * 19**29


def test_negative_weights_are_subtracted_exactly():
    problem = ll.cnf([[1, 2]], weights={1: -3, -1: 2, 2: 5, -2: -7})
    assert ll.count(problem, complement=True).exact == -14


def test_what_has_no_complement_is_refused():
    case = Case.on([[1, 1]] * 3)
    case.add_clause([0, 1], [0, 0])
    with pytest.raises(ll.InputError, match="lp cannot"):
        counted(case.draft, 0.1, method="lp")
    case.draft.projection = np.array([0])
    with pytest.raises(ll.InputError, match="projected"):
        counted(case.draft, 0.1)
    case.add_factor([0, 2], [1, 2, 3, 5])
    with pytest.raises(ll.InputError, match="soft"):
        counted(case.draft, 0.1)


@pytest.mark.parametrize("entries", [[0, 0, 3, 3], [0, 3, 3, 3]])
def test_a_factor_is_refused_whatever_form_it_is_held_in(entries):
    case = Case.on([[1, 1]] * 2)
    case.add_factor([0, 1], entries)
    with pytest.raises(ll.InputError, match="soft"):
        counted(case.draft, 0.1)


def test_a_stop_leaves_a_true_interval_and_a_reason():
    problem, (least, _) = cut_sets(1e-3)
    context = Context()
    context.stop.request("enough")
    found = complement.count(problem._draft, [], 1e-9, context, lambda _: None)
    assert found.bounds.lower <= least * math.log(10) <= found.bounds.upper
    assert "enough." in context.notes


@pytest.mark.skipif(not TREES.is_dir(), reason="the public files are absent")
def test_published_fault_trees_are_proven_to_one_percent():
    rows = [line.split("\t") for line in (TREES.parents[1] / "MANIFEST.tsv").open()]
    known = {
        row[0]: float(row[-1].split("P(top)=")[1])
        for row in rows
        if "/derived/" in row[0] and "P(top)=" in row[-1]
    }
    assert len(known) >= 8
    for name, top in known.items():
        found = ll.count(ll.read(TREES.parents[1] / name), complement=True, epsilon=0.01)
        assert found.converged and found.guarantee != "statistical", name
        assert found.log10_lower - 1e-8 <= math.log10(top) <= found.log10_upper + 1e-8, name
