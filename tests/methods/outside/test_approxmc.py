"""ApproxMC's bounds hold the enumerated count as often as they promise."""

import math
import random
import re
import statistics

import numpy as np
import pytest

from locallemma.errors import NoAnswerError
from locallemma.methods.bounds import width_for
from locallemma.methods.outside import approxmc, jobs
from locallemma.methods.outside.encoding import encode
from locallemma.running.stop import Stop
from tests.checks import encloses
from tests.methods.elimination.projections import projected, random_projection
from tests.problems import KINDS, Case, random_case

pytestmark = pytest.mark.skipif(not approxmc.is_installed(), reason="pyunigen is absent")


def count(system, epsilon=0.8, delta=0.2, seed=1, **options):
    width = width_for(epsilon)
    return approxmc.count(system, Stop(), width=width, delta=delta, seed=seed, **options)


def loose_case(seed):
    rng = random.Random(seed)
    case = Case.on([[1, 1]] * 9 + [[1, 1, 1], [1, 0, 1, 1]])
    for _ in range(3):
        case.add_random(rng, rng.choice(KINDS), rng.sample(range(11), 6))
    return case


def test_bounds_hold_the_count(in_process):
    hashed = 0
    for seed in range(30):
        case = loose_case(seed)
        projection = np.arange(seed % 3, 11)
        truth = len(projected(case, projection))
        bounds, estimate = count(case.system, seed=seed, projection=projection)
        assert encloses(bounds, truth), seed
        assert bounds.width <= width_for(0.8)
        assert bounds.lower <= estimate <= bounds.upper
        hashed += bounds.exact is None
    assert hashed > 20


def test_the_hashed_variables_tell_all_solutions_apart():
    dropped = 0
    for seed in range(100):
        case = random_case(seed, assignments=200)
        encoding = encode(case.system, Stop())
        formula, support = (
            (encoding.cnf, encoding.n),
            encoding.support(random_projection(case, seed)),
        )
        hashed = jobs._independent(*formula, support)
        assert set(hashed) <= set(support)
        assert len(jobs.models(*formula, hashed, 999)) == len(jobs.models(*formula, support, 999))
        dropped += len(support) - len(hashed) > 1
    assert dropped > 20


def test_unused_variables_count_and_few_solutions_are_exact():
    for n, epsilon in (5, 0.8), (10, 0.1):
        case = Case.on([[1, 1]] * n)
        case.add_clause([0, 4], [0, 0])
        assert count(case.system, epsilon)[0].exact == 3 << n - 2
    assert encloses(count(Case.on([[1, 1]] * 80).system, 5.0)[0], 2**80)
    case = Case.on([[1, 1]])
    case.add_clause([], [])
    assert count(case.system)[0].exact == 0


@pytest.mark.parametrize(("delta", "rounds"), [(0.9, 1), (0.2, 9), (0.05, 35), (0.001, 121)])
def test_the_build_runs_the_rounds_and_threshold_of_the_proof(delta, rounds, capfd):
    encoding = encode(Case.on([[1, 1]] * 9).system, Stop())
    settings = {"verbosity": 1, "epsilon": 0.8, "delta": approxmc._delta_to_ask(delta)}
    jobs._hasher(encoding.cnf, encoding.n, **settings).sample(num=0, sampling_set=range(1, 11))
    log = capfd.readouterr().out
    assert len(set(re.findall(r"round: +(\d+)", log))) == rounds
    assert "threshold set to 72 sparse: 0" in log


def test_the_estimate_is_the_median_of_the_rounds(in_process):
    """Some versions take the round above it, which for three rounds is the largest."""
    system = loose_case(3).system
    one, three = ([count(system, 1, d, seed)[1] for seed in range(80)] for d in (0.5, 0.31))
    assert abs(statistics.mean(three) - statistics.mean(one)) < 0.45 * statistics.stdev(one)
    assert statistics.stdev(one) > 0


def test_refusals(monkeypatch):
    with pytest.raises(NoAnswerError, match="weights"):
        count(Case.on([[1, 2]]).system)
    soft = Case.on([[1, 1]] * 2)
    soft.add_factor([0, 1], [1, 2, 3, 5])
    with pytest.raises(NoAnswerError, match="weights"):
        count(soft.system)
    assert count(Case.on([[1, 2], [1, 1]]).system, projection=np.array([1]))[1] == math.log(2)
    monkeypatch.setattr(approxmc, "find_spec", lambda name: None)
    with pytest.raises(NoAnswerError, match="extra `unigen`"):
        count(Case.on([[1, 1]]).system)
