"""UniGen's samples are solutions, repeatable and even; few solutions are drawn exactly."""

import numpy as np
import pytest

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.outside import child, jobs, unigen
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from tests.checks import SIGNIFICANCE, p_value
from tests.problems import Case

pytestmark = pytest.mark.skipif(not unigen.is_installed(), reason="pyunigen is absent")


def sample(system, seed, count, stop, projection=None):
    return (
        unigen.Hashing(system, projection, count, None)
        .start(stop)(Batch(seed, 0, count), stop)
        .rows
    )


def star(leaves):
    """The centre is false in one solution of 2^leaves + 1; naive samplers favour that one."""
    case = Case.on([[1, 1]] * (leaves + 1))
    for leaf in range(1, leaves + 1):
        case.add_clause([0, leaf], [0, 0])
    return case


def test_few_solutions_are_drawn_exactly():
    case = star(4)
    assert p_value(sample(case.system, 1, 20_000, Stop()), case.solutions) > SIGNIFICANCE


def test_many_solutions_are_even_and_repeatable():
    case = Case.on([[1, 1, 1], [1, 1], *[[1, 1]] * 8, [5, 7]])
    case.add_clause([0, 1], [0, 0])
    case.add_clause([1, 10], [1, 0])
    options = {"projection": np.arange(10)}
    samples = sample(case.system, 2**64 - 1, 300, Stop(), **options)
    assert set(map(tuple, samples.tolist())) <= case.solutions.keys()
    pairs = dict.fromkeys([(0, 1), (1, 0), (1, 1), (2, 0), (2, 1)], 1)
    assert p_value(samples[:, :2], pairs) > SIGNIFICANCE
    assert len(np.unique(samples, axis=0)) > 240
    assert (sample(case.system, 2**64 - 1, 20, Stop(), **options) == samples[:20]).all()


def test_a_stop_keeps_the_finished_samples(monkeypatch):
    stop, made, run = Stop(), [], child.run

    def run_until_40(solver, job, *rest):
        if len(made) >= 40:
            stop.request("enough")
        answer = run(solver, job, *rest)
        if job is jobs.unigen_models:
            made.extend(answer)
        return answer

    monkeypatch.setattr(child, "run", run_until_40)
    assert 40 <= len(sample(star(11).system, 1, 4000, stop)) == len(made) < 60


def test_refusals():
    with pytest.raises(NoAnswerError, match="weights"):
        sample(Case.on([[1, 2]]).system, 0, 1, Stop())
    case = star(1)
    case.add_clause([], [])
    with pytest.raises(UnsatisfiableError):
        sample(case.system, 0, 1, Stop())
