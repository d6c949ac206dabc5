import copy
import pickle

import numpy as np
import pytest

import locallemma


@pytest.fixture
def problem():
    problem = locallemma.Problem()
    channel = problem.variable("channel", [36, 40, 44])
    problem.variable(("cell", 1), [(0, 0), (0, 1)], weights=[0, 1])
    problem.add(channel != 36, problem.boolean())
    return problem


def test_samples_by_label(problem):
    rows = locallemma.sample(problem, 40, seed=1)
    problem.boolean("later")
    assert rows.variables == ("channel", ("cell", 1), 3)
    expected = [[[36, 40, 44][index], (0, 1), 1] for index in rows[:, 0]]
    for same in rows, rows.copy(), copy.deepcopy(rows), pickle.loads(pickle.dumps(rows)):
        assert same.to_labels().tolist() == expected
    assert {row[0] for row in expected} == {40, 44}


def test_a_data_frame(problem):
    pytest.importorskip("pandas")
    rows = locallemma.sample(problem, 40, seed=1)
    frame = rows.to_pandas()
    assert (list(frame), frame["channel"].dtype) == (list(rows.variables), np.int64)
    assert frame.to_numpy().tolist() == rows.to_labels().tolist()


def test_whole_numbers_stay_numbers_under_a_projection(problem):
    problem.project(["channel", 3])
    labels = locallemma.sample(problem, 2, assume={"channel": 44}).to_labels()
    assert (labels.tolist(), labels.dtype) == ([[44, 1]] * 2, np.int64)
    colours = locallemma.colorings([["a", "b"]], colors=256)
    assert locallemma.sample(colours, assume={"a": 256, "b": 1}).to_labels().tolist() == [[256, 1]]


def test_rearranged_samples_do_not_take_the_old_columns_labels(problem):
    rows = locallemma.sample(problem, 3)
    for other in rows.T, rows.take([2, 1, 0], axis=1):
        assert not hasattr(other, "variables")
        with pytest.raises(locallemma.InputError, match="labels first"):
            other.to_labels()


def test_marginals_by_variable(problem):
    found = locallemma.marginals(problem, ["channel", 3])
    assert (
        found["channel"]
        == found[problem["channel"]]
        == {36: (0, 0), 40: (0.5, 0.5), 44: (0.5, 0.5)}
    )
    assert (found[3][1], "channel" in found, ("cell", 1) in found) == ((1, 1), True, False)
    with pytest.raises(KeyError):
        found[0]
