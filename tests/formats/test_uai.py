from fractions import Fraction

import pytest

from locallemma.errors import FormatError
from tests.formats.reading import assert_refused, count, read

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
