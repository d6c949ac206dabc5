"""Graphs, as hypergraphs whose edges are pairs."""

from collections.abc import Hashable, Sequence

import numpy as np

from locallemma.errors import InputError
from locallemma.model.arrays import Indices
from locallemma.model.hypergraph import Hypergraph


def simple_graph(n: int, ends: Indices, names: Sequence[Hashable] | None = None) -> Hypergraph:
    """The graph of the pairs in `ends`. Each is kept once, and known by its first place."""
    ends = np.sort(ends.reshape(-1, 2))
    _, firsts = np.unique(ends[:, 0].astype(np.int64) * n + ends[:, 1], return_index=True)
    firsts.sort()
    starts = np.arange(len(firsts) + 1) * 2
    return Hypergraph(n, starts, ends[firsts].ravel(), names, (firsts + 1).tolist())


def one_way(rows: Indices, columns: Indices) -> int | None:
    """The first entry of a matrix whose mirror image is missing, if there is one."""
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    places, mirrored = np.sort(rows << 32 | columns), columns << 32 | rows
    if np.array_equal(places, np.sort(mirrored)):
        return None
    is_lone = places[np.searchsorted(places, mirrored) % len(places)] != mirrored
    return int(is_lone.argmax()) if is_lone.any() else None


def from_matrix(matrix: Hypergraph, notes: list[str], *, graph: bool) -> Hypergraph:
    """A matrix whose rows are edges or, with `graph`, each vertex's neighbours."""
    m, n = len(matrix.starts) - 1, matrix.n
    if m != n:
        if graph:
            raise InputError(f"an adjacency matrix is square, but this one is {m:,} by {n:,}")
        return matrix
    rows, columns = matrix.owners, matrix.vertices
    is_symmetric = one_way(rows, columns) is None
    loops = len(np.unique(rows[rows == columns]))
    if not graph:
        if is_symmetric and (rows != columns).any():
            notes.append(
                "Each row is read as an edge. The rows are square and symmetric, so they may be a "
                "graph's adjacency matrix: for that, give --graph (in Python: graph=True)."
            )
        return matrix
    if not is_symmetric:
        notes.append("The matrix is not symmetric; an entry in either direction makes an edge.")
    if loops:
        notes.append(f"The entries on the diagonal ({loops:,}) are self-loops, and are kept.")
    return simple_graph(n, np.column_stack([rows, columns]), matrix.vertex_names)
