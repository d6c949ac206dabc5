"""Closed forms past the reach of enumeration, hopeless problems, and giving up."""

import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import NoAnswerError
from locallemma.methods import elimination
from locallemma.methods.elimination import orders
from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.running.stop import Stop, StoppedError


def variables(n, size=2):
    draft = Draft()
    draft.add_variables(n, size)
    return draft


def colorings(n, edges, colors):
    draft = variables(n, colors)
    draft.add_not_all_equal(*flatten(edges))
    return draft


def hitting_sets(n, edges):
    draft = variables(n)
    starts, items = flatten(edges)
    draft.add_clauses(starts, items, np.zeros_like(items))
    return draft


def path(n):
    return list(itertools.pairwise(range(n)))


def grid(side):
    rows = np.arange(side * side).reshape(side, side)
    return [
        edge for line in [*rows.tolist(), *rows.T.tolist()] for edge in itertools.pairwise(line)
    ]


def plan_of(draft, max_cost=20, **options):
    return elimination.plan(draft.system(), Stop(), max_cost=max_cost, **options)


def count_of(draft, **options):
    return elimination.count(plan_of(draft, **options), Stop())


@pytest.mark.parametrize(
    ("n", "colors"), [(501, 2), (500, 3), (77, 17), (3, 100), (4, 4000), (90, 65_536)]
)
def test_chromatic_polynomial_of_a_cycle(n, colors):
    expected = (colors - 1) ** n + (-1) ** n * (colors - 1)
    assert count_of(colorings(n, [*path(n), (0, n - 1)], colors)) == expected


def test_three_colorings_of_a_grid_match_its_transfer_matrix():
    rows = [r for r in itertools.product(range(3), repeat=7) if 0 not in np.diff(r)]
    follows = (np.array(rows)[:, None] != np.array(rows)).all(axis=2).astype(np.int64)
    assert count_of(colorings(49, grid(7), 3)) == np.linalg.matrix_power(follows, 6).sum()


def test_cliques_and_wheels_in_many_colors():
    assert count_of(colorings(18, itertools.combinations(range(18), 2), 50)) == math.perm(50, 18)
    wheel = [*path(60), (0, 59), *((60, spoke) for spoke in range(60))]
    plan = plan_of(colorings(61, wheel, 1000))
    assert elimination.count(plan, Stop()) == 1000 * (998**60 + 998)
    samples = elimination.WholeSampler(plan, Stop()).draw(0, 0, 2000, Stop()).astype(int)
    assert np.diff(samples[:, wheel]).all()
    assert (samples.min(), samples.max()) == (0, 999)
    assert 75 < (samples[:, 2:60] == samples[:, :58]).sum() < 160  # 116 are expected


def test_a_hub_with_many_small_branches():
    draft = variables(20_001)
    rows = np.arange(10_000)[:, None] * [0, 2, 2] + [0, 1, 2]
    draft.add_clauses(*flatten(rows), np.ravel([[row % 4 == 0, 0, 0] for row in range(10_000)]))
    assert count_of(draft, max_cost=0.1) == 3**2500 * 4**7500 + 3**7500 * 4**2500


def test_a_long_chain_has_fibonacci_counts_marginals_and_samples():
    n, fibonacci = 2000, [0, 1]
    while len(fibonacci) < n + 3:
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
    plan = plan_of(hitting_sets(n, path(n)))
    assert elimination.count(plan, Stop()) == fibonacci[n + 2]
    left_out = [Fraction(fibonacci[v + 1] * fibonacci[n - v], fibonacci[n + 2]) for v in range(n)]
    assert [row[0] for row in elimination.marginals(plan, Stop())] == left_out
    samples = elimination.WholeSampler(plan, Stop()).draw(1, 0, 100, Stop())
    assert (samples[:, 1:] | samples[:, :-1]).all()
    assert samples.mean() == pytest.approx(1 - float(sum(left_out)) / n, abs=0.004)


def test_long_constraints_cost_their_states():
    assert count_of(hitting_sets(3000, [range(3000)])) == 2**3000 - 1
    assert count_of(colorings(300, [range(300)], 5)) == 5**300 - 5
    draft = variables(200)
    draft.add_rule(range(200), Linear(((0, 1),) * 200, 90, 110))
    draft.add_rule(range(200), Parity(((0, 1),) * 200, odd=True))
    assert count_of(draft) == sum(math.comb(200, k) for k in range(91, 110, 2))


def test_a_sum_that_is_too_long_for_a_diagram_is_declined():
    draft = variables(20_000)
    draft.add_rule(range(20_000), Linear(((0, 1),) * 20_000, 9000, 11_000))
    assert plan_of(draft, max_cost=1e4) is None


def test_a_knapsack_matches_its_dynamic_programme():
    items = random.Random(0).choices(range(1, 300), k=40)
    ways = np.zeros(3001, np.int64)
    ways[0] = 1
    for item in items:
        ways[item:] += ways[:-item].copy()
    draft = variables(40)
    draft.add_rule(range(40), Linear(tuple((0, item) for item in items), None, 3000))
    assert count_of(draft) == ways.sum()


def test_a_long_clause_under_projection():
    draft = hitting_sets(200, [range(200)])
    assert count_of(draft, projection=np.arange(0, 200, 2)) == 2**100


def test_a_hub_and_many_free_weighted_variables():
    assert count_of(hitting_sets(5001, [(0, leaf) for leaf in range(1, 5001)])) == 2**5000 + 1
    draft = variables(20_000)
    for variable in range(20_000):
        draft.set_weights(variable, (Fraction(1, 100), Fraction(1, 100)))
    assert count_of(draft) == Fraction(1, 50) ** 20_000


def test_a_wide_problem_with_few_partial_solutions():
    squares = list(itertools.product(range(5), repeat=2))
    attacks = [
        (5 * a + b, 5 * c + d)
        for (a, b), (c, d) in itertools.combinations(squares, 2)
        if a == c or b == d or abs(a - c) == abs(b - d)
    ]
    pinned = colorings(25, attacks, 5)
    pinned.set_weights(0, (0, 0, 1, 0, 0))
    assert plan_of(pinned) is None
    assert count_of(pinned, hopeful=True) == 48
    assert count_of(colorings(25, attacks, 4), hopeful=True) == 0
    assert count_of(colorings(25, attacks, 5), hopeful=True) == 240


def test_a_hopeful_plan_gives_up_when_the_constraints_repeat_each_other():
    loose = colorings(100, grid(10) * 20, 5)
    loose.set_weights(0, (0, 1, 1, 1, 1))
    with pytest.raises(NoAnswerError, match="gave up"):
        count_of(loose, max_cost=0.1, hopeful=True)


@pytest.mark.parametrize("n", [400, 20_000])
def test_an_expander_is_refused_before_any_order_is_tried(n, monkeypatch):
    monkeypatch.delattr(orders, "greedy_order")
    slots = np.random.default_rng(0).permutation(np.repeat(np.arange(n), 10))
    assert plan_of(hitting_sets(n, slots.reshape(-1, 10).tolist())) is None


def test_a_large_mesh_is_refused_and_a_large_path_is_not():
    assert plan_of(colorings(160**2, grid(160), 3)) is None
    assert count_of(colorings(50_000, path(50_000), 2)) == 2


def test_plans_are_repeatable_and_within_their_cost():
    one, other = (plan_of(colorings(100, grid(10), 3)) for _ in range(2))
    assert one.cost == other.cost <= 20
    assert (one.order.step_of == other.order.step_of).all()
    assert plan_of(colorings(100, grid(10), 3), max_cost=one.cost / 100) is None


def test_the_memory_limit_and_the_stop_end_a_run():
    plan = plan_of(colorings(100, grid(10), 5), max_cost=1e4)
    with pytest.raises(NoAnswerError, match="memory"):
        elimination.count(plan, Stop(), memory_limit=1 << 20)
    for run in (elimination.count, elimination.marginals, elimination.WholeSampler):
        with Stop().within(0.02) as stop, pytest.raises(StoppedError):
            run(plan, stop)


def test_threads_share_a_sampler_that_outlives_its_stop():
    with Stop().within(None) as stop:
        sampler = elimination.WholeSampler(plan_of(colorings(36, grid(6), 3)), stop)
    with ThreadPoolExecutor(2) as pool:
        blocks = list(pool.map(lambda first: sampler.draw(5, first, 500, Stop()), [0, 500]))
    assert (np.vstack(blocks) == sampler.draw(5, 0, 1000, Stop())).all()
    with pytest.raises(StoppedError):
        sampler.draw(5, 0, 10, stop)
