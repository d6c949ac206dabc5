"""The bound on a mean holds at all moments, narrows as forecast, and is the plain formula's."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from locallemma.methods.betting import EARLY_SHARE, Bet, runs_needed, stake_for


@pytest.mark.parametrize("spread", [0.1, 1.0, 3.0])
def test_the_bound_is_rarely_ever_above_the_mean(spread):
    random, misses = np.random.default_rng(1), 0
    for _ in range(200):
        bet = Bet(0.2)
        for _ in range(8):
            bet.add(random.normal(-977 - spread**2 / 2, spread, 25), 0.1)
        misses += bet.lower > -977
    assert misses <= 40


@pytest.mark.parametrize("runs", [300, 30_000])
def test_the_bound_is_where_the_wealth_reaches_its_goal(runs):
    logs = np.random.default_rng(2).normal(0, 0.5, runs)
    margin = math.sqrt(2 * 3 * 0.3 / runs)
    bet, stake = Bet(0.05), stake_for(margin, 0.3)
    bet.add(logs, margin, variance=0.3)

    def excess(z):
        return np.log1p(stake * (np.exp(logs - z) - 1)).sum() + math.log(0.05 * (1 - EARLY_SHARE))

    root = brentq(excess, -5, 5, xtol=1e-13)
    assert root - 1e-7 < bet.lower <= root


def add_hits(bet, hits, tries, margin):
    bet.add(np.array([0.0, -math.inf]), margin, times=np.array([hits, tries - hits], float))


@pytest.mark.parametrize("chance", [1e-4, 0.3, 1.0])
def test_hits_narrow_as_forecast(chance):
    random, bet = np.random.default_rng(3), Bet(0.01)
    tries = int(runs_needed(0.01, (1 - chance) / chance, 0.01) / 20) + 1
    for _ in range(60):
        add_hits(bet, int(random.binomial(tries, chance)), tries, 0.01)
    assert math.log(chance) - 0.01 < bet.lower < math.log(chance)
    assert bet.estimate == pytest.approx(math.log(chance), abs=0.01)


def test_zeros_alone_prove_nothing():
    bet = Bet(0.5)
    add_hits(bet, 0, 1000, 0.1)
    assert bet.lower == bet.estimate == -math.inf
