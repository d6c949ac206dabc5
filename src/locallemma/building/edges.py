"""The hypergraph in a Python object. No library is imported."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from os import PathLike
from typing import Any

import numpy as np

from locallemma.building.inputs import brief, is_frame, listed, members
from locallemma.errors import InputError
from locallemma.model.arrays import flatten, offsets
from locallemma.model.graphs import from_matrix
from locallemma.model.hypergraph import Hypergraph

Vertices = Iterable[Hashable] | None

_INCIDENCE_COLUMNS = {"edge", "edges", "hyperedge", "edge_id"}
_END_COLUMNS = {("src", "dst"), ("source", "target"), ("from", "to"), ("u", "v")}


def hypergraph_of(source: Any, vertices: Vertices, notes: list[str], *, graph: bool) -> Hypergraph:
    """Adds to `notes` where the source could have been meant in another way."""
    if hasattr(source, "tocsr") or (graph and (isinstance(source, np.ndarray) or is_frame(source))):
        found = from_matrix(_matrix(source), notes, graph=graph)
    elif isinstance(source, Mapping) and not callable(source):  # the libraries' views are callable
        found = _from_mapping(source, notes, graph=graph)
    elif graph:
        raise InputError("graph=True is for an adjacency matrix, or a mapping to neighbours")
    else:
        own, edges = _parts(source)
        _require_no_index(source, edges)
        rows = [members(edge, "an edge") for edge in edges]
        found = _numbered(rows, own)
        _doubt_table(source, rows, notes)
        _doubt_names(rows, notes)
    if vertices is None:
        return found
    # A source's own vertices that are in no edge need not be listed.
    names, used = found.vertex_names or (), np.unique(found.vertices)
    order = _numbered(
        [[names[at] for at in used.tolist()]], listed(vertices, "`vertices`", letters=True)
    )
    renumbered = order.vertices[np.searchsorted(used, found.vertices)]
    return replace(found, n=order.n, vertices=renumbered, vertex_names=order.vertex_names)


def _parts(source: Any) -> tuple[list[Any] | None, Iterable[Any]]:
    """The source's own vertices, if it lists them, and its edges."""
    nodes, edges = getattr(source, "nodes", None), getattr(source, "edges", source)
    if is_frame(source):
        _require_pairs(list(source.columns))
        return None, listed(source, "the edges")
    if hasattr(edges, "incidence_dict"):  # HyperNetX, which leaves its empty edges out of that
        named = edges.incidence_dict
        if named is None or not set(named) <= set(edges):
            raise InputError("this view does not list a hypergraph's edges; give the hypergraph")
        edges = [named.get(edge, ()) for edge in edges]
    elif hasattr(edges, "members"):  # XGI
        edges = edges.members()
    elif callable(edges) and (
        isinstance(edges, Mapping) or isinstance(nodes, Iterable)
    ):  # NetworkX
        edges = edges()  # which, unlike the view itself, leaves out a multigraph's keys
    elif isinstance(source, str | bytes | PathLike):
        raise InputError("the edges must be collections of vertices; `read` takes a file's name")
    elif edges is not source:
        raise InputError(f"a {type(source).__name__} is not understood; give a list of its edges")
    elif type(source).__name__.endswith("EdgeDataView") and any(len(edge) > 2 for edge in source):
        raise InputError("these edges carry data, which is no vertex; give the graph itself")
    return None if nodes is None else list(nodes), listed(edges, "the edges")


def _require_pairs(columns: list[Any]) -> None:
    if len(columns) != 2:
        raise InputError(
            f"a data frame of edges has two columns, not {brief(columns)}: select the two ends, "
            "give its rows as lists, or give graph=True for an adjacency matrix"
        )
    if sum(str(column).lower() in _INCIDENCE_COLUMNS for column in columns) == 1:
        raise InputError(
            f"the columns {brief(columns)} look like incidences, and not like the two ends of an "
            "edge: give each edge's members, as frame.groupby(EDGE)[VERTEX].agg(list) does"
        )


def _require_no_index(source: Any, edges: Iterable[Any]) -> None:
    """A data frame's `itertuples` and `to_records` put each row's label first."""
    fields = getattr(getattr(source, "dtype", None), "names", None)
    fields = fields or getattr(next(iter(edges), None), "_fields", ())
    if fields and fields[0] in ("Index", "index"):
        raise InputError("these rows start with their index, which is no vertex; give index=False")


def _doubt_names(rows: list[list[Any]], notes: list[str]) -> None:
    """A tuple can be a vertex, but `items` and `enumerate` also make such pairs."""
    many = tuple, frozenset
    if rows and all(
        len(row) == 2 and isinstance(row[1], many) and not isinstance(row[0], many) for row in rows
    ):
        notes.append(
            "Each pair is read as an edge of two vertices. "
            "If these are edges' names and members, give them as a dict."
        )


def _doubt_table(source: Any, rows: list[list[Any]], notes: list[str]) -> None:
    """Rows of equal length list vertices, but they could be a matrix's entries."""
    width = len(rows[0]) if rows else 0
    if any(len(row) != width for row in rows):
        return
    is_binary = all(vertex in (0, 1) for vertex in chain.from_iterable(rows))
    advice = "give an incidence matrix as a sparse one, and an adjacency array with graph=True"
    if is_binary and (isinstance(source, np.ndarray) or is_frame(source)) and len(rows) * width > 2:
        raise InputError(f"an array's rows list vertices; {advice}")
    is_symmetric = len(rows) == width and rows == list(map(list, zip(*rows, strict=True)))
    if width > 2 and (is_binary or is_symmetric):
        notes.append(f"Each row is read as a list of vertices. If this is a matrix, {advice}.")


def _matrix(source: Any) -> Hypergraph:
    if len(source.shape) != 2:
        raise InputError("a matrix needs two dimensions")
    m, n = source.shape
    names = list(source.columns) if is_frame(source) else list(range(n))
    if hasattr(source, "tocsr"):
        matrix = source.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Hypergraph(n, matrix.indptr.astype(np.int64), matrix.indices, names)
    if is_frame(source) and (list(getattr(source, "index", names)) != names or len(set(names)) < n):
        raise InputError("an adjacency frame has each vertex once as a row and a column, in order")
    entries = np.asarray(source)
    if entries.dtype.kind not in "biufc" or not np.isfinite(entries).all():
        raise InputError("an adjacency matrix holds finite numbers, with 0 where there is no edge")
    rows, columns = np.nonzero(entries)
    return Hypergraph(n, offsets(np.bincount(rows, minlength=m)), columns, names)


def _from_mapping(source: Mapping[Any, Any], notes: list[str], *, graph: bool) -> Hypergraph:
    keys, take = list(source), listed if graph else members
    rows = [take(source[key], f"the vertices of {brief(key)}") for key in keys]
    found = _numbered(rows, None)
    if not graph and tuple(str(key).lower() for key in keys[:3]) in _END_COLUMNS:
        notes.append(
            f"{brief(keys)} are read as the names of two edges. "
            "If they are columns of the edges' ends, give zip(*columns.values())."
        )
    names = list(dict.fromkeys(chain(keys, found.vertex_names or ())))
    if graph:
        rows += [[]] * (len(names) - len(keys))
        return from_matrix(_numbered(rows, names), notes, graph=True)
    if len(names) == len(keys):
        from_matrix(_numbered(rows, names), notes, graph=False)  # for its note alone
    return replace(found, edge_names=keys)


def _is_missing(vertex: Any) -> bool:
    return vertex is None or type(vertex).__name__ == "NAType" or bool(vertex != vertex)


def _numbered(rows: list[list[Any]], names: list[Any] | None) -> Hypergraph:
    try:
        if names is None:
            names = list(dict.fromkeys(chain.from_iterable(rows)))
            if any(map(_is_missing, names)):
                raise InputError("an edge has a missing value as a vertex; leave it out")
            with suppress(TypeError):
                names = sorted(names)
        index_of = {vertex: index for index, vertex in enumerate(names)}
        numbers = flatten([index_of[vertex] for vertex in row] for row in rows)
    except TypeError as error:
        raise InputError(f"a vertex must be a string, a number or a tuple: {error}") from None
    except KeyError as error:
        raise InputError(f"an edge has the vertex {error}, which is not among `vertices`") from None
    if len(index_of) < len(names):
        raise InputError("a vertex stands twice in `vertices`")
    return Hypergraph(len(names), *numbers, vertex_names=names)
