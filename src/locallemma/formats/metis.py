"""METIS graphs: `n m [fmt [ncon]]`, then a line of neighbours for each vertex."""

import re

import numpy as np

from locallemma.errors import InputError
from locallemma.formats.headers import graph_sizes
from locallemma.formats.numbers import natural
from locallemma.formats.options import ReadOptions
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text, quoted
from locallemma.model.arrays import Indices, offsets
from locallemma.model.graphs import one_way, simple_graph
from locallemma.model.hypergraph import Hypergraph

_HEADER = re.compile(rb"(\d+)\s+(\d+)(?:\s+0*([01]{1,3})(?:\s+(\d{1,9}))?)?\s*")


def fits(text: Text) -> bool:
    try:
        _edges(text)
    except InputError:
        return False
    return True


def read(text: Text, options: ReadOptions) -> Hypergraph:
    n, ends, has_weights = _edges(text)
    if has_weights:
        text.notes.append("The METIS weights are for partitioning, and do not weigh solutions.")
    return simple_graph(n, ends)


def _edges(text: Text) -> tuple[int, Indices, bool]:
    """The number of vertices, each edge's ends in both orders, and whether there are weights."""
    line, content = text.opening
    with text.blaming(line):
        if not (header := _HEADER.fullmatch(content)):
            expected = "'VERTICES EDGES [FMT [NCON]]', with FMT of the digits 0 and 1,"
            raise InputError(f"the header {expected} is expected, not {quoted(content)}")
        n, m = graph_sizes(header[1], header[2])
    has_sizes, has_weights, has_lengths = map(int, (header[3] or b"").zfill(3).decode())
    lead, stride = has_sizes + has_weights * (natural(header[4] or b"1") or 1), 1 + has_lengths
    rows = Rows(text)
    rows.require_comments(b"%#")
    lengths = np.diff(rows.starts[1:])
    odd = (lengths < lead) | ((lengths - lead) % stride != 0)
    if odd.any():
        cause = "this line lacks a weight that the header's third number calls for"
        raise text.error(int(rows.lines[1 + odd.argmax()]), cause)
    degrees = (lengths - lead) // stride
    if (listed := int(degrees.sum())) != 2 * m:
        cause = f"{m:,} edges call for {2 * m:,} neighbours in all, but there are {listed:,}"
        raise text.error(line, cause)
    places = np.arange(listed) - np.repeat(offsets(degrees)[:-1], degrees)
    positions = np.repeat(rows.starts[1:-1] + lead, degrees) + stride * places
    rows.require_range(positions, 1, n, "vertex")
    ends = rows.values[positions] - 1
    owners = np.repeat(_vertices(rows, n, ends, has_blanks=not lead), degrees)
    if (owners == ends).any():
        position = int(positions[(owners == ends).argmax()])
        raise text.error(rows.line_of(position), "a vertex is its own neighbour")
    if (lone := one_way(owners, ends)) is not None:
        cause = f"vertex {owners[lone] + 1} lists {ends[lone] + 1}, which does not list it"
        raise text.error(rows.line_of(int(positions[lone])), cause)
    return n, np.column_stack([owners, ends]), bool(lead or has_lengths)


def _vertices(rows: Rows, n: int, ends: Indices, *, has_blanks: bool) -> Indices:
    """The vertex of each row after the header.

    An isolated vertex has a blank line, and editors add and drop those. But it is nobody's
    neighbour either, so the rows belong to the vertices that are, in order.
    """
    if not has_blanks or len(rows) > n:
        rows.require_count(1, n, "vertices")
        return np.arange(n)
    listed = np.unique(ends)
    if len(listed) != len(rows) - 1:
        cause = f"{len(listed):,} vertices are neighbours, but {len(rows) - 1:,} lines list any"
        raise rows.text.error(int(rows.lines[-1]), cause)
    return listed
