import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import locallemma as ll
from locallemma.errors import FormatError
from tests.formats.reading import assert_refused, count, read, solutions

MODEL = "MARKOV / 2 / 2 3 / 1 / 2 1 0 / 6 / 1 2 / 4 8 / 16 0.5"


def given(evidence, folder):
    path = folder / "model.evid"
    path.write_text(evidence)
    return read(MODEL, evidence=path)


def test_only_the_models_variables_are_shown_from_zero():
    draft = read(MODEL)
    assert count(draft) == Fraction(63, 2)
    assert [draft.name(variable) for variable in draft.shown()] == [0, 1]
    assert (draft.style, draft.task) == ("values", None)


def test_a_bayesian_network_sums_to_one():
    assert count(read("BAYES 2 2 2 2 1 0 2 0 1 # tables / 2 .1 .9 4 .3 .7 1 0")) == 1


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [("0", Fraction(63, 2)), ("1 0 0", 21), ("1\n1 1", 12), ("2 0 0 1 2", 16), ("1\n1 1 0\n", 3)],
)
def test_evidence_and_the_last_variable_changing_fastest(evidence, expected, tmp_path):
    assert count(given(evidence, tmp_path)) == expected


@pytest.mark.parametrize(
    ("evidence", "cause"),
    [
        ("", "ends before"),
        ("1 0", "ends before"),
        ("2 0 1", "ends before"),
        ("1 2 0", "outside"),
        ("1 0 2", "outside"),
        ("2 0 0 0 1", "two values"),
        ("2\n1 0 0\n1 1 1", "only one case"),
    ],
)
def test_bad_evidence(evidence, cause, tmp_path):
    with pytest.raises(FormatError, match=rf"model\.evid.*{cause}"):
        given(evidence, tmp_path)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("MARKOV / 99999999999", 2, "limit"),
        ("MARKOV / 1 / 99999999", 3, "limit"),
        ("MARKOV / 2 / 60000 60000 / 1 / 2 0 1", 5, "limit"),
        ("MARKOV / 1 / 0 / 0", 3, "no values"),
        ("MARKOV / 1 / 2 / 1 / 1 1", 5, "outside"),
        ("MARKOV / 1 / 2 / 2 / 1 0 / 1", 6, "ends before a scope"),
        ("MARKOV / 1 / 2 / 2 / 1 0 / x 0", 6, "'x' is not a whole number"),
        ("MARKOV / 1 / 2.0 / 0", 3, "not a whole number"),
        ("MARKOV / 1 / 2 / 1 / 1 0.5", 5, "'0.5' in a scope"),
        ("MARKOV / 1 / 2 / 1 / 2 0 0", 5, "twice"),
        ("MARKOV / 1 / 2 / 1 / 1 0 / 3 / 1 1 1", 6, "calls for 2 entries"),
        ("MARKOV / 1 / 2 / 1 / 1 0 / 2 / 1", 7, "ends before"),
        ("MARKOV / 1 / 2 / 1 / 1 0 / 2 / -1 / 1", 7, "negative"),
        ("MARKOV / 1 / 2 / 1 / 1 0 / 2 / inf / 1", 7, "not a number"),
        ("MARKOV / 1 / 2 / 1 / 1 0 / 2 / 1 1 / 7", 8, "after the last table"),
    ],
)
def test_refusals(content, line, cause):
    assert_refused(content, line, cause)


@pytest.mark.parametrize("seed", range(60))
def test_every_spelling_of_an_entry_is_read_exactly(seed):
    rng = random.Random(seed)
    spellings = (
        "0 0.0 1 +2 007 .5 0.50 3. 1.5e-07 2E-3 1e+2 1e-400 1/3 12345678901 0.1000000000000000001"
    )
    pool = rng.sample(spellings.split(), rng.randint(1, 4))
    sizes = [rng.randint(1, 3) for _ in range(3)]
    scopes = [rng.sample(range(3), rng.randint(0, 3)) for _ in range(rng.randint(0, 4))]
    shapes = [[sizes[variable] for variable in scope] for scope in scopes]
    tables = [rng.choices(pool, k=math.prod(shape)) for shape in shapes]
    words = [
        "MARKOV",
        3,
        *sizes,
        len(scopes),
        *(w for row in scopes + tables for w in (len(row), *row)),
    ]
    found = solutions(read("".join(f"{word}{rng.choice([' ', chr(10)])}" for word in words)))
    grids = [np.reshape(table, shape) for table, shape in zip(tables, shapes, strict=True)]
    for row in itertools.product(*map(range, sizes)):
        entries = (grid[tuple(row[v] for v in at)] for grid, at in zip(grids, scopes, strict=True))
        assert found.get(row, 0) == math.prod(map(Fraction, entries))


def test_tables_that_are_spelled_alike_keep_their_shapes():
    tables = "6 1 2 3 4 5 6 / " * 3
    system = read(f"MARKOV 2 2 3 3 2 0 1 2 1 0 2 0 1 / {tables}").system()
    assert [system.rules[rule].sizes for rule in system.rule_of] == [(2, 3), (3, 2), (2, 3)]
    assert len(system.rules) == 2


def test_comment_lines():
    assert count(read("c made by hand / MARKOV 1 2 1 /  C 7 / 1 0 2 3 4")) == 7


@pytest.mark.parametrize(
    ("table", "expected", "note"),
    [
        ("0.9 0.3 0.1 0.7", "0.88", "They do in the other order"),
        ("0.9 0.3 0.2 0.7", "0.96", "table 2 of this BAYES file do not sum to 1. The tables are"),
        ("0.9 0.1 0.333 0.666", "0.9992", None),
    ],
)
def test_rows_that_are_no_probabilities_get_a_note(table, expected, note):
    draft = read(f"BAYES / 2 / 2 2 / 2 / 1 0 / 2 0 1 / 2 / 0.2 0.8 / 4 / {table}")
    assert count(draft) == Fraction(expected)
    assert note in draft.notes[0] if note else draft.notes == []


def test_evidence_that_could_be_two_cases_gets_a_note(tmp_path):
    both = given("2\n0\n1 1 1\n", tmp_path), given("2\n0 1\n1 1\n", tmp_path)
    assert [count(draft) for draft in both] == [8, 8]
    assert ["could also be 2 cases" in " ".join(draft.notes) for draft in both] == [True, False]


@pytest.mark.parametrize("ask", [ll.sample, ll.marginals, ll.solve])
def test_impossible_evidence_is_named(ask, tmp_path):
    (tmp_path / "model").write_text("MARKOV 2 2 2 1 2 0 1 4 1 2 3 0")
    (tmp_path / "seen").write_text("2 0 1 1 1")
    problem = ll.read(tmp_path / "model", evidence=tmp_path / "seen")
    with pytest.raises(ll.UnsatisfiableError, match="evidence is impossible"):
        ask(problem)
    counted = ll.count(problem)
    assert counted.exact == 0
    assert "evidence is impossible" in counted.notes[0]
