"""Every method of the table, and `auto`, against enumeration. A new line falls under these."""

from contextlib import suppress

import pytest

import locallemma
from locallemma.methods.table import METHODS, Needs, names
from tests.checks import SIGNIFICANCE, p_value
from tests.posing import contains, holds_the_shares, posed

#: So near 1 that a statistical interval misses in none of these cases.
CONFIDENCE = 1 - 1e-6
#: These start a process, or solve linear programs, for each case.
SLOW = {"lp", "ganak", "approxmc", "enumeration", "unigen", "sat"}


def methods(task):
    """Each name, without a projection and, if it takes one, with."""
    return [
        (name, projected)
        for name in names(task)
        for projected in (False, True)
        if not projected or name == "auto" or Needs.NO_PROJECTION not in METHODS[name].needs
    ]


def cases(method, projected, usual, **options):
    """The last few have only parities, which is all that some methods take."""
    number = (
        usual // 6 if method in (*SLOW, "annealing") else usual * (2 if method == "auto" else 1)
    )
    for seed in range(number + number // 3):
        kinds = ["parity"] if seed >= number else None
        yield seed, *posed(seed, projected=projected, kinds=kinds, **options)


def guarantee(method):
    return "exact" if method == "auto" else METHODS[method].guarantee


def require_enough(method, answered, asked):
    """A method may decline what it does not take, but not everything."""
    takes_all = method in ("auto", "elimination", "ganak", "recursion", "lp", "sat")
    assert answered >= (asked if takes_all else 1)


@pytest.mark.parametrize(("method", "projected"), methods("count"))
def test_counts(method, projected):
    options = {"confidence": CONFIDENCE, "seed": 1} if guarantee(method) == "statistical" else {}
    answered = asked = 0
    for seed, problem, assume, weights in cases(method, projected, 66):
        truth, seen = sum(weights.values()), []
        count = locallemma.count(
            problem, assume=assume, method=method, progress=seen.append, **options
        )
        assert all(contains(one, truth) for one in [*seen, count]), seed
        assert count.exact == truth or method not in ("auto", "elimination"), seed
        assert count.converged or count.notes, seed
        answered, asked = answered + count.converged, asked + 1
    require_enough(method, answered, asked)


@pytest.mark.parametrize(("method", "projected"), methods("marginals"))
def test_marginals(method, projected):
    answered = asked = 0
    for seed, problem, assume, weights in cases(method, projected, 36):
        try:
            found = locallemma.marginals(problem, assume=assume, method=method)
        except locallemma.UnsatisfiableError:
            assert not weights, seed
            continue
        assert holds_the_shares(found, weights) if weights else not found.converged, seed
        answered, asked = answered + found.converged, asked + 1
    require_enough(method, answered, asked)


@pytest.mark.parametrize(("method", "projected"), methods("sample"))
def test_samples(method, projected):
    answered = asked = 0
    for seed, problem, assume, weights in cases(method, projected, 36, assignments=64):
        if not weights:
            # Rejection and repair cannot tell no solution from few, and would take long to give up.
            if method not in ("rejection", "repair"):
                with pytest.raises((locallemma.UnsatisfiableError, locallemma.NoAnswerError)):
                    locallemma.sample(problem, assume=assume, method=method)
            continue
        asked += 1
        with suppress(locallemma.NoAnswerError):
            total = 500 if method == "lp" else 3000
            rows = locallemma.sample(problem, total, seed=seed, assume=assume, method=method)
            assert rows.guarantee == "exact" or guarantee(method) != "exact", seed
            assert p_value(rows, weights) > SIGNIFICANCE or not rows.complete, seed
            answered += rows.complete
    require_enough(method, answered, asked)


@pytest.mark.parametrize(("method", "projected"), methods("solve"))
def test_solutions(method, projected):
    answered = asked = 0
    for seed, problem, assume, weights in cases(method, projected, 30):
        if weights:
            asked += 1
            with suppress(locallemma.NoAnswerError):
                row = locallemma.solve(problem, assume=assume, seed=seed, method=method)
                assert tuple(row.tolist()) in weights, seed
                answered += 1
        elif method in ("auto", "sat"):
            with pytest.raises(locallemma.UnsatisfiableError):
                locallemma.solve(problem, assume=assume, method=method)
    require_enough(method, answered, asked)
