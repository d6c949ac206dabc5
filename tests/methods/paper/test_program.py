import math
from fractions import Fraction

import numpy as np
import pytest

from locallemma.methods.paper import intervals
from locallemma.methods.paper.program import LinearProgram
from locallemma.running.stop import Stop
from tests.methods.paper.stages import (
    any_case,
    assignments,
    claims,
    crowded_case,
    mild_case,
    planted,
    success,
    weight,
)
from tests.problems import Case

MODES = [
    {},
    {"coupling_threshold": 0.3},
    {"as_printed": True, "coupling_threshold": 0.4, "depth": 3},
]


def trees(seeds, size):
    for seed in seeds:
        case = any_case(seed)
        if tree := planted(case, seed, **MODES[seed // 3 % 3]):
            tree.grow(size)
            yield case, tree


def heavily_weighted():
    """Three clauses whose violations are so rare that the printed eta is valid."""
    case = Case.on([[1, 2]] * 22)
    for start in 0, 7, 14:
        case.add_clause(list(range(start, start + 8)), [0] * 8)
    return case


def true_unknowns(case, tree):
    """p^x and p^y of each node under a maximal coupling, as exact fractions."""
    sizes = [(weight(case, x), weight(case, y)) for x, y in assignments(tree)]
    reach = [Fraction(1)] + [Fraction(0)] * (len(sizes) - 1)
    for index, node in enumerate(tree.nodes):
        if node.branching:
            q, first = len(node.branching.slack_x), node.branching.first
            x = [Fraction(sizes[first + a * q][0]) / sizes[index][0] for a in range(q)]
            y = [Fraction(sizes[first + b][1]) / sizes[index][1] for b in range(q)]
            both = list(map(min, x, y))
            for a, b in np.ndindex(q, q):
                excess = (x[a] - both[a]) * (y[b] - both[b]) / (1 - sum(both) or 1)
                reach[first + a * q + b] = reach[index] * (both[a] if a == b else excess)
    return [p * sizes[0][s] / size[s] for p, size in zip(reach, sizes, strict=True) for s in (0, 1)]


def test_every_node_encloses_its_ratio_and_a_finished_leaf_has_it():
    finished = 0
    for case, tree in trees(range(200), 60):
        for node, (x, y) in zip(tree.nodes, assignments(tree), strict=True):
            truth = success(case, x), success(case, y)
            assert claims(node.given, *truth) and claims(node.solved, *truth)
            if node.finished:
                # The leaf's ratio was found without a look at the rest of the problem.
                assert intervals.width(node.given) < 1e-14
                finished += all(truth)
    assert finished > 500


def test_the_bounds_and_slacks_are_true_where_constraints_overlap():
    sharpened = 0
    for seed in range(120):
        case = crowded_case(seed)
        if not (tree := planted(case, seed)):
            continue
        rough = tree.ratio
        tree.grow(40)
        sharpened += tree.nodes[0].given != rough
        truths = [(success(case, x), success(case, y)) for x, y in assignments(tree)]
        for node, (x, y) in zip(tree.nodes, truths, strict=True):
            assert claims(node.given, x, y) and claims(node.solved, x, y), seed
            if (branching := node.branching) and x and y:
                q = len(branching.slack_x)
                for a, (x_a, y_a) in enumerate(truths[branching.first :: q + 1][:q]):
                    assert y_a / y >= (1 - Fraction(branching.slack_x[a])) * x_a / x
                    assert x_a / x >= (1 - Fraction(branching.slack_y[a])) * y_a / y
    assert sharpened > 30


def test_a_complete_tree_gives_the_ratio_itself():
    for seed in range(150):
        case = any_case(seed, assignments=60)
        if tree := planted(case, seed, coupling_threshold=[1, 0.3][seed % 2]):
            tree.grow(3000)
            x, y = (success(case, pins) for pins in assignments(tree)[0])
            assert claims(tree.ratio, x, y)
            if not tree.can_grow and (x or y):
                assert intervals.width(tree.ratio) < 1e-9, seed


def test_the_true_coupling_satisfies_the_program():
    judged = agreements = 0
    for seed in range(60):
        case = mild_case(seed, n=8, m=3)
        tree = planted(case, seed, **MODES[seed % 3])
        tree.grow(40)
        pins = assignments(tree)
        if all(weight(case, side) for pair in pins for side in pair):
            unknowns = np.array(true_unknowns(case, tree), float)
            ratio = float(success(case, pins[0][0]) / success(case, pins[0][1]))
            program = LinearProgram(tree, Stop())
            assert ((unknowns >= 0) & (unknowns <= 1)).all()  # LP1
            assert (program.ratio_rows(ratio, ratio) @ unknowns <= 1e-14).all()  # LP2
            assert np.abs(program.equalities @ unknowns).max(initial=0) <= 1e-14  # LP3
            assert (program.agreements @ unknowns <= 1e-14).all()  # LP4
            judged += 1
            agreements += program.agreements.shape[0]
    assert judged > 20 and agreements > 200


def test_the_printed_eta_is_used_where_valid_and_keeps_the_truth():
    thresholds = {"guide_threshold": 0.001, "coupling_threshold": 0.001}
    case = heavily_weighted()
    for seed in range(4):
        tree = planted(case, seed, as_printed=True, depth=3, **thresholds)
        tree.grow(1000)
        assert tree.settings.slack < 0.5 and LinearProgram(tree, Stop()).agreements.shape[0]
        exact = planted(case, seed, as_printed=True, depth=0, **thresholds)
        exact.try_to_finish(10_000)
        assert exact.nodes[0].finished
        assert not LinearProgram(tree, Stop()).rules_out(*exact.ratio)


def test_the_coupling_never_lets_a_chance_pass_the_threshold_times_q():
    for seed in range(30):
        case = mild_case(seed, n=12, size=6, m=5)
        tree = planted(case, seed, as_printed=True, coupling_threshold=0.13, depth=4)
        forms = tree.formula.forms
        most = 0.13 / min(min(choices.chances) for choices in forms.choices)
        tree.grow(300)
        for branching in [node.branching for node in tree.nodes if node.branching]:
            for _, xs, ys in branching.rows:
                assert max(form.chance for form in xs + ys) <= most * (1 + 1e-12)


def test_node_by_node_agrees_with_the_whole_program():
    compared = 0
    crowded = [(case, planted(case, 0)) for case in map(crowded_case, range(70))]
    for index, (case, tree) in enumerate([*trees(range(90), 1), *(p for p in crowded if p[1])]):
        tree.grow([5, 12, 30, 80][index % 4])
        x, y = (success(case, pins) for pins in assignments(tree)[0])
        whole = LinearProgram(tree, Stop()).extremes()
        assert claims(whole, x, y)
        if x and y:
            assert tree.ratio == pytest.approx(whole, rel=1e-7)
            compared += 1e-6 < intervals.width(whole) < math.inf and len(tree.nodes) > 1
    assert compared > 25


def test_the_binary_search_finds_the_same_interval():
    for seed in range(6):
        case = mild_case(seed, n=8, m=3)
        tree = planted(case, seed)
        tree.grow(40)
        searched = LinearProgram(tree, Stop()).search(1e-4)
        assert claims(searched, *(success(case, pins) for pins in assignments(tree)[0]))
        assert searched == pytest.approx(tree.ratio, rel=1e-3, abs=1e-20)
