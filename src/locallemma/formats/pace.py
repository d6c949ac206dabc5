"""The PACE challenge's hypergraphs, `p hs n m`, and graphs, `p ds` or `p tw`: an edge a line."""

import numpy as np

from locallemma.formats.headers import graph_header, problem_word
from locallemma.formats.options import ReadOptions
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text
from locallemma.model.hypergraph import Hypergraph

_KINDS = (b"hs", b"ds", b"tw")


def matches(text: Text) -> bool:
    return problem_word(text) in _KINDS


def read(text: Text, options: ReadOptions) -> Hypergraph:
    header, n, m = graph_header(text, _KINDS)
    rows = Rows(text)
    rows.require_comments(b"cC", header=header)
    rows.require_count(0, m, "edges")
    odd = np.diff(rows.starts) != 2
    if problem_word(text) != b"hs" and odd.any():
        raise text.error(int(rows.lines[odd.argmax()]), "a graph's edge is 'U V', two vertices")
    rows.require_range(slice(None), 1, n, "vertex")
    return Hypergraph(n, rows.starts, rows.values - 1)
