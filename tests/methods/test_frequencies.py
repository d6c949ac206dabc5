"""Intervals from samples hold every marginal together."""

import numpy as np
import pytest

from locallemma.errors import NoAnswerError
from locallemma.methods.frequencies import frequencies
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads
from tests.problems import Case
from tests.samplers import Listed


def chain(sizes):
    case = Case.on([list(range(1, size + 1)) for size in sizes])
    for variable in range(len(sizes) - 1):
        case.add_clause([variable, variable + 1], [1, 0])
    return case


def intervals(case, job, width, *, delta=0.2, seed=0, threads=1, stop=None, report=lambda *_: None):
    columns, sizes = np.arange(case.system.n), case.system.sizes
    return frequencies(
        job, columns, sizes, width, delta, seed, Threads(threads), stop or Stop(), report
    )


def misses(case, ends):
    truth = np.array([float(share) for row in case.marginals for share in row])
    return bool(((truth < ends[0]) | (truth > ends[1])).any())


@pytest.mark.parametrize("sizes", [[2] * 6, [2, 3, 4, 2]])
def test_all_intervals_hold_together_and_a_biased_sampler_is_caught(sizes):
    case = chain(sizes)
    fair = Listed.of(case)
    biased = Listed(fair.rows, fair.chances * (1 + fair.rows[:, 0]), fair.shunned)
    found = [intervals(case, fair, 0.1, seed=seed) for seed in range(100)]
    assert all((upper - lower).max() <= 0.1 for lower, upper in found)
    assert sum(misses(case, ends) for ends in found) <= 20
    assert sum(misses(case, intervals(case, biased, 0.1, seed=seed)) for seed in range(10)) > 5


def test_cut_offs_count_both_ways():
    case = chain([2, 3, 4, 2])
    job = Listed.of(case, shun=lambda row: row[:3] == (1, 2, 3))
    assert not misses(case, intervals(case, job, 0.08, delta=1e-4))
    with pytest.raises(NoAnswerError, match="cut off"):
        intervals(case, Listed.of(case, shun=lambda row: True), 0.1)


def test_threads_change_nothing_and_a_stop_keeps_the_last_look():
    case, stop = chain([2, 3, 2]), Stop()
    job = Listed.of(case)
    assert np.array_equal(intervals(case, job, 0.03), intervals(case, job, 0.03, threads=3))
    ends = intervals(case, job, 1e-6, delta=1e-4, stop=stop, report=lambda *_: stop.request("now"))
    assert not misses(case, ends)
    assert 0.1 < (ends[1] - ends[0]).max() < 1
