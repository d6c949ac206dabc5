"""Problems on graphs and hypergraphs."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

from locallemma.building.edges import Vertices, hypergraph_of
from locallemma.building.inputs import chances
from locallemma.building.problem import Problem
from locallemma.model import hypergraph
from locallemma.model.draft import Draft
from locallemma.model.hypergraph import Hypergraph

Probability = float | Mapping[Hashable, float] | None


def colorings(
    edges: Any, *, colors: int, vertices: Vertices = None, graph: bool = False
) -> Problem:
    """The colourings, with colours from 1, in which no edge has one colour throughout.

    `edges` is an iterable of collections of vertices, a mapping from edges' names to those, a data
    frame of two columns, a NetworkX graph, an XGI or HyperNetX hypergraph, or a SciPy sparse matrix
    whose rows are edges. With `graph`, a matrix or a mapping gives each vertex's neighbours.

    `vertices` fixes their order, and may add some that are in no edge. Without it a graph keeps
    its own order, and a list's vertices are sorted.

    >>> colorings([[1, 2, 3], [3, 4]], colors=3)
    <Problem with 4 variables and 2 constraints>
    """
    return _posed(lambda found: hypergraph.colorings(found, colors), edges, vertices, graph)


def balanced_colorings(
    edges: Any, *, discrepancy: int, vertices: Vertices = None, graph: bool = False
) -> Problem:
    """The 2-colourings whose colours' counts differ by at most `discrepancy` in every edge."""
    return _posed(
        lambda found: hypergraph.balanced_colorings(found, discrepancy), edges, vertices, graph
    )


def hitting_sets(
    edges: Any, *, vertices: Vertices = None, graph: bool = False, probability: Probability = None
) -> Problem:
    """The sets of vertices that meet every edge.

    `probability` is each vertex's chance of being in the set, as a number or a mapping by vertex.
    The count is then the chance that such a set is a solution. The rest is as for `colorings`.
    """
    return _posed(hypergraph.hitting_sets, edges, vertices, graph, probability)


def independent_sets(
    edges: Any, *, vertices: Vertices = None, graph: bool = False, probability: Probability = None
) -> Problem:
    """The sets of vertices that hold no edge whole. The arguments are as for `hitting_sets`."""
    return _posed(hypergraph.independent_sets, edges, vertices, graph, probability)


def dominating_sets(
    edges: Any, *, vertices: Vertices = None, graph: bool = False, probability: Probability = None
) -> Problem:
    """The sets that hold each vertex, or another that shares an edge with it.

    The arguments are as for `hitting_sets`.
    """
    return _posed(hypergraph.dominating_sets, edges, vertices, graph, probability)


def _posed(
    pose: Callable[[Hypergraph], Draft],
    edges: Any,
    vertices: Vertices,
    graph: bool,
    probability: Probability = None,
) -> Problem:
    notes: list[str] = []
    draft = pose(hypergraph_of(edges, vertices, notes, graph=graph))
    draft.notes[:0] = notes
    if probability is not None:
        hypergraph.weigh(draft, chances(probability))
    return Problem._of(draft)
