"""Fusing and setting aside, forced on small problems and chosen by `auto` on large ones."""

import math
import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import locallemma as ll
from locallemma.methods.piece import Kind
from locallemma.model import fusing
from locallemma.planning import aside, choosing, marginals, pieces, routes, tally
from locallemma.running.batches import Batch, Drawn
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.planning.test_auto import clauses
from tests.posing import contains, holds_the_shares, posed

CONFIDENCE = 1 - 1e-6


@pytest.fixture
def fused(monkeypatch):
    """Every piece is fused if it can be. Gives the pieces that were."""
    seen, usual = [], pieces._sorted

    def sorted_fused(piece, certify, cheap, stop, may_fuse=True):
        if not may_fuse:
            return usual(piece, certify, cheap, stop, may_fuse)
        pieces._fuse(piece, certify, cheap, stop)
        seen.extend([piece] if piece.fused else [])
        return piece if piece.fused else usual(piece, certify, cheap, stop)

    monkeypatch.setattr(fusing, "fuse", partial(fusing.fuse, force=True))
    monkeypatch.setattr(pieces, "_sorted", sorted_fused)
    return seen


@pytest.fixture
def set_aside(monkeypatch):
    """Every other constraint that may be is set aside. Gives the sets."""
    seen, usual = [], routes.route

    def chosen_in(piece, **_):
        chosen = (np.arange(piece.system.m) % 2 == 0) & ~aside._touching(
            piece.system, ~piece.counted
        )
        return [chosen] if chosen.any() else []

    def route(task, piece, context):
        is_rest = piece in seen or context.method != "auto"
        if is_rest or piece.kind is Kind.HIDDEN or not chosen_in(piece):
            return usual(task, piece, context)
        if task == "sample":
            return [routes.Step(routes.SETTING_ASIDE, piece, 1.0, 1.0)]
        return [routes.Step("annealing" if task == "count" else routes.FREQUENCIES, piece)]

    class RestSplit(pieces.Split):
        def pieces(self, *arguments):
            found = super().pieces(*arguments)
            seen.extend(found)
            return found

    monkeypatch.setattr(aside, "candidates", chosen_in)
    monkeypatch.setattr(choosing, "Split", RestSplit)
    for module in choosing, tally, marginals:
        monkeypatch.setattr(module, "route", route)
    monkeypatch.setattr(tally, "_counted_exactly", partial(_by_elimination, tally._counted_exactly))
    return seen


def _by_elimination(count, piece, context):
    return count(piece, replace(context, method="elimination"))


@pytest.mark.parametrize("projected", [False, True])
def test_fusing_keeps_counts_marginals_and_the_distribution(fused, projected):
    for seed in range(60):
        problem, assume, weights = posed(seed, projected=projected, assignments=100)
        assert ll.count(problem, assume=assume).exact == sum(weights.values()), seed
        if weights:
            found = ll.marginals(problem, assume=assume)
            assert found.converged and holds_the_shares(found, weights), seed
            rows = ll.sample(problem, 3000, seed=seed, assume=assume)
            assert p_value(rows, weights) > SIGNIFICANCE, seed
    assert len(fused) > (3 if projected else 30)


@pytest.mark.parametrize("projected", [False, True])
def test_setting_aside_keeps_the_distribution(set_aside, projected):
    used = 0
    for seed in range(90 if projected else 50):
        problem, assume, weights = posed(seed, projected=projected, assignments=100)
        if weights:
            rows = ll.sample(problem, 2000, seed=seed, assume=assume)
            assert (rows.guarantee, rows.complete) == ("exact", True), seed
            assert p_value(rows, weights) > SIGNIFICANCE, seed
            used += "rejection" in rows.method
    assert used > (2 if projected else 20)


def test_setting_aside_keeps_counts_and_marginals(set_aside):
    used = 0
    for seed in range(30):
        problem, assume, weights = posed(seed, assignments=100)
        if weights:
            options = {"assume": assume, "confidence": CONFIDENCE, "seed": seed}
            count = ll.count(problem, epsilon=0.1, **options)
            assert count.converged and contains(count, sum(weights.values())), seed
            found = ll.marginals(problem, epsilon=0.1, **options)
            assert found.converged and holds_the_shares(found, weights), seed
            used += (count.guarantee, found.guarantee) == ("statistical", "statistical")
    assert used > 10


class Ones:
    """Gives a 1 at every third try, and is cut off at the thirtieth."""

    def start(self, stop):
        def draw(batch, stop):
            numbers = np.arange(batch.first, batch.first + batch.count)
            numbers = numbers[numbers < 30] if batch.first <= 30 else numbers
            return Drawn((numbers % 3 == 0).astype(np.uint8)[:, None], "cut off")

        return draw


def test_a_cut_off_in_the_rest_is_no_rejection():
    tries, stop = aside.Sieve(Ones(), ll.cnf([[1]])._draft.system()), Stop()
    drawn = aside.Kept(tries, 1 / 3).start(stop)(Batch(1, 0, 64), stop)
    assert (len(drawn.rows), drawn.why) == (10, "cut off")
    tried = tries.start(stop)(Batch(1, 0, 64), stop)
    assert tried.cut_off.tolist() == [30]
    assert tried.kept.tolist() == [number for number in range(0, 64, 3) if number != 30]


def bounded(n, low, high, rows=()):
    problem = ll.cnf(rows, variables=n)
    problem.add(ll.between(low, sum(problem.variables), high))
    return problem


def test_a_sum_too_long_for_a_diagram_is_tested_on_the_draw():
    problem = bounded(20_000, 10_000, 10_050)
    rows = ll.sample(problem, 640, seed=1)
    assert (rows.method, rows.guarantee) == ("rejection", "exact")
    weights = {(ones,): math.comb(20_000, ones) >> 19_900 for ones in range(10_000, 10_051)}
    assert p_value(np.asarray(rows).sum(axis=1)[:, None], weights) > SIGNIFICANCE
    assert np.array_equal(ll.sample(problem, 70, seed=1, jobs=1), rows[:70])
    truth = sum(math.comb(20_000, ones) for ones in range(10_000, 10_051))
    count = ll.count(problem, epsilon=0.3, confidence=CONFIDENCE, seed=1)
    assert count.converged and contains(count, truth)
    assert 10_000 <= np.asarray(ll.solve(problem, seed=1)).sum() <= 10_050


def test_check_names_what_is_set_aside_and_the_sampler_that_runs():
    problem = bounded(6000, 2950, 3050, clauses(6000, 10, 10))
    report = ll.check(problem)
    [step] = report.plan
    assert step.sample == (ll.sample(problem, seed=1).method,) == ("repair+rejection",)
    assert "1 constraint is set aside" in str(report)
    assert "the sum on 1, 2, 3" in str(report)
    assert not report.certified


def test_a_tight_core_among_loose_clauses_is_sampled():
    rng = random.Random(1)
    signed = [
        [v * rng.choice([1, -1]) for v in rng.sample(range(1, 3001), 10)] for _ in range(2000)
    ]
    ring = [[-v, w] for v in range(1, 61) for w in rng.sample(range(1, 61), 1) if v != w]
    rows = ll.sample(ll.cnf(signed + ring, variables=3000), 100, seed=1)
    assert (rows.guarantee, rows.complete) == ("exact", True)


def test_a_dense_problem_with_few_violations_is_thinned():
    rng = random.Random(2)
    rows = [[v * rng.choice([1, -1]) for v in rng.sample(range(1, 301), 5)] for _ in range(420)]
    problem = ll.cnf(rows, variables=300)
    [step] = ll.check(problem).plan
    assert "set aside" in step.rewritings[-1]
    count = ll.count(problem, epsilon=0.5, confidence=CONFIDENCE, seed=1)
    # Clauses with random signs are nearly independent.
    assert count.converged
    assert abs(count.log10 - 300 * math.log10(2) - 420 * math.log10(31 / 32)) < 0.6
