import numpy as np
import pandas as pd
import pytest
from pysat.formula import CNF, WCNF

import locallemma as ll


def chance_of_first(values, weights):
    problem = ll.Problem()
    x = problem.variable("x", values, weights=weights)
    return ll.count(problem, assume={x: values[0]}).exact / ll.count(problem).exact


@pytest.mark.parametrize(
    ("values", "weights"),
    [
        (["x", "y"], pd.Series({"y": 1, "x": 3})),
        (["x", "y"], pd.Series({"x": 3})),
        (["x", "y"], pd.Series([3, 1])),
        ([1, 2], pd.Series([3, 1])),
        ([0, 1], pd.Series([1, 3], index=[1, 0])),
        ([0, 1], np.array([0.3, 0.1], np.float32)),
    ],
)
def test_weights_go_by_label_where_they_have_labels(values, weights):
    assert chance_of_first(values, weights) == 0.75


def test_a_frames_columns_and_a_series_of_assumptions_go_by_name():
    problem = ll.Problem()
    x, y = problem.variable("x", 3), problem.variable("y", 3)
    problem.add(ll.allowed([x, y], pd.DataFrame({"y": [1, 1], "x": [0, 2]})))
    assert ll.solve(problem, assume=pd.Series({"x": 2})).tolist() == [2, 1]


def test_a_new_variable_can_take_a_name_that_was_only_a_comment(tmp_path):
    (tmp_path / "file").write_text("c 2 clauses\np cnf 2 0\n")
    problem = ll.read(tmp_path / "file")
    assert problem["clauses"] is problem[2]
    assert problem.boolean("clauses") is problem["clauses"]
    with pytest.raises(ll.InputError, match="already"):
        problem.boolean("clauses")


def test_a_projection_on_one_name():
    problem = ll.Problem()
    for name in "a", "b", "ab":
        problem.boolean(name)
    problem.project("ab")
    assert ll.count(problem).exact == 2


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.variable("z", 2, weights={0.3, 0.7}), "order matters"),
        (lambda p: p.variable("z", [1, 0], weights=pd.Series([3, 1])), "by place or by value"),
        (lambda p: p.variable("z", "ab", weights=pd.Series([1, 2], list("aa"))), "twice"),
        (lambda p: p.variable("z", "ab", weights=pd.Series({"c": 1})), "no such value"),
        (lambda p: p.variable("z", {36, 40, 44}, weights=[1, 2, 3]), "order matters"),
        (lambda p: ll.any_of({p[1]: False}), "not a mapping"),
        (lambda p: ll.allowed(set(p.variables), [(0, 1)]), "order matters"),
        (lambda p: ll.allowed(p.variables, [{0, 1}]), "order matters"),
        (lambda p: ll.allowed(p.variables, [{0: 1, 1: 1}]), "not a mapping"),
        (lambda p: ll.allowed(p.variables, pd.DataFrame({2: [0], 3: [1]})), "not the variables"),
        (lambda p: ll.count(p, assume=pd.Series([1, 1])), "literals or values"),
        (lambda p: ll.count(p, assume=b"1"), "must be a list"),
        (lambda p: ll.factor(p.variables, [pd.Series({1: 1, 0: 3})] * 2), "not by labels"),
        (lambda p: ll.hitting_sets(pd.DataFrame([[5, 6]]).itertuples()), "their index"),
        (lambda p: ll.hitting_sets(pd.DataFrame([[5, 6]]).to_records()), "their index"),
        (lambda p: ll.hitting_sets(pd.DataFrame([[5, None]], dtype="Int64")), "missing value"),
        (lambda p: ll.cnf([b"12"]), "must be a list"),
        (lambda p: ll.cnf("formula.cnf"), "must be a list"),
        (lambda p: ll.cnf([{1: True, 2: False}]), "not a mapping"),
        (lambda p: ll.cnf([[True, True]]), "must be an integer"),
        (lambda p: ll.cnf([[1, 2]], weights=pd.Series([0.5, 0.5])), "a mapping"),
        (lambda p: ll.cnf(WCNF()), "MaxSAT"),
        (lambda p: ll.dnf(CNF(from_clauses=[[1]])), "to `cnf`"),
    ],
)
def test_what_could_be_misread_is_refused(mistake, message):
    with pytest.raises(ll.InputError, match=message):
        mistake(ll.cnf([[1, 2]]))
