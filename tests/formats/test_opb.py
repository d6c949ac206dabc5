import itertools
import operator
import random
from fractions import Fraction

import pytest

from tests.formats.reading import assert_refused, count, read, solutions

HEADER = "* #variable= 3 #constraint= 1"
RELATIONS = {
    ">=": operator.ge,
    "<=": operator.le,
    "=": operator.eq,
    ">": operator.gt,
    "<": operator.lt,
}


@pytest.mark.parametrize("seed", range(150))
def test_constraints_mean_what_they_say(seed):
    rng = random.Random(seed)
    terms = [
        (rng.randint(-3, 3), rng.random() < 0.3, rng.randint(1, 3))
        for _ in range(rng.randint(1, 4))
    ]
    relation, bound = rng.choice([*RELATIONS, ">=", ">="]), rng.randint(-3, 3)
    left = " ".join(f"{c:+}{rng.choice(' *')}{'~' * negated}x{v}" for c, negated, v in terms)
    expected = [
        row
        for row in itertools.product([0, 1], repeat=3)
        if RELATIONS[relation](sum(c * (row[v - 1] ^ negated) for c, negated, v in terms), bound)
    ]
    assert list(solutions(read(f"{HEADER} / {left} {relation} {bound};"))) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("* #variable= 2 #constraint= 0", 4),
        ("1 x1 + x2 >= 1; -1 x1 / * comment / -1 x2>=-1 ;", 2),
        ("min: +1 x1 x3 ; / +1 x1 +1 x2 >= 1 ;", 6),
        (f"{10**30} x1 +{10**30 + 1} x2 >= {10**30 + 1} ;", 2),
        (f"{HEADER} / >= 1 ;", 0),
        ("1 is-red 1 xy >= 1 ;", 3),
        ("min: 1 b-c a-1 ; / 1 a-1 1 ~b-c +1*x1-2 >= 3 ;", 1),
        ("x1-x2 >= 1 ; / 2 x1-1x2-~x3 >= 2 ; / +1*x1-1*x2 >= 1;", 1),
        ("1 a-1 b >= 1 ;", 1),
        (f"{HEADER} / * w 1 0.3 / * w is for weight / +1 ~x1 >= 1 ;", Fraction(28, 10)),
        (f"{HEADER} / * ind 1 2 0 / +1 x1 +1 x2 >= 1 ;", 3),
        (f"{HEADER} / * p show 1 0 / +1 x1 +1 x2 >= 1 ;", 2),
    ],
)
def test_counts(content, expected):
    assert count(read(content)) == expected


def test_a_task_can_leave_weights_out():
    assert count(read(f"{HEADER} / * w 1 0.3 / +1 x1 >= 1 ;", task="mc")) == 4


def test_names_and_notes():
    assert read(f"{HEADER} / +1 x3 >= 1 ;").names == {}
    assert read(f"{HEADER} / +1 x9 +1 x5 +1 x20 >= 1 ;").names == {0: "x5", 1: "x9", 2: "x20"}
    draft = read(f"{HEADER} / min: +1 b ; / +1 x0 +1 b >= 1 ; / +1 b >= 0 ;")
    assert (draft.n, draft.names) == (3, {0: "b", 1: "x0"})
    assert "'min:' is ignored" in draft.notes[0]
    assert "declares 1 constraints" in draft.notes[1]


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("+1 x1 x2 >= 1 ;", 2, "products"),
        ("+1 x1*x2 >= 1 ;", 2, "products"),
        ("+1 x1 ~x2 >= 1 ;", 2, "products"),
        ("soft: 5 ;", 2, "WBO"),
        ("[2] +1 x1 >= 1 ;", 2, "WBO"),
        ("preserved: x1 ;", 2, "'preserved:'"),
        ("* xor x1 x2 1", 2, "XOR"),
        ("is-red + b >= 1 ;", 2, "a name or a difference"),
        ("1 a- 1 b >= 1 ;", 2, "a name or a difference"),
        ("+1 x1 != 1 ;", 2, "'!='"),
        ("+1 x1 ;", 2, "relations"),
        ("+0.5 x1 >= 1 ;", 2, "integer"),
        ("+1 x1 +2 >= 1 ;", 2, "'+2'"),
        ("+1 x1 >= 1.5 ;", 2, "'1.5'"),
        ("+1 x1 >= 1 / +1 x2 >= 1 ;", 2, "one relation"),
        ("+1 x1 >= 1 ; / * comment / +1 x2 >= 1", 4, "no closing ';'"),
        ("+1 x4 >= 1 ;", 2, "'x4' is beyond"),
        ("+1 a +1 b +1 c >= 1 ; / +1 d >= 1 ;", 3, "'d' is one more"),
        ("+1 x1 +1 X1 >= 1 ;", None, "both"),
        ("* w 1 0.5 / +1 a >= 1 ;", 2, "x1 to xN"),
        ("* #variable= 4", 2, "differs"),
        ("* #variable= 99999999999", 2, "limit"),
    ],
)
def test_refusals(body, line, cause):
    assert_refused(f"{HEADER} / {body}", line, cause)


def test_without_a_header_no_variable_may_be_left_out():
    assert_refused("+1 x1 +1 x3 >= 1 ;", 1, "#variable=")
    assert_refused("preserved: x1 ; / +1 x1 >= 1 ;", 1, "'preserved:'")
    assert_refused("* only a comment", None, "neither")


def test_a_long_sum_is_kept_as_a_sum():
    terms = " ".join(f"+1 x{number}" for number in range(1, 6001))
    [rule] = read(f"{terms} >= 3000 ;").system().rules
    assert (len(rule.terms), rule.window) == (6000, (3000, 6000))
