"""Problems on hypergraphs: lists of edges, NetworkX graphs, XGI hypergraphs, sparse matrices."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

import numpy as np

from locallemma.building.inputs import listed
from locallemma.building.problem import Problem
from locallemma.errors import InputError
from locallemma.model import hypergraph
from locallemma.model.arrays import flatten
from locallemma.model.hypergraph import Hypergraph

Vertices = Iterable[Hashable] | None


def colorings(edges: Any, *, colors: int, vertices: Vertices = None) -> Problem:
    """The colourings, with colours from 1, in which no edge has one colour throughout.

    `edges` is an iterable of collections of vertices, a NetworkX graph, an XGI hypergraph, or a
    SciPy sparse matrix whose rows are edges. `vertices` fixes their order, and may add some that
    are in no edge. Without it a graph keeps its own order, and a list's vertices are sorted.

    >>> colorings([[1, 2, 3], [3, 4]], colors=3)
    <Problem with 4 variables and 2 constraints>
    """
    return Problem._of(hypergraph.colorings(_hypergraph(edges, vertices), colors))


def balanced_colorings(edges: Any, *, discrepancy: int, vertices: Vertices = None) -> Problem:
    """The 2-colourings whose colours' counts differ by at most `discrepancy` in every edge."""
    return Problem._of(hypergraph.balanced_colorings(_hypergraph(edges, vertices), discrepancy))


def hitting_sets(edges: Any, *, vertices: Vertices = None) -> Problem:
    """The sets of vertices that meet every edge. The arguments are as for `colorings`."""
    return Problem._of(hypergraph.hitting_sets(_hypergraph(edges, vertices)))


def independent_sets(edges: Any, *, vertices: Vertices = None) -> Problem:
    """The sets of vertices that hold no edge whole. The arguments are as for `colorings`."""
    return Problem._of(hypergraph.independent_sets(_hypergraph(edges, vertices)))


def _hypergraph(source: Any, vertices: Vertices) -> Hypergraph:
    own, edges = _parts(source)
    rows = [listed(edge, "an edge") for edge in edges]
    try:
        if vertices is not None:
            own = listed(vertices, "the vertices")
        elif own is None:
            own = list(dict.fromkeys(vertex for row in rows for vertex in row))
            with suppress(TypeError):
                own = sorted(own)
        index_of = {vertex: index for index, vertex in enumerate(own)}
        members = flatten([index_of[vertex] for vertex in row] for row in rows)
    except TypeError as error:
        raise InputError(f"a vertex must be a string, a number or a tuple: {error}") from None
    except KeyError as error:
        raise InputError(f"an edge has the vertex {error}, which is not among `vertices`") from None
    if len(index_of) < len(own):
        raise InputError("a vertex stands twice in `vertices`")
    return Hypergraph(len(own), *members, vertex_names=own)


def _parts(source: Any) -> tuple[list[Any] | None, Iterable[Any]]:
    """The source's own vertices, if it lists them, and its edges. No library is imported."""
    if hasattr(source, "tocsr"):
        if source.ndim != 2:
            raise InputError("a sparse matrix needs two dimensions: edges by vertices")
        matrix = source.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return list(range(matrix.shape[1])), matrix.tolil().rows
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        is_xgi = hasattr(source.edges, "members")
        return list(source.nodes), source.edges.members() if is_xgi else source.edges()
    if isinstance(source, Mapping) and callable(source):  # those libraries' views of edges
        return None, source.members() if hasattr(source, "members") else source()
    if isinstance(source, Mapping):
        raise InputError("the edges must be collections of vertices: give the mapping's values")
    if isinstance(source, str | bytes | PathLike):
        raise InputError("the edges must be collections of vertices; `read` takes a file's name")
    if isinstance(source, np.ndarray) and source.size > 2 and np.isin(source, (0, 1)).all():
        raise InputError("an array's rows list vertices; give an incidence matrix as a sparse one")
    return None, listed(source, "the edges")
