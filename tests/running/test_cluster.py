"""A cluster that cannot work says so. These run on loopback, inside the test's own process."""

import pytest
from distributed import Client, LocalCluster

import locallemma as ll

PROBLEM = ll.cnf([[1, 2], [-2, 3]])


@pytest.fixture
def empty():
    settings = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, processes=False, **settings) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_closed_client_is_refused(empty):
    empty.close()
    with pytest.raises(ll.InputError, match="client is closed"):
        ll.sample(PROBLEM, client=empty)


def test_an_empty_cluster_is_waited_for_aloud(empty, caplog):
    assert not ll.sample(PROBLEM, client=empty, time_limit=1.5).complete
    assert caplog.text.count("has no workers") == 1
    empty.cluster.scale(1)
    assert ll.sample(PROBLEM, 10, client=empty).complete


def test_a_client_that_closes_midway_keeps_the_finished_samples(empty):
    empty.cluster.scale(1)
    rows = ll.sample(PROBLEM, 10**7, client=empty, progress=lambda _: empty.close())
    assert 0 < len(rows) < 10**7
    assert "the cluster failed" in " ".join(rows.notes)
