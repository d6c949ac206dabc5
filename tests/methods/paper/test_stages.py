import dataclasses
from fractions import Fraction

import pytest

import locallemma
from locallemma import lp
from locallemma.errors import InputError
from tests.methods.paper.stages import mild_case, weight


def named():
    problem = locallemma.Problem()
    names = ["$\\frac{", "a\nb", ("x", 1), "$y$", 7]
    variables = [problem.variable(name, ["$", "red", "$^"]) for name in names]
    for start in range(3):
        problem.add(locallemma.not_all_equal(variables[start : start + 3]))
    return problem


@pytest.mark.parametrize("seed", range(8))
def test_the_stages_enclose_the_ratio_of_weights(seed):
    case = mild_case(seed, n=8, m=3)
    problem = locallemma.Problem._of(case.draft)
    guide = lp.guide(problem, lp.Options(guide_threshold=0.2), seed=seed if seed % 2 else None)
    pins = {name - 1: value for name, value in guide.assignment}
    assert guide.extensions() == weight(case, pins)
    frozen = [name - 1 for component in guide.components for name in component]
    assert sorted([*pins, *frozen]) == list(range(8))
    (first, kept), (second, taken) = guide.assignment[:2]
    tree = lp.tree(guide, second, int(not taken), nodes=50)
    x, y = (weight(case, {first - 1: kept, second - 1: value}) for value in (tree.value, taken))
    by_node, whole = lp.ratio(tree), lp.ratio(lp.program(tree))
    assert dataclasses.astuple(by_node) == pytest.approx(dataclasses.astuple(whole), rel=1e-7)
    assert all(ratio.lower <= Fraction(x, y) <= ratio.upper for ratio in (by_node, whole))


def test_as_printed_warns_of_eta_and_searches():
    options = lp.Options(as_printed=True, guide_threshold=1, coupling_threshold=1)
    with pytest.warns(UserWarning, match="eta is not valid"):
        guide = lp.guide(locallemma.cnf([[1, 2, 3]]), options)
    tree = lp.tree(guide, 1, 1 - guide.assignment[0][1])
    ratio = lp.ratio(lp.program(tree))
    assert (tree.nodes, tree.cut) == (21, 0)
    assert ratio.lower <= (4 / 3 if tree.value else 3 / 4) <= ratio.upper < ratio.lower + 1e-6


def test_pictures_keep_names_as_plain_text(tmp_path):
    for seed, threshold in (0, 0.01), (1, 0.2), (None, 1):
        guide = lp.guide(named(), lp.Options(guide_threshold=threshold), seed=seed)
        guide.plot(tmp_path / "guide.png")
    variable, value = guide.assignment[0]
    figure = lp.tree(guide, variable, "$^", nodes=300).plot(tmp_path / "tree.png")
    assert "$\\frac{" in figure.axes[0].get_title() and value == "$"
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in tmp_path.iterdir())


def test_mistakes_are_named():
    guide = lp.guide(named(), lp.Options(guide_threshold=1))
    variable, value = guide.assignment[0]
    for mistake in (
        lambda: lp.guide([[1, 2]]),
        lambda: lp.guide(named(), seed=-1),
        lambda: lp.tree(guide, "absent", "red"),
        lambda: lp.tree(guide, variable, value),
        lambda: lp.tree(guide, variable, "blue"),
        lambda: lp.tree(guide, variable, "red", nodes=10**9),
        lambda: lp.program(guide),
        lambda: lp.ratio(guide),
    ):
        with pytest.raises(InputError):
            mistake()


def test_the_stages_take_soft_factors(tmp_path):
    path = tmp_path / "pair.uai"
    path.write_text("MARKOV 2 2 2 2 2 0 1 2 0 1 4 10 11 12 13 4 3 3 3 3")
    guide = lp.guide(locallemma.read(path), lp.Options(guide_threshold=1e-9))
    assert guide.components == ((0, 1, 2),)
    assert guide.extensions() == 3 * 46


def test_a_run_reports_its_trees_nodes_and_programs():
    problem = locallemma.cnf([[1, 2, 3], [-1, 3, 4], [2, -4, 5]])
    loose = {"guide_threshold": 1, "coupling_threshold": 1}
    printed = lp.Options(as_printed=True, depth=1, **loose)
    notes = locallemma.marginals(problem, method="lp", options=printed).notes
    # Each of the five variables has one tree: a root with a child for each pair of values.
    assert any(note.startswith("lp grew 5 coupling trees with 25 nodes") for note in notes)
    notes = locallemma.count(problem, method="lp", options=lp.Options(guide_threshold=1e-9)).notes
    assert "lp needed no coupling tree." in notes
