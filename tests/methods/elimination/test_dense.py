"""Elimination in doubles encloses what enumeration, whole numbers and closed forms give."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import elimination
from locallemma.methods.elimination import dense, orders
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop, StoppedError
from tests.checks import SIGNIFICANCE, encloses, p_value
from tests.methods.elimination.projections import projected, random_projection, shares
from tests.problems import SOFT_KINDS, Case, random_case

STEEP = [0, 1, 3, 10**150, 10**170 + 1, Fraction(1, 10**200), Fraction(7, 10**320), 10**4000]


def plan_of(case, projection=None, **options):
    return dense.plan(case.system, Stop(), projection=projection, **{"max_cost": 10, **options})


def drawn(plan, count, seed=0, first=0):
    return dense.DenseSampler(plan).start(Stop())(Batch(seed, first, count), Stop()).rows


def assert_encloses(plan, count, marginals):
    """`marginals` has the shares of each variable that is asked about."""
    bounds = dense.count(plan, Stop())
    assert encloses(bounds, Fraction(count))
    assert bounds.width < 1e-8
    asked = np.array(list(marginals), int)
    intervals = dense.marginals(plan, asked, Stop()).tolist()
    truths = itertools.chain(*marginals.values())
    for (lower, upper), truth in zip(intervals, truths, strict=True):
        assert lower <= truth <= upper <= lower * (1 + 1e-9) + 1e-300
        assert lower == upper or 0 < truth < 1


def assert_agrees(case, projection=None):
    plan, count = plan_of(case, projection), sum(projected(case, projection).values())
    if count:
        assert_encloses(plan, count / Fraction(case.draft.scale), shares(case, projection))
        return
    assert dense.count(plan, Stop()).exact == 0
    with pytest.raises(UnsatisfiableError):
        dense.marginals(plan, np.zeros(0, int), Stop())
    with pytest.raises(UnsatisfiableError):
        drawn(plan, 1)


def network(seed, sizes, scopes, pool):
    rng = random.Random(seed)
    case = Case.on([rng.choices([w for w in pool if w], k=size) for size in sizes])
    for scope in scopes:
        case.add_factor(list(scope), rng.choices(pool, k=math.prod(sizes[v] for v in scope)))
    return case


def grid(side):
    rows = np.arange(side * side).reshape(side, side)
    return [e for line in [*rows.tolist(), *rows.T.tolist()] for e in itertools.pairwise(line)]


@pytest.mark.parametrize("chained_past", [(20, 10, 4), (0,)])
def test_small_problems_of_every_kind(chained_past, monkeypatch):
    monkeypatch.setattr(orders, "_CHAINED_PAST_BITS", chained_past)
    for seed in range(80):
        assert_agrees(random_case(seed, kinds=SOFT_KINDS, assignments=300))
        case = random_case(seed, assignments=300)
        assert_agrees(case, random_projection(case, seed))
    assert_agrees(Case.on([]))
    assert_agrees(Case.on([[0, 0], [1, 1]]))


def test_weights_and_entries_far_outside_a_double():
    for seed in range(40):
        pool = STEEP if seed % 8 == 0 else STEEP[: 4 + seed % 4]
        assert_agrees(network(seed, [2, 3, 2, 2], itertools.combinations(range(4), 2), pool))


@pytest.mark.parametrize("pool", [[1, 2, 3, 5], list(range(60)), [1, 2, 2**300]])
def test_tables_of_many_blocks_match_whole_numbers(pool):
    for seed in range(4):
        rng = random.Random(seed)
        sizes = [[2] * 13, [2, 3, 2, 5, 2, 2, 3, 2, 2], [13, 7, 11, 9], [2, 600, 3, 2]][seed]
        core = range(len(sizes))
        scopes = [pair for pair in itertools.combinations(core, 2) if rng.random() < 0.9]
        for leaf in range(len(sizes), len(sizes) + 4):
            scopes += [(leaf, other) for other in rng.sample(core, len(core) * 2 // 3)]
        case = network(seed, sizes + [2] * 4, scopes, pool)
        whole = elimination.plan(case.system, Stop(), max_cost=60)
        count, found = elimination.count(whole, Stop()), elimination.marginals(whole, Stop())
        assert_encloses(plan_of(case), count, dict(enumerate(found)))


def test_an_underflow_that_comes_to_matter():
    """Each leaf is mild, but half of them pull the hub far one way before the rest pull it back."""
    case = Case.on([[1, 2], *[[1, 1]] * 3000])
    for leaf in range(1, 3001):
        case.add_factor([0, leaf], [1, 1, 1, 9] if leaf <= 1500 else [9, 1, 1, 1])
    assert_encloses(plan_of(case), 3 * 20**1500, {0: [Fraction(1, 3), Fraction(2, 3)]})
    assert p_value(drawn(plan_of(case), 600)[:, :1], {(0,): 1, (1,): 2}) > SIGNIFICANCE


def test_a_long_chain_counts_far_outside_a_double():
    case = Case.on([[1, 1]] * 5000)
    for pair in itertools.pairwise(range(5000)):
        case.add_factor(list(pair), [7, 3, 3, 7])
    assert_encloses(plan_of(case), 2 * 10**4999, {17: [Fraction(1, 2)] * 2})


def test_samples_follow_the_weights():
    for seed in range(30):
        case = random_case(seed, kinds=SOFT_KINDS if seed % 3 else None, assignments=200)
        projection = None if seed % 3 else random_projection(case, seed)
        if case.solutions:
            samples = drawn(plan_of(case, projection), 8000, seed)
            shown = samples if projection is None else samples[:, projection]
            assert p_value(shown, projected(case, projection)) > SIGNIFICANCE


def test_steep_factors_that_cancel_do_not_bias_samples():
    case, large = Case.on([[1, 2], [1, 1, 3], [1, 1]]), 10**400
    case.add_factor([0, 1], [large, 1, 2, 1, large, 5])
    case.add_factor([1, 0], [1, large, 3 * large, 2, large, large])
    case.add_factor([1, 2], [1, 2, 3, 4, 5, 6])
    samples = drawn(plan_of(case), 8000)
    assert p_value(samples, {row: Fraction(w, large) for row, w in case.solutions.items()}) > 1e-5


def test_a_light_value_is_drawn_as_often_as_it_should_be():
    light = drawn(plan_of(Case.on([[1, 10_000]] * 100)), 20_000) == 0
    assert 140 < light.sum() < 260


def test_a_row_depends_only_on_its_seed_and_number():
    plan = plan_of(network(0, [300, 2, 3], [(0, 1), (1, 2)], [0, 1, 2]))
    rows = drawn(plan, 50, 2**64 - 1)
    job = pickle.loads(pickle.dumps(dense.DenseSampler(plan)))
    assert rows.dtype == np.uint16
    assert (job.start(Stop())(Batch(2**64 - 1, 20, 10), Stop()).rows == rows[20:30]).all()


def test_a_shuffled_grid_is_swept():
    names = random.Random(0).sample(range(400), 400)
    case = network(0, [2] * 400, [(names[a], names[b]) for a, b in grid(20)], range(1, 1000))
    assert plan_of(case).width <= 21


def test_annealing_finds_an_order_that_the_greedy_rules_miss(monkeypatch):
    points = np.random.default_rng(0).random((500, 2))
    near = np.argwhere(np.triu(np.linalg.norm(points[:, None] - points, axis=2) < 0.085, 1))
    case = Case.on([[1, 1]] * 500)
    for pair in near.tolist():
        case.add_clause(pair, [1, 1])
    annealed = plan_of(case, max_cost=2)
    monkeypatch.setattr(orders, "_MOST_IDLE_ROUNDS", 0)
    assert annealed.cost < plan_of(case, max_cost=1e4, memory_limit=1 << 40).cost / 2


def test_limits_end_a_plan_or_a_run():
    case = network(0, [2] * 400, grid(20), range(1, 1000))
    assert plan_of(case, max_cost=0.001) is None
    assert plan_of(case, memory_limit=1 << 20) is None
    assert plan_of(case, memory_limit=1 << 26, keep=True) is None
    assert plan_of(Case.on([[1, -2]])) is None
    plan = plan_of(case, memory_limit=1 << 26)
    with pytest.raises(NoAnswerError, match="memory"):
        drawn(plan, 1)
    with Stop().within(0.01) as stop, pytest.raises(StoppedError):
        dense.count(plan, stop)
