"""hMETIS hypergraphs: `m n [fmt]`, edges first, then one edge a line."""

import re

import numpy as np

from locallemma.errors import InputError
from locallemma.formats.headers import graph_sizes
from locallemma.formats.numbers import natural
from locallemma.formats.options import Options
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text, quoted
from locallemma.model.hypergraph import Hypergraph

_HEADER = re.compile(rb"(\d+)\s+(\d+)(?:\s+(\d+))?\s*")


def matches(text: Text) -> bool:
    if not _HEADER.fullmatch(text.opening[1]):
        return False
    if _is_metis_graph(Rows(text)):
        raise text.error(
            text.opening[0],
            "this looks like a METIS graph, with a line of neighbours for each vertex, which is "
            "not supported; if it is a hypergraph, give --format hmetis",
        )
    return True


def read(text: Text, options: Options) -> Hypergraph:
    line, content = text.opening
    with text.blaming(line):
        if not (header := _HEADER.fullmatch(content)):
            raise InputError(f"the header 'EDGES VERTICES' is expected, not {quoted(content)}")
        n, m = graph_sizes(header[2], header[1])
        code = natural(header[3] or b"0")
        if code not in (0, 1, 10, 11):
            raise InputError("the third number of an hMETIS header must be 0, 1, 10 or 11")
    rows = Rows(text)
    rows.require_comments(b"%#")
    if code >= 10:
        rows.require_count(1, m + n, "hMETIS edges and vertex weights")
        odd = np.diff(rows.starts[m + 1 :]) != 1
        if odd.any():
            raise text.error(int(rows.lines[m + 1 + odd.argmax()]), "one vertex weight is expected")
    else:
        rows.require_count(1, m, "hMETIS edges")
    starts = rows.starts[1 : m + 2] - rows.starts[1]
    positions = np.arange(rows.starts[1], rows.starts[m + 1])
    if code % 10:
        positions = np.delete(positions, starts[:-1])
        starts -= np.arange(m + 1)
    rows.require_range(positions, 1, n, "vertex", " (read as hMETIS, whose header is edges first)")
    if code:
        text.notes.append("The hMETIS weights are for partitioning, and do not weigh solutions.")
    return Hypergraph(n, starts, rows.values[positions] - 1)


def _is_metis_graph(rows: Rows) -> bool:
    """Whether the lines are the symmetric neighbour lists of a graph with the header's sizes.

    With as many edges as vertices, that is also how a hypergraph such as a triangle can look.
    """
    n, m = rows.row(0).tolist()[:2]
    ends = rows.values[rows.starts[1] :].astype(np.int64)
    if n == m or m == 0 or len(rows) != n + 1 or len(ends) != 2 * m:
        return False
    owners = np.repeat(np.arange(1, n + 1), np.diff(rows.starts[1:]))
    is_symmetric = np.array_equal(np.sort(owners << 32 | ends), np.sort(ends << 32 | owners))
    return is_symmetric and bool((owners != ends).all())
