from fractions import Fraction
from types import SimpleNamespace

import networkx
import numpy as np
import pandas as pd
import pytest

import locallemma as ll

PATH = networkx.path_graph(3)


class EdgeView(list):
    """As HyperNetX's, which iterates over the edges' names."""

    def __init__(self, incidences):
        super().__init__(incidences)
        self.incidence_dict = incidences


@pytest.mark.parametrize(
    ("source", "graph"),
    [
        (pd.DataFrame({"src": [1, 2], "dst": [2, 3]}), False),
        (pd.Series([[1, 2], [2, 3]]), False),
        ({"left": [1, 2], "right": {2, 3}}, False),
        (SimpleNamespace(nodes=[1, 2, 3], edges=EdgeView({"ab": [1, 2], "cd": [2, 3]})), False),
        (networkx.MultiGraph(PATH), False),
        (networkx.to_scipy_sparse_array(PATH), True),
        (networkx.to_numpy_array(PATH), True),
        (networkx.to_pandas_adjacency(PATH), True),
        (networkx.to_dict_of_lists(PATH), True),
        (PATH.adj, True),
    ],
)
def test_a_path_in_every_form(source, graph):
    problem = ll.colorings(source, colors=3, graph=graph)
    assert (ll.count(problem).exact, problem.notes) == (12, ())


@pytest.mark.parametrize(
    "source",
    [
        networkx.to_scipy_sparse_array(PATH),
        networkx.to_dict_of_lists(PATH),
        2.5 * networkx.to_numpy_array(PATH),
        [[0, 1, 1], [1, 1, 0]],
    ],
)
def test_what_may_be_a_graph_gets_a_note(source):
    assert "graph=True" in ll.hitting_sets(source).notes[0]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (["pump", "valve"], {}, "an edge must be a list"),
        ({"e": "pump"}, {}, "must be a list"),
        ([{"src": 1, "dst": 2}], {}, "not a mapping"),
        (pd.DataFrame({"a": [1], "b": [2], "km": [7]}), {}, "two columns"),
        (pd.DataFrame({"edge": ["e", "e"], "node": [1, 2]}), {}, "incidences"),
        (pd.DataFrame({"a": [1, 2], "b": [2, None]}), {}, "missing value"),
        (PATH.edges(data="weight", default=1), {}, "carry data"),
        (SimpleNamespace(nodes=list, edges=list), {}, "not understood"),
        ([[1, 2]], {"graph": True}, "adjacency matrix"),
        (np.ones((2, 3)), {"graph": True}, "square"),
        (np.full((2, 2), np.nan), {"graph": True}, "finite"),
        (pd.DataFrame(np.eye(2), ["a", "b"], ["b", "a"]), {"graph": True}, "in order"),
        ([[1, 2]], {"probability": -0.1}, "from 0 to 1"),
        ([[1, 2]], {"probability": [0.1, 0.2]}, "mapping by vertex"),
        ([[1, 2]], {"probability": {1: 0.1}}, "vertex 2 has no probability"),
        ([[1, 2]], {"probability": pd.Series([0.1, 0.2])}, "for 0, but no such vertex"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(ll.InputError, match=message):
        ll.hitting_sets(source, **options)


def test_probabilities():
    chances = pd.Series({"b": 0.2, "a": 0.1})
    assert ll.count(ll.hitting_sets([["a", "b"]], probability=chances)).exact == Fraction("0.28")
    assert ll.count(ll.independent_sets(PATH, probability=0.1)).exact == Fraction("0.981")
    assert ll.count(ll.hitting_sets(PATH, probability=0)).exact == 0
    assert ll.sample(ll.hitting_sets(PATH, probability=1), 3).all()


def test_dominating_sets():
    assert ll.count(ll.dominating_sets(networkx.petersen_graph())).exact == 653
    # A vertex in no edge must dominate itself, and a wider edge joins all its members.
    problem = ll.dominating_sets([[3, 1, 2, 2]], vertices=[4, 3, 2, 1])
    assert (ll.count(problem).exact, ll.count(problem, assume={4: 0}).exact) == (7, 0)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"e": ("a", "b"), "f": ("b", "c")}.items(), "names and members"),
        ({"src": [1, 2, 3], "dst": [2, 3, 4]}, "columns of the edges' ends"),
    ],
)
def test_edges_with_a_likely_second_reading_get_a_note(source, words):
    [note] = ll.hitting_sets(source).notes
    assert words in note
