"""Elimination agrees with enumeration on small problems of every kind, however it is planned."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import elimination
from locallemma.methods.elimination import orders
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.methods.elimination.projections import projected, random_projection, reweighted, shares
from tests.problems import SOFT_KINDS, Case, random_case

LONG_WEIGHTS = [0, 1, 2**63 - 1, 2**63, 2**64 - 1, 2**64, 3**90, Fraction(10**30 + 1, 7**20)]


@pytest.fixture(params=["whole", "chained"], autouse=True)
def form(request, monkeypatch):
    if request.param == "chained":
        monkeypatch.setattr(orders, "_CHAINED_PAST_BITS", (0,))


def plan_of(case, projection=None, **options):
    return elimination.plan(case.system, Stop(), projection=projection, max_cost=10, **options)


def assert_agrees(case, projection, **options):
    solutions = projected(case, projection)
    plan = plan_of(case, projection, **options)
    count = sum(solutions.values())
    assert elimination.count(plan, Stop()) * case.draft.scale == count
    if count == 0:
        with pytest.raises(NoAnswerError if solutions else UnsatisfiableError):
            elimination.marginals(plan, Stop())
        return
    expected = shares(case, projection)
    assert elimination.marginals(plan, Stop()) == [expected.get(v, []) for v in range(plan.n)]


def test_counts_and_marginals():
    for seed in range(300):
        case = random_case(seed, assignments=500)
        assert_agrees(case, None, hopeful=seed % 5 == 0)
        assert_agrees(case, random_projection(case, seed))


def test_interchangeable_colors():
    for seed in range(40):
        rng = random.Random(seed)
        colors, n = rng.choice([(3, 6), (3, 5), (4, 5), (6, 4), (11, 3)])
        case = Case.on([[rng.choice([1, Fraction(2, 3)])] * colors] * n)
        for _ in range(rng.randint(1, 9)):
            case.add_not_all_equal(rng.sample(range(n), rng.choice([2, 2, 2, 3])))
        assert plan_of(case).colors == colors
        assert_agrees(case, None, hopeful=seed % 5 == 0)
        if case.solutions and seed % 2:
            samples = elimination.WholeSampler(plan_of(case), Stop()).draw(seed, 0, 15_000, Stop())
            assert p_value(samples, case.solutions) > SIGNIFICANCE


def test_soft_factors():
    for seed in range(150):
        assert_agrees(random_case(seed, kinds=SOFT_KINDS, assignments=300), None)


def test_a_soft_factor_outside_the_projection_is_declined():
    case = Case.on([[1, 1]] * 3)
    case.add_factor([0, 1], [1, 2, 3, 5])
    assert plan_of(case, np.array([0, 2])) is None
    assert elimination.count(plan_of(case, np.array([0, 1])), Stop()) == 11


@pytest.mark.parametrize("signs", [[1], [1, -1]])
def test_long_and_negative_weights(signs):
    pool = [sign * weight for weight in LONG_WEIGHTS for sign in signs]
    for seed in range(100):
        case = reweighted(random_case(seed, assignments=200), pool if seed % 3 else signs, seed)
        assert_agrees(case, None if seed % 2 else random_projection(case, seed))


def test_samples_follow_the_weights():
    for seed in range(40):
        case = random_case(seed, kinds=SOFT_KINDS if seed % 6 == 1 else None, assignments=200)
        if seed % 4 == 0:
            case = reweighted(case, [2**64 - 1, 2**64 + 1, 2**65 + 3, 3**41], seed)
        projection = random_projection(case, seed) if seed % 3 == 0 else None
        if not case.solutions:
            with pytest.raises(UnsatisfiableError):
                elimination.WholeSampler(plan_of(case, projection), Stop())
            continue
        samples = elimination.WholeSampler(plan_of(case, projection), Stop()).draw(
            seed, 0, 8000, Stop()
        )
        shown = samples if projection is None else samples[:, projection]
        assert p_value(shown, projected(case, projection)) > SIGNIFICANCE


def test_neighbouring_rows_and_seeds_are_independent():
    sampler = elimination.WholeSampler(plan_of(Case.on([[1, 1, 1], [1, 1]])), Stop())
    one, other = (sampler.draw(seed, 0, 20_000, Stop()) for seed in (0, 1))
    for pairs in (one.reshape(-1, 4), np.hstack([one, other]), np.hstack([one[1:], other[:-1]])):
        assert p_value(pairs, dict.fromkeys(np.ndindex(3, 2, 3, 2), 1)) > SIGNIFICANCE


def test_a_row_depends_only_on_its_seed_and_number():
    case = Case.on([[1] * 300, [1, 2], [3, 1, 1]])
    case.add_random(random.Random(1), "parity", [0, 1, 2])
    sampler = elimination.WholeSampler(plan_of(case), Stop())
    rows = sampler.draw(2**64 - 1, 0, 50, Stop())
    assert rows.dtype == np.uint16
    assert (sampler.draw(2**64 - 1, 20, 10, Stop()) == rows[20:30]).all()
    assert set(map(tuple, rows.tolist())) <= case.solutions.keys()


def test_problems_with_nothing_in_them():
    assert elimination.count(plan_of(Case.on([])), Stop()) == 1
    assert elimination.WholeSampler(plan_of(Case.on([])), Stop()).draw(0, 0, 3, Stop()).shape == (
        3,
        0,
    )
    assert_agrees(Case.on([[0, 0], [1, 1]]), None)
    for weights in ([], [[1, 1]]):
        case = Case.on(weights)
        case.add_clause([], [])
        assert_agrees(case, None)


def test_negative_weights_are_not_sampled():
    plan = elimination.plan(Case.on([[2, -1]]).system, Stop(), max_cost=math.inf)
    with pytest.raises(NoAnswerError, match="negative"):
        elimination.WholeSampler(plan, Stop())
