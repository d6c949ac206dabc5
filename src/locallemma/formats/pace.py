"""The hitting-set format of the PACE challenge: `p hs n m`, then one edge a line."""

from locallemma.formats.headers import graph_header, problem_word
from locallemma.formats.options import Options
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text
from locallemma.model.hypergraph import Hypergraph


def matches(text: Text) -> bool:
    return problem_word(text) == b"hs"


def read(text: Text, options: Options) -> Hypergraph:
    header, n, m = graph_header(text, (b"hs",))
    rows = Rows(text)
    rows.require_comments(b"cC", header=header)
    rows.require_count(0, m, "edges")
    rows.require_range(slice(None), 1, n, "vertex")
    return Hypergraph(n, rows.starts, rows.values - 1)
