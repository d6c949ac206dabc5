"""MacKay's alist format for sparse matrices. Columns are vertices and rows are edges."""

import re

import numpy as np

from locallemma.errors import InputError
from locallemma.formats.headers import graph_sizes
from locallemma.formats.options import ReadOptions
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text, quoted
from locallemma.model.arrays import Offsets, offsets
from locallemma.model.graphs import from_matrix
from locallemma.model.hypergraph import Hypergraph

_HEADER = re.compile(rb"(\d+)\s+(\d+)\s*")


def matches(text: Text) -> bool:
    """An hMETIS file opens in the same way, so the lists of degrees have to tell."""
    if not _HEADER.fullmatch(text.opening[1]):
        return False
    rows = Rows(text)
    if len(rows) < 4 or len(rows.row(1)) != 2:
        return False
    n, m, *largest = rows.values[:4].tolist()
    degrees, sizes = rows.values[4 : 4 + n], rows.values[4 + n : 4 + n + m]
    degrees_agree = (
        len(sizes) == m
        and degrees.sum() == sizes.sum()
        and [degrees.max(initial=0), sizes.max(initial=0)] == largest
    )
    if len(rows) != n + 1:
        return bool(degrees_agree) or (len(rows.row(2)), len(rows.row(3))) == (n, m)
    if degrees_agree and 4 + n + m in rows.starts:
        cause = "this could be alist or hMETIS; give --format alist or --format hmetis"
        raise text.error(text.opening[0], cause)
    return False


def read(text: Text, options: ReadOptions) -> Hypergraph:
    line, content = text.opening
    with text.blaming(line):
        if not (header := _HEADER.fullmatch(content)):
            raise InputError(f"the header 'COLUMNS ROWS' is expected, not {quoted(content)}")
        n, m = graph_sizes(header[1], header[2])
    rows = Rows(text)
    rows.require_comments(b"#%")
    last_line, body = int(rows.lines[-1]), 4 + n + m
    if len(rows.values) < body:
        raise text.error(last_line, "the file ends within the alist's degrees")
    rows.require_range(slice(4, 4 + n), 0, m, "column degree")
    rows.require_range(slice(4 + n, body), 0, n, "row degree")
    degrees, sizes = rows.values[4 : 4 + n], rows.values[4 + n : body]
    total = int(degrees.sum())
    if total != sizes.sum():
        cause = f"the columns' degrees add up to {total:,}, but the rows' to {sizes.sum():,}"
        raise text.error(rows.line_of(body - 1), cause)
    # The degrees say where each list ends, so padding and line breaks carry no meaning.
    positions = body + np.flatnonzero(rows.values[body:])
    if len(positions) != 2 * total:
        cause = f"the alist's degrees call for {2 * total:,} entries, not {len(positions):,}"
        raise text.error(last_line, cause)
    rows.require_range(positions[:total], 1, m, "row")
    rows.require_range(positions[total:], 1, n, "column")
    edges, vertices = np.split(rows.values[positions].astype(np.int64) - 1, 2)
    by_column = edges * n + np.repeat(np.arange(n), degrees)
    by_row = np.repeat(np.arange(m), sizes) * n + vertices
    entries = np.sort(by_row)
    if not np.array_equal(np.sort(by_column), entries) or (np.diff(entries) == 0).any():
        listed = np.concatenate([by_column, by_row])
        lone = np.isin(listed, np.setxor1d(by_column, by_row))
        culprit = lone.argmax() if lone.any() else _first_repeat(by_row) + total
        edge, vertex = divmod(int(listed[culprit]), n)
        cause = f"row {edge + 1} and column {vertex + 1} do not list each other exactly once"
        raise text.error(rows.line_of(int(positions[culprit])), cause)
    return from_matrix(Hypergraph(n, offsets(sizes), vertices), text.notes, graph=options.graph)


def _first_repeat(entries: Offsets) -> int:
    _, firsts, counts = np.unique(entries, return_index=True, return_counts=True)
    return int(firsts[counts.argmax()])
