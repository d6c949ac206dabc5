"""How a statistical answer is asked for and shown. The methods' own tests judge the intervals."""

import math
import random

import pytest

import locallemma
from locallemma.api.results import count_of
from locallemma.methods.bounds import Bounds

rng = random.Random(1)
TERMS = [[v * rng.choice([1, -1]) for v in rng.sample(range(1, 61), 8)] for _ in range(200)]


def result(bounds, epsilon=0.1, **facts):
    return count_of(bounds, "m", epsilon, 0, (), signed=False, **facts)


def test_a_statistical_method_alone_means_the_usual_confidence_and_reports_its_seed():
    drawn = locallemma.count(locallemma.dnf(TERMS), method="karp-luby")
    assert (drawn.guarantee, drawn.confidence, drawn.converged) == ("statistical", 0.95, True)
    assert "(statistical, with probability at least 0.95, by karp-luby)" in str(drawn)
    again = locallemma.count(locallemma.dnf(TERMS), method="karp-luby", seed=drawn.seed)
    assert (again.log10_lower, again.log10_upper) == (drawn.log10_lower, drawn.log10_upper)


def test_a_proof_stays_one_under_a_confidence():
    found = locallemma.count(locallemma.cnf([[1, 2]]), confidence=0.9, seed=3)
    assert (found.exact, found.guarantee, found.confidence, found.seed) == (3, "exact", None, None)


def test_a_statistical_interval_is_never_called_exact():
    found = result(Bounds.exactly(7), confidence=0.9)
    assert (found.guarantee, found.exact) == ("statistical", None)


def test_the_estimate_stays_inside_and_keeps_the_promise_of_epsilon():
    assert result(Bounds(1, 9), estimate=2).log10 == pytest.approx(2 / math.log(10))
    assert result(Bounds(1, 9), estimate=0).log10 == pytest.approx(1 / math.log(10))
    found = result(Bounds(1, 1.15), estimate=1)
    assert found.converged
    assert 10 ** (found.log10_upper - found.log10) == pytest.approx(1.1)


def test_a_very_narrow_interval_prints_the_digits_that_it_settles():
    narrow = Bounds(math.log(20) - 1e-14, math.log(20) + 1e-14)
    assert str(result(narrow)) == "2.00000000000e+01 to 12 digits (certified, by m)"
    assert str(result(Bounds(math.log(19.99), math.log(20.01)))).startswith("between 1.99")


@pytest.mark.parametrize("confidence", [0, 1, 95, -0.5, math.nan, "0.9", True])
def test_a_wrong_confidence(confidence):
    for request in locallemma.count, locallemma.marginals:
        with pytest.raises(locallemma.InputError, match="confidence"):
            request(locallemma.cnf([[1, 2]]), confidence=confidence)


def test_marginals_from_samples_say_so(monkeypatch):
    def decline(*_):
        raise locallemma.NoAnswerError("recursion is left out, since its turns follow the clock")

    monkeypatch.setattr("locallemma.methods.recursion.adapters.marginals", decline)
    rng = random.Random(1)
    edges = [rng.sample(range(600), 3) for _ in range(700)]
    problem = locallemma.hitting_sets(edges)
    found = locallemma.marginals(problem, epsilon=0.1, confidence=0.9, seed=4)
    assert (found.guarantee, found.confidence, found.seed) == ("statistical", 0.9, 4)
    assert "(statistical, with probability at least 0.9, by " in repr(found)
