import itertools
import math
import random

import networkx as nx
import pytest

from locallemma.methods.paper.two_three_trees import (
    TooManyTreesError,
    all_trees,
    greedy_tree,
    square_components,
)
from tests.methods.paper.stages import prepared
from tests.problems import Case


def sparse(seed, n=20, m=12):
    rng = random.Random(seed)
    case = Case.on([[1, 1]] * n)
    for _ in range(m):
        case.add_not_all_equal(rng.sample(range(n), rng.randint(2, 3)))
    graph = nx.empty_graph(m)
    scopes = [set(scope) for scope, _ in case.tests]
    graph.add_edges_from(
        (i, j) for i, j in itertools.combinations(range(m), 2) if scopes[i] & scopes[j]
    )
    return prepared(case)[0], graph


def joined(members, distances, allowed):
    graph = nx.empty_graph(members)
    pairs = itertools.combinations(members, 2)
    graph.add_edges_from((i, j) for i, j in pairs if distances[i].get(j) in allowed)
    return graph


def is_tree(members, distances):
    is_spread = not joined(members, distances, [1]).edges
    return is_spread and nx.is_connected(joined(members, distances, [2, 3]))


@pytest.mark.parametrize("seed", range(12))
def test_all_trees_are_listed_once_and_obey_the_bound(seed):
    forms, graph = sparse(seed)
    distances = dict(nx.all_pairs_shortest_path_length(graph))
    degree = max(d for _, d in graph.degree)
    for size in 1, 2, 3, 4:
        trees = sorted(tuple(sorted(tree)) for tree in all_trees(forms, size))
        assert trees == [s for s in itertools.combinations(graph, size) if is_tree(s, distances)]
        for member in graph if size > 1 else ():
            assert sum(member in tree for tree in trees) <= (math.e * degree**3) ** (size - 1) / 2


@pytest.mark.parametrize("seed", range(20))
def test_a_connected_set_holds_a_large_tree(seed):
    forms, graph = sparse(seed, n=60, m=40)
    distances = dict(nx.all_pairs_shortest_path_length(graph))
    degree = max(d for _, d in graph.degree)
    members = random.Random(seed).sample(range(40), 25)
    components = square_components(forms, members)
    expected = nx.connected_components(joined(members, distances, [1, 2]))
    assert components == sorted(map(sorted, expected))
    for component in components:
        tree = greedy_tree(forms, component, component[-1])
        assert component[-1] in tree and set(tree) <= set(component)
        assert is_tree(tree, distances)
        assert len(tree) * (degree + 1) >= len(component)


def test_too_many_trees_are_refused():
    with pytest.raises(TooManyTreesError):
        all_trees(sparse(0, n=200, m=300)[0], 20)
