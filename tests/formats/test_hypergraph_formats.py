import io
import json
import random

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tests.formats.reading import assert_refused, count, edges, read

MATRIX = "%%MatrixMarket matrix"
TWO_EDGES = (4, [[1, 2, 3], [2, 4]])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("2 4 / 1 2 3 / % comment /  / 4 2 4", TWO_EDGES),
        ("2 4 0 / 1 2 3 / 2 4", TWO_EDGES),
        ("2 4 1 / 99999999999 1 2 3 / 1 2 4", TWO_EDGES),
        ("2 4 10 / 1 2 3 / 2 4 / 5 / 6 / 7 / 8", TWO_EDGES),
        ("1 2 1 / 5", (2, [[]])),
        ("0 3", (3, [])),
        ("3 3 / 2 3 / 1 3 / 1 2", (3, [[2, 3], [1, 3], [1, 2]])),
        ("3 3 / 1 2 / 1 2 3 / 1 2 3", (3, [[1, 2], [1, 2, 3], [1, 2, 3]])),
        ("p tw 3 2 / c comment / 1 2 / 3 2", (3, [[1, 2], [2, 3]])),
        (f"{MATRIX} coordinate unsigned-integer general / 1 2 1 / 1 2 7", (2, [[2]])),
        ("p hs 4 2 / c comment / 1 2 3 / 2 4", TWO_EDGES),
        ("4 2 / 2 3 / 1 2 1 1 / 3 2 / 1 / 1 2 / 1 / 2 / 1 2 3 / 2 4", TWO_EDGES),
        ("4 2 / 2 3 / 1 2 / 1 1 / 3 2 / 1 / 1 2 / 1 / 2 / 1 2 / 3 / 2 4", TWO_EDGES),
        ("3 1 / 1 2 / 1 0 1 / 2 / 1 /  / 1 / 1 3", (3, [[1, 3]])),
        ("p col 4 4 / e 1 2 / e 2 1 / n 1 5 / e 3 3 / e 3 2", (4, [[1, 2], [3], [2, 3]])),
        (f"{MATRIX} coordinate pattern symmetric / 2 2 2 / 2 1 / 2 2", (2, [[2], [1, 2]])),
        (f"{MATRIX} coordinate real general / 1 3 3 / 1 1 1e-999 / 1 2 -0.0e5 / 1 3 0", (3, [[1]])),
        (f"{MATRIX} coordinate complex general / 2 2 2 / 1 1 0 1 / 1 2 0 0", (2, [[1], []])),
    ],
)
def test_edges(content, expected):
    assert edges(content) == expected


@pytest.mark.parametrize("seed", range(60))
def test_alist_and_hmetis_are_told_apart(seed):
    rng = random.Random(seed)
    n, m = rng.randint(1, 5), rng.randint(1, 5)
    rows = [sorted(rng.sample(range(1, n + 1), rng.randint(1, n))) for _ in range(m)]
    columns = [[e for e, row in enumerate(rows, 1) if v in row] for v in range(1, n + 1)]
    degrees, sizes = [*map(len, columns)], [*map(len, rows)]
    alist = [[n, m], [max(degrees), max(sizes)], degrees, sizes, *columns, *rows]
    for lines in [[m, n], *rows], alist:
        assert edges("\n".join(" ".join(map(str, line)) for line in lines)) == (n, rows)


@pytest.mark.parametrize("store", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_matrices_that_scipy_writes(store, symmetry):
    rng = np.random.default_rng(1)
    base = rng.normal(size=(6, 6)) * (rng.random((6, 6)) < 0.4)
    matrix = {
        "general": base[:4],
        "symmetric": base + base.T,
        "skew-symmetric": base - base.T,
        "hermitian": 1j * (base - base.T),
    }[symmetry]
    file = io.BytesIO()
    scipy.io.mmwrite(file, store(matrix), symmetry=symmetry)
    assert edges(file.getvalue()) == (6, [(np.flatnonzero(row) + 1).tolist() for row in matrix])


def test_hif_keeps_isolated_nodes_empty_edges_and_ids():
    document = {
        "network-type": "directed",
        "metadata": {"text": "[" * 1000 + '"'},
        "nodes": [{"node": "a\N{NO-BREAK SPACE}b"}],
        "edges": [{"edge": "empty"}],
        "incidences": [
            {"edge": 1, "node": "a b", "direction": "head", "weight": 2},
            {"edge": 1, "node": "a b", "direction": "tail"},
            {"edge": 1, "node": 0},
        ],
    }
    content = json.dumps(document, ensure_ascii=False)
    assert edges(content) == (3, [[], [2, 3]])
    draft = read(content, hitting_sets=True)
    assert draft.names == {0: "a\N{NO-BREAK SPACE}b", 1: "a b", 2: 0}
    assert [note.split()[1] for note in draft.notes] == ["nodes", "are", "HIF", "'empty'"]


def test_names_in_a_legacy_code_page_come_with_a_note():
    draft = read(b'{"incidences": [{"edge": 1, "node": "Zo\xe9"}]}', hitting_sets=True)
    assert draft.names == {0: "Zoé"}
    assert "Windows-1252" in draft.notes[0]


def test_a_self_loop_is_kept_and_named():
    draft = read("p edge 3 9 / e 1 2 / e 2 1 / e 3 3", colors=3)
    assert count(draft) == 0
    assert "declares 9 edges" in draft.notes[0]
    assert "Edge 3 has only the vertex 3" in draft.notes[1]


def test_a_named_format_settles_an_ambiguous_file():
    assert edges("3 2 / 2 / 1 1 / 2", format="hmetis") == (2, [[2], [1], [2]])
    cut_alist = "4 2 / 2 2 / 1 2 1 0 / 2 2 / 1"
    assert_refused(cut_alist, 1, "--format", hitting_sets=True)
    assert_refused(cut_alist, 5, "call for 8 entries", hitting_sets=True, format="alist")


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("2 3 / 1 2 / 1 4", 3, "vertex 4 is outside"),
        ("2 3 / 1 2 / 0 1", 3, "vertex 0 is outside"),
        ("3 3 / 1 2 /  / 1 3", 4, "calls for 3 lines"),
        ("1 3 / 1 2 / 1 3", 3, "calls for 1 lines"),
        ("1 3 7 / 1 2", 1, "0, 1, 10 or 11"),
        ("1 2 10 / 1 2 / 1 / 1 2", 4, "one vertex weight"),
        ("1 3 / 1,2", 2, "'1,2'"),
        ("1 99999999999 / 1", 1, "limit"),
        ("3 2 / 2 / 1 3 / 2", 1, "METIS graph"),
        ("p hs 3 2 / 1 2", 2, "calls for 2 lines"),
        ("p hs 3 1 / 1 4", 2, "vertex 4 is outside"),
        ("p ds 3 1 / 1 2 3", 2, "two vertices"),
        ("3 4 / 1 2 1 / 2 3 1 / 1 3 -1 / 3 4 1", 5, "fit no known format; for a list of edges"),
        ("3 1 10 2 / 5 5 2 / 5 5 1 / 5 5", 1, "give --format metis"),
        ("pump valve / valve fan", 1, "give --format edges"),
        ("x1 x2 / x2 x3", 1, "give --format edges"),
        ("cat cow / cow calf", None, "give --format edges"),
        ("3 2 1 0 / 3 4", 1, "give --format edges"),
        ("p hs 3", 1, "header"),
        ("2 2 / 1 1 / 1 1 / 1 1 / 1 / 2 / 2 / 1", 5, "row 1 and column 1"),
        ("2 2 / 1 1 / 1 1 / 1 1 / 1 / 2 / 1", 7, "call for 4 entries"),
        ("2 2 / 1 1 / 1 1 / 1 1 / 1 / 3 / 1 / 2", 6, "row 3 is outside"),
        ("2 2 / 2 2 / 2 0 / 2 0 / 1 1 / 1 1", 6, "exactly once"),
        ("2 2 / 1 2 / 1 1 / 1 2 / 1 / 2 / 1 / 2", 4, "add up"),
        ("p edge 2 1 / e 1 3", 2, "vertex 3 is outside"),
        ("p edge 2 1 / e 1 2 5", 2, "no weight"),
        ("p edge 2 1 / 1 2", 2, "'e U V'"),
        ("p edge 2 1 / f 1 2", 2, "'f 1 2'"),
        (f"{MATRIX} coordinate real general / 2 2 2 / 1 1 1", 3, "calls for 2 lines"),
        (f"{MATRIX} coordinate real general / 2 2 1 / 1 3 1", 3, "column 3 is outside"),
        (f"{MATRIX} coordinate real general / 2 2 1 / 1.5 1 1", 3, "a row is outside"),
        (f"{MATRIX} coordinate real general / 2 2 1 / 1 1", 3, "3 numbers"),
        (f"{MATRIX} coordinate real general / 2 2 1 / 1 1 nan", 3, "nan"),
        (f"{MATRIX} coordinate real general / 2 2 2 / 1 1 1 / 1 1 -1", 4, "cancel"),
        (f"{MATRIX} coordinate real symmetric / 2 3 0", 2, "square"),
        (f"{MATRIX} array real general / 1000000 1000000", 2, "limit"),
        ("%%MatrixMarket vector coordinate real general / 2 0", 1, "vector"),
        ('{ / "incidences": [ / ', 3, "not valid JSON"),
        ('{"edges": []}', None, "not HIF"),
        ('{"incidences": 3}', None, "must be a list"),
        ('{"incidences": [], "incidences": []}', None, "twice"),
        ('{"incidences": [], "Nodes": [{"node": 1}]}', None, "'Nodes'"),
        ('{"incidences": [{"edge": 1}]}', None, "item 1"),
        ('{"incidences": [{"edge": 1, "node": true}]}', None, "item 1"),
        ('{"incidences": [{"edge": 1, "node": "\\ud800"}]}', None, "item 1"),
        ('{"incidences": [{"edge": 1, "node": 1}], "nodes": [{"node": "1"}]}', None, "both"),
        ('{"incidences": ' + "[" * 100_000, None, "nesting"),
        ('{"incidences": ' + "1" * 5000 + "}", None, "digits"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_refusals(content, line, cause):
    assert_refused(content, line, cause, hitting_sets=True)
