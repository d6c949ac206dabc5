"""Threads and a real cluster of processes on loopback give the same answers as one thread."""

import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import locallemma as ll
from locallemma.model.families import random_cnf

PROBLEM = ll.Problem._of(random_cnf(4000, 10, 10, seed=1))


def answers(progress=None, **where):
    count = ll.count(PROBLEM, epsilon=0.005, progress=progress, **where)
    found = ll.marginals(PROBLEM, range(1, 500), epsilon=0.001, **where)
    samples = ll.sample(PROBLEM, 700, seed=5, **where)
    assert count.converged, count.notes
    assert found.converged
    assert samples.complete
    return count.log10_lower, count.log10_upper, found.lower, found.upper, samples.tobytes()


@pytest.fixture(scope="module")
def expected():
    return answers(jobs=1)


@pytest.fixture
def client():
    settings = {"n_workers": 3, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(**settings, dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as made,
    ):
        yield made


@pytest.mark.parametrize("jobs", [2, 7])
def test_threads(expected, jobs):
    assert answers(jobs=jobs) == expected


def test_a_cluster_that_loses_a_worker_midway(expected, client):
    victims = list(client.run(os.getpid).values())

    def kill_one(left):
        if len(victims) == left:
            os.kill(victims.pop(), signal.SIGKILL)

    assert answers(lambda count: count.log10_lower > 0 and kill_one(3), client=client) == expected
    samples = ll.sample(
        PROBLEM, 20_000, seed=5, client=client.scheduler.address, progress=lambda _: kill_one(2)
    )
    assert len(victims) == 1
    assert np.array_equal(samples, ll.sample(PROBLEM, 20_000, seed=5))


def test_a_cluster_obeys_the_time_limit_and_runs_other_samplers(client):
    count = ll.count(PROBLEM, epsilon=1e-12, client=client, time_limit=2)
    assert not count.converged
    small = ll.cnf([[1, 2], [-2, 3], [4, 5]])
    for method in "elimination", "lp", "rejection", "unigen":
        there = ll.sample(small, 100, seed=1, method=method, client=client)
        assert np.array_equal(there, ll.sample(small, 100, seed=1, method=method))
