"""hMETIS hypergraphs: `m n [fmt]`, edges first, then one edge a line."""

import re

import numpy as np

from locallemma.errors import FormatError, InputError
from locallemma.formats import metis
from locallemma.formats.headers import graph_sizes
from locallemma.formats.numbers import natural
from locallemma.formats.options import ReadOptions
from locallemma.formats.rows import Rows
from locallemma.formats.text import EDGES_HINT, Text, quoted
from locallemma.model.hypergraph import Hypergraph

_HEADER = re.compile(rb"(\d+)\s+(\d+)(?:\s+(\d+))?\s*")
_METIS = (
    "this looks like a METIS graph, with each vertex's neighbours on a line; give --format metis"
)


def matches(text: Text) -> bool:
    """Nothing but their sizes tells tables of numbers apart, so this reads the file through."""
    line, opening = text.opening
    if not _HEADER.fullmatch(opening):
        if metis.fits(text):
            raise text.error(line, _METIS)
        return False
    try:
        _hypergraph(text)
    except FormatError as error:
        if metis.fits(text):
            raise text.error(line, _METIS) from None
        cause = f"these numbers fit no known format; {EDGES_HINT}. Read as hMETIS, {error.cause}"
        raise text.error(error.line, cause) from None
    n, m, *code = map(natural, opening.split())
    if m and metis.fits(text):
        # A small hypergraph, such as a triangle, is a METIS graph by chance.
        if n != m and not any(code):
            raise text.error(line, f"{_METIS}, or --format hmetis if it is a hypergraph")
        text.notes.append(
            "The file is read as an hMETIS hypergraph, with an edge on each line. "
            "It is also a METIS graph: for that, give --format metis."
        )
    return True


def read(text: Text, options: ReadOptions) -> Hypergraph:
    graph, has_weights = _hypergraph(text)
    if has_weights:
        text.notes.append("The hMETIS weights are for partitioning, and do not weigh solutions.")
    return graph


def _hypergraph(text: Text) -> tuple[Hypergraph, bool]:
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
    rows.require_range(positions, 1, n, "vertex", " (the header is edges first)")
    return Hypergraph(n, starts, rows.values[positions] - 1), code != 0
