"""Matrix Market. A row is an edge, which holds the columns of its non-zero entries.

SciPy's reader is not used: importing it takes as long as a whole small run, and it rounds a tiny
entry to zero.
"""

import re

import numpy as np

from locallemma.errors import InputError
from locallemma.formats.headers import graph_sizes
from locallemma.formats.numbers import natural
from locallemma.formats.options import ReadOptions
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text, quoted
from locallemma.model import limits
from locallemma.model.arrays import Indices, offsets
from locallemma.model.graphs import from_matrix
from locallemma.model.hypergraph import Hypergraph

_BANNER = re.compile(rb"^[^\S\n]*+%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_REAL_FIELDS = (b"integer", b"unsigned-integer", b"real", b"double")
_NUMBERS = {b"pattern": 0, b"complex": 2} | dict.fromkeys(_REAL_FIELDS, 1)  # of an entry
_SYMMETRIES = (b"general", b"symmetric", b"skew-symmetric", b"hermitian")


def matches(text: Text) -> bool:
    return _BANNER.search(text.data, 0, 1 << 16) is not None


def read(text: Text, options: ReadOptions) -> Hypergraph:
    is_dense, width, symmetry = _banner(text)
    line, content = text.opening
    with text.blaming(line):
        words = content.split()
        if len(words) != (2 if is_dense else 3):
            expected = "ROWS COLUMNS" if is_dense else "ROWS COLUMNS ENTRIES"
            raise InputError(f"the sizes '{expected}' are expected, not {quoted(content)}")
        n, m = graph_sizes(words[1], words[0])
        if symmetry != b"general" and n != m:
            raise InputError(f"a {symmetry.decode()} matrix must be square")
        below = int(symmetry == b"skew-symmetric")  # whose diagonal is not stored
        stored = n * m if symmetry == b"general" else n * (n + 1) // 2 - below * n
        count = stored if is_dense else natural(words[2])
        limits.require(count, limits.OCCURRENCES, "entries")
    rows = Rows(text, decimals=True)
    for line, content in rows.others():
        if content[0] not in b"%#":
            raise text.error(line, f"numbers are expected, not {quoted(content)}")
    rows.require_count(1, count, "entries")
    length = width if is_dense else 2 + width
    odd = np.diff(rows.starts[1:]) != length
    if odd.any():
        raise text.error(int(rows.lines[1 + odd.argmax()]), f"an entry here has {length} numbers")
    entries = rows.values[len(words) :].reshape(count, length)
    is_present = entries[:, length - width :].any(axis=1) | (width == 0)
    edges: Indices
    vertices: Indices
    if not is_dense:
        rows.require_range(slice(3, None, length), 1, m, "row")
        rows.require_range(slice(4, None, length), 1, n, "column")
        edges, vertices = entries[:, 0] - 1, entries[:, 1] - 1
        if width:
            _require_distinct(rows, edges.astype(np.int64) << 32 | vertices)
        if zeros := count - int(is_present.sum()):
            text.notes.append(f"Stored entries that are zero ({zeros:,}) belong to no edge.")
    elif symmetry == b"general":
        vertices, edges = np.divmod(np.arange(count), max(m, 1))
    else:
        vertices, edges = np.triu_indices(n, below)
    edges, vertices = edges[is_present], vertices[is_present]
    if symmetry != b"general":
        edges, vertices = np.concatenate([edges, vertices]), np.concatenate([vertices, edges])
    starts = offsets(np.bincount(edges, minlength=m))
    matrix = Hypergraph(n, starts, vertices[np.argsort(edges, kind="stable")])
    return from_matrix(matrix, text.notes, graph=options.graph)


def _banner(text: Text) -> tuple[bool, int, bytes]:
    """Whether the matrix is dense, how many numbers make a value, and its symmetry."""
    if not (found := _BANNER.search(text.data)):
        raise text.error(1, "the line '%%MatrixMarket matrix ...' is missing")
    match found[1].lower().split():
        case [b"matrix", b"coordinate" | b"array" as layout, field, symmetry] if (
            field in _NUMBERS
            and symmetry in _SYMMETRIES
            and (layout, field) != (b"array", b"pattern")
        ):
            return layout == b"array", _NUMBERS[field], symmetry
    cause = f"the Matrix Market type {quoted(found[1])} is not supported"
    raise text.error(text.line_at(found.start()), cause)


def _require_distinct(rows: Rows, places: Indices) -> None:
    order = np.argsort(places, kind="stable")
    repeats = order[1:][np.diff(places[order]) == 0]
    if len(repeats):
        cause = "this entry's place has a value already, and the two might cancel; add them up"
        raise rows.text.error(int(rows.lines[1 + repeats.min()]), cause)
