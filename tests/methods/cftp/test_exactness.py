"""The sets hold every trajectory, and what they settle on has the right distribution."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import ellipk
from scipy.stats import binomtest

from locallemma.errors import UnsatisfiableError
from locallemma.methods.cftp import Cftp
from locallemma.methods.cftp._sets import ListSets
from locallemma.methods.cftp.sets import sets_for
from locallemma.methods.chains._network import Network
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.table import truth_table
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.methods.cftp.models import FORMS, draw, loose_case, potts, samples, torus_edges
from tests.problems import KINDS, SOFT_KINDS, Case, random_case


def cases_of(form):
    yield from (loose_case(form, seed, most_constraints=8) for seed in range(150))
    if form == "lists":
        yield from (random_case(seed, kinds=SOFT_KINDS, assignments=100) for seed in range(150))


@pytest.mark.parametrize("form", FORMS)
def test_every_solution_stays_inside_the_sets_after_every_update(form):
    narrowed = 0
    for seed, case in enumerate(cases_of(form)):
        if not case.solutions:
            continue
        system = case.system
        sets = ListSets(Network(system)) if form == "lists" else sets_for(system)
        bounds = sets.trace(seed, seed, 6)
        assert len(bounds) == 6 * system.n
        narrowed += bounds[-1].sum() < bounds[0].sum()
        for solution in case.solutions:
            path = sets.trace(seed, seed, 6, solution)
            assert (path.sum(axis=2) == 1).all()
            assert not (path & ~bounds).any()
            assert set(map(tuple, path.argmax(axis=2).tolist())) <= case.solutions.keys()
    assert narrowed > 50


@pytest.mark.parametrize(
    ("form", "kind"),
    [
        *itertools.product(["bits", "lists"], [None, "factor", *KINDS]),
        *itertools.product(["palette"], [None, "clause", "not_all_equal"]),
    ],
)
def test_samples_match_enumeration(form, kind):
    tested = 0
    for seed in range(400):
        case = loose_case(form, seed, kind=kind)
        if len(case.solutions) < 4 or not case.system.m:
            continue
        trial = Cftp.of(case.system).trial(Stop(), 0.02)
        if trial.settled and trial.job.sweeps < 60:
            rows = draw(trial.job, 5000, seed=seed).rows
            assert len(rows) == 5000
            assert p_value(rows, case.solutions) > SIGNIFICANCE
            tested += 1
        if tested == (6 if kind else 20):
            return
    pytest.fail(f"only {tested} problems settled")


def forward_until_settled(sets, sample):
    history = sets.trace(1, sample, 24)
    return history[np.argmax((history.sum(axis=2) == 1).all(axis=1))].argmax(axis=1)


def from_the_past(sets, sample, *, fresh):
    for attempt in itertools.count():
        last = sets.trace(attempt * fresh, sample, 1 << attempt)[-1]
        if (last.sum(axis=1) == 1).all():
            return last.argmax(axis=1)


@pytest.mark.parametrize(
    ("sampler", "is_fair"),
    [
        (lambda sets, sample: from_the_past(sets, sample, fresh=False), True),
        (lambda sets, sample: from_the_past(sets, sample, fresh=True), False),
        (forward_until_settled, False),
    ],
    ids=["from the past", "fresh coins on a restart", "forward until settled"],
)
def test_the_classic_mistakes_are_rejected(sampler, is_fair):
    case = Case.on([[1, 2]] * 3)
    case.add_clause([0, 1], [1, 1])
    case.add_clause([1, 2], [1, 1])
    sets = sets_for(case.system)
    rows = np.array([sampler(sets, sample) for sample in range(5000)])
    assert (p_value(rows, case.solutions) > SIGNIFICANCE) == is_fair


@pytest.mark.parametrize("coupling", [0.3, -0.38])
def test_the_energy_of_a_torus_is_onsagers(coupling):
    edges = torus_edges(64)
    rows = samples(potts(edges, 2, math.exp(2 * coupling)), 256)
    energies = 2 * (rows[:, edges[:, 0]] == rows[:, edges[:, 1]]).mean(axis=1) - 1
    tanh = math.tanh(2 * coupling)
    integral = ellipk((2 * tanh / math.cosh(2 * coupling)) ** 2)
    truth = (1 + 2 / math.pi * (2 * tanh**2 - 1) * integral) / (2 * tanh)
    error = energies.std() / math.sqrt(len(rows))
    assert abs(energies.mean() - truth) < 4.5 * error < 0.01


@pytest.mark.parametrize("size", [2, 3])
def test_steep_weights_and_entries_that_cancel(size):
    """Fields of 1e-450 and less, whose ratios are ordinary."""
    tiny = Fraction(1, 10**90)
    case = Case.on([[1, 2, 3][:size]] + [[1, 3]] * 5)
    for other, favoured in itertools.product(range(1, 6), range(size)):
        grid = np.full((size, 2), tiny)
        grid[favoured] = 8, 9 - favoured % 2 * 2
        case.add_factor([0, other], grid.ravel().tolist())
    scaled = {row: weight / case.count for row, weight in case.solutions.items()}
    assert p_value(samples(case.system, 10_000), scaled) > SIGNIFICANCE


@pytest.mark.parametrize("size", [2, 3])
def test_a_hub_whose_odds_leave_the_range_of_a_double(size):
    """Its 3,000 leaves could give odds of e^1200 either way. Their own weights nearly cancel."""
    case = Case.on([[1, 2, 3][:size]] + [[10**4, 1], [1, 10**4]] * 1500)
    entries = [3, 2, 2, 3, 2, 3][: 2 * size]
    for leaf in range(1, 3001):
        case.add_factor([0, leaf], entries)
    count = 2000 if size == 2 else 150
    hubs = samples(case.system, count)[:, :1]
    assert p_value(hubs, {(value,): value + 1 for value in range(size)}) > SIGNIFICANCE


@pytest.mark.parametrize("size", [2, 3])
def test_values_of_next_to_no_weight_are_drawn_when_forced(size):
    tiny = Fraction(1, 10**80)
    case = Case.on([[1, tiny, 2 * tiny][:size], [1, 2]])
    case.add_clause([0], [0])
    scaled = {row: weight / case.count for row, weight in case.solutions.items()}
    assert p_value(samples(case.system, 5000), scaled) > SIGNIFICANCE


@pytest.mark.parametrize("size", [2, 3])
def test_a_long_sum(size):
    """At most 6 of 60 are set, where 5 would be by the weights alone."""
    case = Case.on([[11 * (size - 1), *[1] * (size - 1)]] * 60)
    case.draft.add_rule(range(60), Linear(((0, 1, 1)[:size],) * 60, None, 6))
    totals = (samples(case.system, 3000 if size == 2 else 60) > 0).sum(axis=1, keepdims=True)
    truth = {(total,): Fraction(math.comb(60, total), 11**total) for total in range(7)}
    assert p_value(totals, truth) > SIGNIFICANCE


def test_a_constraint_that_rules_out_several_values():
    """Neighbours on a path of three are more than 1 apart."""
    case = Case.on([[1] * 14] * 3)
    for scope in [0, 1], [1, 2]:
        case.draft.add_rule(scope, truth_table(abs(np.arange(14)[:, None] - np.arange(14)) > 1))
        case.tests.append((scope, lambda row: abs(row[0] - row[1]) > 1))
    assert p_value(samples(case.system, 20_000), case.solutions) > SIGNIFICANCE


@pytest.mark.parametrize("colors", [40, 64, 65, 300])
def test_many_colours_on_a_cycle(colors):
    """Opposite corners of a square agree with probability (q - 1) / (q^2 - 3 q + 3)."""
    case = Case.on([[1] * colors] * 4)
    for corner in range(4):
        case.add_not_all_equal([corner, (corner + 1) % 4])
    rows = samples(case.system, 10_000)
    assert (rows != np.roll(rows, 1, axis=1)).all()
    assert p_value(rows[:, :1], {(color,): 1 for color in range(colors)}) > SIGNIFICANCE
    chance = (colors - 1) / (colors**2 - 3 * colors + 3)
    assert binomtest(int((rows[:, 0] == rows[:, 2]).sum()), 10_000, chance).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("form", FORMS)
def test_a_problem_with_no_solution_gives_no_sample(form):
    proved = 0
    for seed in range(150):
        case = loose_case(form, seed, most_constraints=25)
        if not case.solutions:
            try:
                assert len(draw(Cftp.of(case.system), 2).rows) == 0
            except UnsatisfiableError:
                proved += 1
    assert proved > 10
