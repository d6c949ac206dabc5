"""Ganak's counts and marginals contain the enumerated ones, at any scale of the weights."""

import random
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import InputError, NoAnswerError, UnsatisfiableError
from locallemma.methods import elimination
from locallemma.methods.outside import ganak
from locallemma.running.stop import Stop
from tests.checks import encloses
from tests.methods.elimination.projections import projected, random_projection, reweighted, shares
from tests.problems import KINDS, Case, random_case

pytestmark = pytest.mark.skipif(not ganak.is_installed(), reason="pyganak is absent")

POOLS = {
    "plain": [1, 1, 1, 1, 1, 0],
    "weighted": [1, 2, Fraction(1, 2), Fraction(1, 3), Fraction(7, 10)],
    "extreme": [1, 10**140, Fraction(1, 10**140)],
    "negative": [1, 3, -1, -2, Fraction(-5, 7), Fraction(1, 3)],
}


@pytest.mark.parametrize("pool", POOLS)
def test_counts(pool, in_process):
    for seed in range(40):
        case = reweighted(random_case(seed, assignments=200), POOLS[pool], seed)
        projection = random_projection(case, seed) if seed % 2 else None
        truth = sum(projected(case, projection).values())
        try:
            bounds = ganak.count(case.system, Stop(), projection=projection)
        except NoAnswerError:
            assert (pool, truth) == ("negative", 0)
            continue
        assert bounds.is_negative == (truth < 0)
        assert encloses(bounds, abs(truth))
        assert bounds.width < 1e-9
        assert bounds.exact == truth or pool != "plain"


@pytest.mark.parametrize("pool", POOLS)
def test_marginals(pool, in_process):
    for seed in range(10):
        case = reweighted(random_case(seed, assignments=60), POOLS[pool], seed)
        projection = random_projection(case, seed) if seed % 2 else None
        if sum(projected(case, projection).values()) == 0:
            with pytest.raises((UnsatisfiableError, NoAnswerError)):
                ganak.marginals(case.system, [], Stop(), projection=projection)
            continue
        expected = shares(case, projection)
        found = ganak.marginals(case.system, expected, Stop(), projection=projection)
        for intervals, row in zip(found, expected.values(), strict=True):
            for (low, high), share in zip(intervals, row, strict=True):
                assert low <= share <= high < low + 1e-9
                assert pool == "negative" or 0 <= low <= high <= 1


def test_counts_past_the_range_of_a_double():
    assert ganak.count(Case.on([[1, 1]] * 15_000).system, Stop()).exact == 2**15_000
    assert encloses(ganak.count(Case.on([[2, 3]] * 3000).system, Stop()), 5**3000)
    tiny = Fraction(1, 10**200)
    case = Case.on([[1, tiny]] * 40)
    for variable in range(0, 40, 2):
        case.add_clause([variable, variable + 1], [0, 0])
    assert encloses(ganak.count(case.system, Stop()), (2 * tiny + tiny**2) ** 20)


def test_no_variables_and_empty_clauses(capfd):
    assert ganak.count(Case.on([]).system, Stop()).exact == 1
    case = Case.on([])
    case.add_clause([], [])
    assert ganak.count(case.system, Stop()).exact == 0
    assert capfd.readouterr() == ("", "")


def test_refusals():
    with pytest.raises(NoAnswerError, match="cancel"):
        ganak.count(Case.on([[10**30 + 1, -(10**30)]]).system, Stop())
    with pytest.raises(NoAnswerError, match="too far apart"):
        ganak.count(Case.on([[10**400, 1]]).system, Stop())
    with pytest.raises(InputError, match="projection"):
        ganak.marginals(Case.on([[1, 1]] * 2).system, [1], Stop(), projection=np.array([0]))


@pytest.mark.parametrize("pool", POOLS)
def test_agreement_with_elimination_where_preprocessing_leaves_a_search(pool, in_process):
    for seed in range(5):
        rng, n = random.Random(seed), 30
        case = Case.on([rng.choices(POOLS[pool][:5], k=rng.choice([2, 2, 3])) for _ in range(n)])
        for first in [*range(n), *range(0, n, 2)]:
            scope = [(first + offset) % n for offset in rng.sample(range(7), rng.randint(3, 4))]
            case.add_random(rng, rng.choice(["clause"] * 10 + list(KINDS)), scope)
        options = {"projection": np.arange(0, n, 1 + seed % 2)}
        plan = elimination.plan(case.system, Stop(), max_cost=10, **options)
        if truth := elimination.count(plan, Stop()):
            assert encloses(ganak.count(case.system, Stop(), **options), abs(truth))
            (intervals,) = ganak.marginals(case.system, [0], Stop(), **options)
            exact = elimination.marginals(plan, Stop())[0]
            assert all(a <= share <= b for (a, b), share in zip(intervals, exact, strict=True))
