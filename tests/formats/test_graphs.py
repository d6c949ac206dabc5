import io
import itertools
import json
from fractions import Fraction

import networkx
import pytest
import scipy.io

import locallemma as ll
from locallemma.cli.main import main
from tests.formats.reading import assert_refused, count, edges, read, solutions
from tests.problems import DATA

CORPUS = DATA.parent / "corpus"
CYCLE = "4 4 / 2 4 / 1 3 / 2 4 / 1 3"


def named_edges(content, **options):
    draft = read(content, format="edges", hitting_sets=True, **options)
    system = draft.system()
    return [[draft.name(v) for v in system.scope(edge).tolist()] for edge in range(system.m)]


def spellings(graph):
    """The graph, whose vertices are numbered from 0, in every format that can state it."""
    n, m = len(graph), graph.number_of_edges()
    pairs = "".join(f"\n{u + 1} {v + 1}" for u, v in graph.edges)
    yield f"p ds {n} {m}{pairs}", {}
    yield f"p tw {n} {m}{pairs}", {}
    for code, lead, length in ("", "", ""), ("1", "", " 9"), ("111 2", "1 2 3", " 9"):
        lists = "".join(f"\n{lead}" + "".join(f" {v + 1}{length}" for v in graph[u]) for u in graph)
        yield f"{n} {m} {code}{lists}", {"format": "metis"}
    file = io.BytesIO()
    scipy.io.mmwrite(file, networkx.to_scipy_sparse_array(graph))
    yield file.getvalue(), {"graph": True}


@pytest.mark.parametrize("seed", range(12))
def test_every_spelling_of_a_graph_has_its_dominating_sets(seed):
    graph = networkx.gnm_random_graph(6, 1 + seed, seed)
    expected = [
        row
        for row in itertools.product([0, 1], repeat=6)
        if networkx.is_dominating_set(graph, [v for v in graph if row[v]])
    ]
    for content, options in spellings(graph):
        assert list(solutions(read(content, dominating_sets=True, **options))) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("5 0 / 0\t7 05", [[0, 5], [0, 5, 7]]),
        ("% a, b / a b # c, d / // e / b C#", [["a", "b"], ["C#", "b"]]),
        ("New York, Rome,, / ,,, / Rome ,c", [["New York", "Rome"], ["Rome", "c"]]),
        ("a,1;b / b;c", [["a,1", "b"], ["b", "c"]]),
        ("a b\tc / \tc\td\t", [["a b", "c"], ["c", "d"]]),
        ('"a b"  "c,d" / "a b" e', [["a b", "c,d"], ["a b", "e"]]),
        ('"a" , "b ""x"""', [["a", 'b "x"']]),
        ("sep=| / a|b", [["a", "b"]]),
        ("Source,Target / a,b", [["a", "b"]]),
        ("```csv / 1,2.0, / 2.000e+00,3,4.0 / ```", [[1, 2], [2, 3, 4]]),
        ("a,b / b\tx,c", [["a", "b"], ["b\tx", "c"]]),
        ("my graph / 1 2", [[1, 2]]),
        ("1 2 {} / 2 3 {'weight': 1, 'x': 2}", [[1, 2], [2, 3]]),
        ("99999999999 99999999998", [[99999999998, 99999999999]]),
    ],
)
def test_lists_of_edges(content, expected):
    assert named_edges(content) == expected


def test_a_weighted_list_is_a_graph_on_request():
    assert named_edges("from,to,km / 1,2,0.5 / 2,3,7", graph=True) == [[1, 2], [2, 3]]


@pytest.mark.parametrize(
    ("content", "format", "note"),
    [
        ("1 2 5 / 2 3 1", "edges", "If the third is a weight"),
        ("3 2 / 1 2 1 / 2 3 1", "edges", "If it gives the sizes"),
        ("1 2 / 2 9", "edges", "not all those up to 9"),
        ("a b / b\tc", "edges", "'a b', on line 1, is read as one vertex"),
        ("1 2 / c 3", "edges", "'c', on line 2, is read as a name"),
        ("who,whom / a,b / b,c", "edges", "If it is a heading"),
        ("1,2 / ,3", "edges", "Line 2 is read as an edge of one vertex"),
        ("a,b / b,NaN", "edges", "'NaN', on line 2, is read as a vertex"),
        ("u v / 1 2", "edges", "taken as a heading"),
        ("\xe9 a / e\u0301 a", "edges", r"'\xe9' and 'e\u0301' differ only"),
        ('{"incidences": [{"edge": "e", "node": 1}, {"edge": "e ", "node": 2}]}', None, "'e '"),
        (CYCLE, None, "also a METIS graph"),
        ("3 3 1 / 2 1 3 1 / 1 1 3 1 / 1 1 2 1", None, "also a METIS graph"),
        ("%%MatrixMarket matrix array real general / 2 2 / 0 / 1 / 1 / 0", None, "give --graph"),
        ("2 2 / 1 1 / 1 1 / 1 1 / 2 / 1 / 2 / 1", None, "give --graph"),
    ],
)
def test_the_other_reading_is_named(content, format, note):
    assert note in " ".join(read(content, format=format, hitting_sets=True).notes)


def test_a_named_format_needs_no_note():
    for format, colorings in ("hmetis", 36), ("metis", 18):
        draft = read(CYCLE, format=format, colors=3)
        assert (count(draft), draft.notes) == (colorings, [])


def test_a_matrix_keeps_its_loops_and_loses_its_directions():
    matrix = "%%MatrixMarket matrix coordinate pattern general / 3 3 2 / 2 1 / 3 3"
    assert edges(matrix, graph=True) == (3, [[1, 2], [3]])
    assert len(read(matrix, graph=True, hitting_sets=True).notes) == 2


@pytest.mark.parametrize(
    ("content", "format", "line", "cause"),
    [
        ("1 2 3 / 2 3 0.5", "edges", 2, "looks like a weight"),
        ("0 1 1 / 1 0 0 / 1 0 0", "edges", 1, "looks like a matrix"),
        ("[1, 2] / [2, 3]", "edges", 1, "'[1' is no vertex"),
        ("a b / a -> c", "edges", 2, "'->' is no vertex"),
        ("1,2 / #N/A,3", "edges", 2, "'#N/A' is no vertex"),
        ('a,b / "a,c', "edges", 2, "must be closed"),
        ("p edge 2 1 / e 1 2", "edges", 1, "another format"),
        ("# nothing", "edges", None, "empty"),
        ("3 1 2 / 2 / 1", "metis", 1, "header"),
        ("3 2 / 2 / 1", "metis", 1, "call for 4 neighbours"),
        ("2 1 / 2 / 3", "metis", 3, "vertex 3 is outside"),
        ("2 1 / 1 / 2", "metis", 2, "its own neighbour"),
        ("3 2 / 2 3 / 3 / 1", "metis", 2, "vertex 1 lists 2, which"),
        ("3 1 / 2 3", "metis", 2, "2 vertices are neighbours"),
        ("2 1 1 / 2 5 / 1", "metis", 3, "lacks a weight"),
        ("3 1 10 / 5 2 / 5 1", "metis", 3, "calls for 3 lines"),
    ],
)
def test_refusals(content, format, line, cause):
    assert_refused(content, line, cause, format=format, hitting_sets=True)


def test_probabilities_by_flag_and_by_vertex(tmp_path, capfd):
    path = tmp_path / "path.gr"
    path.write_text("p ds 3 2\n1 2\n2 3\n")
    assert main(["count", str(path), "--dominating-sets", "--probability", "1/3", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["exact"] == "11/27"
    problem = ll.read(path, independent_sets=True, probability={1: 0.5, 2: 0.1, 3: 0})
    assert ll.count(problem).exact == Fraction("0.95")


def test_names_with_spaces_can_be_assumed(tmp_path, capfd):
    path = tmp_path / "car.cnf"
    path.write_text("c 1 Car\nc 2 Seat Heating\nc 3 Radio\np cnf 3 3\n1 0\n1 -2 0\n-2 3 0\n")
    for assumed, expected in ("Radio", "2"), ("Car, -Seat Heating,3 0", "1"):
        assert main(["count", str(path), "--assume", assumed, "--json"]) == 0
        assert json.loads(capfd.readouterr().out)["exact"] == expected


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the public corpus is absent")
def test_public_files_are_the_problems_that_were_converted_from_them():
    def shape(name, **options):
        system = ll.read(CORPUS / name, **options)._draft.system()
        return system.n, {frozenset(system.scope(c).tolist()) for c in range(system.m)}

    hitting = {"hitting_sets": True}
    assert shape("pace/ds_exact_005.gr", dominating_sets=True) == shape(
        "pace/derived/ds_exact_005.hgr", **hitting
    )
    assert shape("dualization/win100.dat", format="edges", **hitting) == shape(
        "dualization/derived/win100.hgr", **hitting
    )
    with pytest.raises(ll.FormatError, match="c p distribution"):
        ll.read(CORPUS / "reliability/Net3_1_219.cnf")
