import math
from fractions import Fraction

import pytest

from locallemma.errors import InputError, NoAnswerError, UnsatisfiableError
from locallemma.formats.reading import read_draft
from locallemma.lemma import theorems
from locallemma.lemma.parameters import Parameters
from locallemma.methods.bounds import width_for
from locallemma.methods.paper import settings
from locallemma.methods.paper.counting import count
from locallemma.methods.paper.coupling import Coupling
from locallemma.methods.paper.fork import Fork
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.marginal import marginals
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.prices import Prices
from locallemma.model.families import random_cnf
from locallemma.model.simplify import simplify
from locallemma.running.stop import Stop, StoppedError
from tests.checks import encloses
from tests.methods.paper.stages import any_case, ignore, mild_case, prepared
from tests.problems import DATA, Case, needs_data, random_case

UNFROZEN = {"guide_threshold": 1, "coupling_threshold": 1}


def counted(system, width=0.0, stop=None, note=ignore, **options):
    """Every interval that is reported, and last the one that is returned."""
    found = []
    options = Options(**options)
    last = count(system, width, stop or Stop(), options, report=found.append, note=note)
    return [*found, last]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"guide_threshold": 0.6},
        {"guide_threshold": 0.4, "coupling_threshold": 0.4, "potential": "refined"},
        UNFROZEN,
        {"as_printed": True},
    ],
)
def test_every_interval_is_true_and_complete_trees_give_the_count(options):
    for seed in range(100):
        case = any_case(seed, assignments=100 if options == UNFROZEN else 500)
        found = counted(case.system, **options)
        assert all(encloses(bounds, case.count) for bounds in found), seed
        assert found[-1].exact == case.count or (case.system.is_weighted and found[-1].width < 1e-9)


@pytest.mark.parametrize("depth", [0, 1, 2, 3])
def test_a_cut_tree_gives_a_true_interval(depth):
    finite = 0
    for seed in range(100 * depth, 100 * depth + 60):
        case = random_case(seed, assignments=1000) if seed % 2 else mild_case(seed)
        found = counted(case.system, depth=depth, guide_threshold=[1, 0.3, 0.15][seed % 3])
        assert all(encloses(bounds, case.count) for bounds in found), seed
        finite += 0 < found[-1].width < 0.3
    assert finite > 3


def test_the_printed_search_is_true_and_says_that_eta_is_not_valid():
    for seed in range(2):
        case, notes = mild_case(seed, n=5, size=4, m=2), []
        found = counted(case.system, 0.01, note=notes.append, as_printed=True, **UNFROZEN)
        assert encloses(found[-1], case.count) and found[-1].width <= 0.01
        assert "eta is not valid" in notes[0]


def test_a_printed_program_that_is_too_large_is_refused_with_its_size():
    system = simplify(random_cnf(300, 12, 3, 1).system())
    for options in {}, UNFROZEN:
        with pytest.raises(NoAnswerError, match=r"10\^\d+"):
            counted(system, as_printed=True, **options)


def test_the_refusal_comes_before_the_forms_are_made(monkeypatch):
    monkeypatch.setattr(settings, "Forms", None)
    with pytest.raises(NoAnswerError, match="freezes 300 variables"):
        counted(simplify(random_cnf(300, 12, 3, 1).system()), as_printed=True)


def test_the_printed_size_is_that_of_one_connected_part():
    case = Case.on([[1, 1]] * 60 + [[1, 0]])
    for start in range(0, 60, 3):
        case.add_clause([start, start + 1, start + 2], [0, 0, 0])
    case.add_clause([*range(61)], [1] * 61)  # it always holds, so it joins nothing
    bounds = counted(case.system, as_printed=True)[-1]
    assert encloses(bounds, 7**20) and bounds.width < 1e-9


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("potential", ["simple", "refined"])
def test_thresholds_whose_inverse_overflows(potential):
    case = Case.on([[1, 1], [1, 1], [1, 0]])
    case.add_clause([0, 1], [0, 0])
    case.add_clause([1, 2], [0, 1])
    thresholds = {"guide_threshold": 1e-320, "coupling_threshold": 1e-320}
    assert counted(case.system, potential=potential, **thresholds)[-1].exact == 3


def test_the_loops_over_a_hub_heed_a_stop():
    """Each of them can take minutes where thousands of constraints share two variables."""
    case = Case.on([[1] * 8] * 12)
    for leaf in range(2, 12):
        case.add_not_all_equal([0, 1, leaf])
    forms, _ = prepared(case)
    formula, ledger = PinnedFormula(forms), Ledger(forms)
    fork = Fork(Coupling(formula, 1, False, {}, {}, frozenset()), 0, Prices(formula, ledger, 0))
    fork.bounds(0, 1)
    changed = formula.pin(0, 0)
    forms.stop.request("enough")
    for loop in (
        lambda: fork.bounds(0, 1),
        lambda: ledger.update(changed, formula.current),
        lambda: formula.outcomes(1),
    ):
        with pytest.raises(StoppedError):
            loop()


def test_a_stop_keeps_a_true_interval():
    case = mild_case(1, n=12, m=8)
    for reports in range(1, 5):
        stop, found = Stop(), []

        def report(bounds, stop=stop, found=found, reports=reports):
            found.append(bounds)
            if len(found) == reports:
                stop.request("enough")

        bounds = count(case.system, 0, stop, Options(**UNFROZEN), report=report, note=ignore)
        assert stop.requested and encloses(bounds, case.count)
    assert encloses(counted(case.system, stop=stop)[-1], case.count)


def test_a_leftover_that_is_too_large_gives_a_wide_interval_and_a_reason():
    notes = []
    system = simplify(random_cnf(600, 3, 8, 1).system())
    assert counted(system, note=notes.append, guide_threshold=0.01)[-1].width == math.inf
    assert "too large" in notes[0]


def test_extremes_of_size_and_weight():
    long = Case.on([[1, 1]] * 1200)
    long.add_clause(list(range(1200)), [0] * 1200)
    assert encloses(counted(long.system, 1e-6)[-1], 2**1200 - 1)
    wide = Case.on([[1] * 40] * 3)
    for edge in [0, 1], [1, 2], [0, 2]:
        wide.add_not_all_equal(edge)
    assert counted(wide.system, **UNFROZEN)[-1].exact == 40 * 39 * 38
    tilted = Case.on([[Fraction(1, 10**40), 1]] * 3 + [[10**60, 1]])
    for scope, falsifying in ([0, 1], [1, 1]), ([1, 2, 3], [1, 1, 0]), ([0, 3], [1, 0]):
        tilted.add_clause(scope, falsifying)
    for options in {}, UNFROZEN:
        assert all(encloses(bounds, tilted.count) for bounds in counted(tilted.system, **options))
    assert counted(Case.on([]).system)[-1].exact == 1


@pytest.mark.parametrize(
    ("options", "width"),
    [
        ({}, 1e-6),
        ({"depth": 2}, math.inf),
        ({"coupling_threshold": 0.4}, 1e-6),
        ({"as_printed": True}, 1e-6),
    ],
)
def test_marginals_contain_the_enumerated_ones(options, width):
    for seed in range(40):
        case = any_case(seed, assignments=24 if "as_printed" in options else 200)
        variables = range(case.system.n)[::-1]
        arguments = case.system, variables, 1e-6, Stop(), Options(**options)
        if not case.count:
            with pytest.raises(UnsatisfiableError):
                marginals(*arguments, note=ignore)
            continue
        for variable, row in zip(variables, marginals(*arguments, note=ignore), strict=True):
            for (lower, upper), truth in zip(row, case.marginals[variable], strict=True):
                assert lower <= truth <= upper and upper - lower <= width, seed


@needs_data
def test_a_public_file_with_a_known_count():
    draft = read_draft(DATA / "hypergraph" / "pace_1915.hgr", hitting_sets=True)
    bounds = counted(simplify(draft.system()), width_for(0.1))[-1]
    assert encloses(bounds, 752048391) and bounds.width <= width_for(0.1)


def test_the_same_input_gives_the_same_intervals():
    system = simplify(random_cnf(300, 12, 3, 1).system())
    found = counted(system, 0.01)
    assert found == counted(system, 0.01) and found[-1].width <= 0.01


@pytest.mark.parametrize(
    "options",
    [
        {"depth": -1},
        {"depth": 1.5},
        {"depth": True},
        {"tree_size": 0},
        {"guide_threshold": 0},
        {"guide_threshold": "0.1"},
        {"coupling_threshold": math.nan},
        {"coupling_threshold": 1.5},
        {"potential": "other"},
        {"as_printed": "yes"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        Options(**options)


def test_the_theorems_conditions_and_parameters():
    facts = Parameters(n=1024, m=100, k=50, q=2, p=2.0**-50, degree=4)
    assert [condition.holds for condition in theorems.conditions(facts)] == [True, True, True]
    assert theorems.conditions(facts)[1].ratio == pytest.approx(1e6 * 8 * 50 * 4**7 / 2**50)
    text = theorems.prescription(facts, 0.5)
    assert text.guide_threshold == text.coupling_threshold == 1 / (1000 * 4 * 50 * 256)
    assert text.eta == pytest.approx((1 - 6 * text.coupling_threshold) ** -5 - 1)
    assert (text.depth, text.tree_size) == (80 * 50 * 16 * 13, 80 * 13)
    assert text.log10_size == pytest.approx(math.log10((4**1024 - 1) // 3))
    huge = Parameters(n=10**7, m=10**7, k=10**7, q=65536, p=1.0, degree=10**7)
    for extreme in huge, Parameters(n=0, m=0, k=0, q=0, p=0.0, degree=0):
        assert all(math.isfinite(condition.ratio) for condition in theorems.conditions(extreme))
        assert math.isfinite(theorems.prescription(extreme, 0, simpler=True).log10_size)
