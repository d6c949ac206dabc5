"""DIMACS graphs: `p edge n m`, then `e u v` for each edge."""

import numpy as np

from locallemma.formats.headers import graph_header, problem_word
from locallemma.formats.options import ReadOptions
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text, quoted
from locallemma.model.graphs import simple_graph
from locallemma.model.hypergraph import Hypergraph

_KINDS = (b"edge", b"edges", b"col")


def matches(text: Text) -> bool:
    return problem_word(text) in _KINDS


def read(text: Text, options: ReadOptions) -> Hypergraph:
    header, n, m = graph_header(text, _KINDS)
    rows = Rows(text, marker="e")
    has_weights = False
    for line, content in rows.others():
        if content.split()[0].lower() == b"n":
            has_weights = True
        elif content[0] not in b"cC" and line != header:
            raise text.error(line, f"an edge 'e U V' is expected, not {quoted(content)}")
    if has_weights:
        text.notes.append("The vertex weights on the 'n' lines are ignored.")
    odd = ~rows.marked | (np.diff(rows.starts) != 2)
    if odd.any():
        cause = "an edge is 'e U V', with two vertices and no weight"
        raise text.error(int(rows.lines[odd.argmax()]), cause)
    rows.require_range(slice(None), 1, n, "vertex")
    graph = simple_graph(n, rows.values - 1)
    if m not in (len(rows), len(graph.starts) - 1):
        text.notes.append(
            f"The header declares {m:,} edges, but the file has {len(rows):,}; all are used."
        )
    return graph
