import itertools
import random
from fractions import Fraction

import pytest

from tests.formats.reading import assert_refused, count, read, solutions

EVERYTHING = "p cnf 3 1 / c ind 1 2 0 / c p weight 1 3 0 / c p weight -1 2 0 / 1 2 0"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("p cnf 5 1 / 1 2 0", 24),
        ("p cnf 3 1 / 1 1 -2 0", 6),
        ("p cnf 2 1 / 1 -1 0", 4),
        ("p cnf 3 0", 8),
        ("p cnf 0 0", 1),
        ("p cnf 2 1 / 0", 0),
        ("p cnf 2 2 / 1 2 0 / 0", 0),
        ("p  cnf 2 1 2 / p cnf 2 1 / +1 02 0", 3),
        ("p cnf 3 2 / 1 / c between / cc more / 2 0 -1 / 3 0", 4),
        ("p cnf 2 1 / 1 2 0 / % / 0 / ", 3),
        ("p cnf 2 1 / 1 2", 3),
        ("c ind is short for independent / c t = 5 / c p cnf 9 9 / p cnf 2 1 / 1 2 0", 3),
        ("p cnf 2 1 / c MUST MULTIPLY BY 2**0 / c p optshow 1 0 / 1 2 0", 3),
        ("c ind 2 0 / p cnf 2 2 / 2 0 / -2 0", 0),
        ("p cnf 7 2 / c p show 1 0 / 3 0 / 5 7 0", 2),
        ("p cnf 3 1 / c p show 0 / 1 2 0", 1),
        ("c ind 1 2 3 0 / p cnf 9 2 / 1 6 0 / 7 8 9 0", 8),
        ("p cnf 3 1 / c p show 1 / 1 2 0 / c p show 2 1", 3),
        ("p pcnf 3 1 2 / vp 1 2 0 / 1 2 0", 3),
        ("p cnf 2 1 / c p weight 2 0.5 0 / c p weight -2 2.5 0 / 1 0", 3),
        ("p cnf 2 1 / c p weight -1 3/10 / 1 0", Fraction(14, 10)),
        ("p cnf 1 0 / c p weight 1 1.23e+4 0 / c p weight -1 -.5 0", Fraction(24599, 2)),
        ("p cnf 1 0 / c p weight 1 1e-400 0 / c p weight -1 0 0", Fraction(1, 10**400)),
        ("p cnf 1 0 / c p weight 1 0 0", 1),
        ("p wcnf 2 1 / w 1 0.4 / w 1 2/5 0 / 1 0", Fraction(4, 5)),
        ("p cnf 2 0 / c p show 1 0 / c p weight 2 0 0 / c p weight -2 0 0", 2),
        ("p cnf 2 0 / c p show 1 0 / c p weight 2 7 0", 2),
        ("p cnf 2 2 / x1 2 0 / x 1 -2 0", 0),
        ("p cnf 2 1 / x 1 -1 0", 4),
        ("p cnf 2 1 / x 1 1 0", 0),
        ("p cnf 2 1 / x 0", 0),
        ("p cnf 2 1 / c p weight 1 1 0 / 1 2 0", 2),
        ("p cnf 3 2 / w 1 0.3 / w 2 0.6 / w 3 -1 / 1 2 -3 0 / -1 3 0", Fraction("1.42")),
        ("p cnf 3 1 / w 1 -1 / w 2 1 / 3 0", 1),
        ("p cnf 3 1 / w 1 -1 / c ind 1 2 0 / 3 0", 2),
        ("p cnf 2 0 / w 1 0.3", 2),
        ("p cnf 1 0 / w 1 -1 / w -1 3", 2),
        ("c p edge 5 7 / c p value 0.5 / c 1 <= 2 / p cnf 1 0", 2),
        ("p dnf 3 2 / 1 -2 0 / 2 3 0", 4),
        ("p dnf 2 2 / 1 -1 0 / 2 2 0", 2),
        ("p dnf 2 0", 0),
        ("p dnf 2 1 / 0", 4),
        ("p dnf 2 2 / w 1 1/10 / c p weight 2 0.2 0 / 1 0 / 2 0", Fraction("0.28")),
    ],
)
def test_counts(content, expected):
    assert count(read(content)) == expected


@pytest.mark.parametrize(
    ("task", "expected"), [("mc", 6), ("wmc", 16), ("pmc", 3), ("pwmc", 8), ("wpmc", 8)]
)
def test_the_task_decides_which_lines_apply(task, expected):
    for draft in read(f"c t {task} / {EVERYTHING}"), read(f"c t mc / {EVERYTHING}", task=task):
        assert count(draft) == expected
        assert draft.task == task.replace("wp", "pw")
        assert len(draft.notes) == 4 - len(task)


def test_without_a_task_lines_apply_as_found():
    assert (read(EVERYTHING).task, count(read(EVERYTHING))) == ("pwmc", 8)
    assert read("p cnf 1 0").task == "mc"


def test_projections():
    assert read("p cnf 3 0 / c ind 3 1 0").projection.tolist() == [0, 2]
    assert read("p cnf 2 0 / c ind 2 1 0").projection is None
    assert read("p cnf 2 0 / c p show 0").projection.tolist() == []


@pytest.mark.parametrize("seed", range(40))
def test_clauses_and_xors_mean_the_same_however_lines_break(seed):
    rng = random.Random(seed)
    rows = list(itertools.product([0, 1], repeat=5))
    content = "p cnf 5 4\n"
    for _ in range(4):
        literals = [rng.choice([-1, 1]) * rng.randint(1, 5) for _ in range(rng.randint(1, 5))]
        is_xor = rng.random() < 0.4
        content += rng.choice(["\nx", "\nx "]) * is_xor
        content += "".join(f"{word}{rng.choice([' ', chr(10)])}" for word in [*literals, 0])
        trues = [sum(row[abs(x) - 1] == (x > 0) for x in literals) for row in rows]
        rows = [row for row, t in zip(rows, trues, strict=True) if (t % 2 if is_xor else t)]
    assert list(solutions(read(content))) == rows


@pytest.mark.parametrize("seed", range(40))
def test_sums_mean_what_they_say(seed):
    rng = random.Random(seed)
    rows = list(itertools.product([0, 1], repeat=4))
    content = "p cnf+ 4 3 / 1 2 3 4 0"
    for prefix in "", "w ":
        literals = [rng.choice([-1, 1]) * rng.randint(1, 4) for _ in range(rng.randint(1, 5))]
        terms = [(rng.randint(-2, 4) if prefix else 1, literal) for literal in literals]
        sign, bound = rng.choice([-1, 1]), rng.randint(0, 3)
        words = [f"{factor}*{x}" if prefix else str(x) for factor, x in terms]
        content += f" / {prefix}{' '.join(words)} {'<=' if sign > 0 else '>='} {bound}"
        sums = {row: sum(f * (row[abs(x) - 1] == (x > 0)) for f, x in terms) for row in rows}
        rows = [row for row in rows if any(row) and sign * sums[row] <= sign * bound]
    draft = read(content)
    assert (list(solutions(draft)), draft.notes) == (rows, [])


def test_an_odd_name_does_not_hide_the_others():
    comments = "c 1 Car / c 2 Seat Heating / c 3 Radio / c 4 7 / c 5 A / c 6 A / c 7 1 0 / c 9 B"
    draft = read(f"{comments} / p cnf 8 0")
    assert (draft.names, draft.aliases) == ({}, {"Car": 0, "Seat Heating": 1, "Radio": 2})


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("p cnf 2 5 / 1 0", "declares 5 clauses, but the file has 1"),
        ("p cnf 2 1 / 1 0 / 2 0", "declares 1 clauses, but the file has 2"),
        ("p cnf 2 2 / 1 / 2 0", "Line 2 has no closing 0"),
        ("p cnf 2 1 / 1 2", "on line 2, has no closing 0"),
        ("p cnf 2 2 / 0 / 1 0", "line 2 is empty"),
        ("c t pmc / p cnf 2 0", "all variables count"),
        ("p cnf 2 0 / w 1 0.3", "Cachet would give them 0.5 and 0.5"),
        ("p cnf 2 0 / w 1 -1", "marks the file as Cachet's"),
        ("p cnf 1 0 / c p weight 1 1 0", "so literal -1 has 0"),
        ("p dnf 2 2 / 0 / 1 0", "term on line 2 is empty, so everything"),
        ("p cnf+ 2 3 / 1 0 / 1 2 <= 1", "declares 3 clauses, but the file has 2"),
    ],
)
def test_notes(content, note):
    assert note in " ".join(read(content).notes)


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("c 2$ Bé / c 1 A", {0: "A", 1: "Bé"}),
        ("c 3 variables / c 2 clauses", {}),
        ("c 1 A / c 2 A", {}),
        ("c 1 A / c 1 B / c 2 C", {}),
        ("c 1 2 / c 2 1", {}),
        ("c 1 A / c 2 \x1b[2J", {}),
    ],
)
def test_names_only_where_unambiguous(comments, names):
    assert read(f"{comments} / p cnf 3 0").names == names


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("p cnf 2 1 / 1 / -3 0", 3, "literal -3 is outside"),
        ("p cnf 2 1 / 4294967297 0", 2, "outside"),
        (f"p cnf 2 1 / -{'9' * 50} 0", 2, "outside"),
        ("p cnf 2 3 / 1 0 / 1 2", 3, "cut short"),
        ("p cnf 2 1 / 1 2 0 / 0", 3, "end mark or an empty clause"),
        ("p cnf 2 2 / 1 0 / % / 2 0", 3, "more clauses follow"),
        ("p cnf 2 1 / 1-2 0", 2, "'1-2'"),
        ("p cnf 2 1 / 1 - 2 0", 2, "'-'"),
        ("p cnf 2 1 / 1.0 0", 2, "'1.0'"),
        ("p cnf 2 1 / x1 x2 0", 2, "'x2'"),
        ("p cnf 2 2 / 1 / x 2 0", 3, "no closing 0"),
        ("p cnf 2 1 / x", 2, "no literals"),
        ("1 -2 0", 1, "header"),
        ("1 -2 0 / p cnf 2 1", 1, "header"),
        ("p cnf 2", 1, "header"),
        ("p cnf -2 0", 1, "negative"),
        ("p cnf 2 0 / p cnf 3 0", 2, "differs"),
        ("p cnf 99999999999 1", 1, "limit"),
        ("p cnf 1 99999999999", 1, "limit"),
        ("p cnf 2 0 / c ind 3 0", 2, "'3' is not one of"),
        ("p cnf 2 0 / c ind a b 0", 2, "'a'"),
        ("p cnf 2 0 / c p show 1 0 2 0", 2, "'0' is not one of"),
        ("p cnf 2 0 / c p weight 3 0.5 0", 2, "no literal"),
        ("p cnf 2 0 / c p weight 1 2 0", 2, "a weight of its own"),
        ("p cnf 2 0 / c p weight 1 -1 0", 2, "a weight of its own"),
        ("p cnf 2 0 / w 1 -1 / w -2 0.5", 2, "a weight of its own"),
        ("p cnf 2 0 / w 1 .5 / w 1 .6", 3, "another weight on line 2"),
        ("p cnf 2 0 / c p weight 1 1e999999999 0", 2, "limit"),
        (f"p cnf 2 0 / c p weight 1 {'1' * 5000} 0", 2, "limit"),
        ("p cnf 2 0 / c p weight 1 0,5 0", 2, "decimal mark"),
        ("p cnf 2 0 / c p weight 1 nan 0", 2, "not a number"),
        ("p cnf 2 0 / c p weight 1 1/0 0", 2, "zero"),
        ("p cnf 2 0 / c p weight 1 0.5 + 0.5i 0", 2, "one real weight"),
        ("c t mc / c t wmc / p cnf 1 0", 2, "--task"),
        ("c t amc-complex / p cnf 1 0", 1, "amc-complex"),
        ("p wcnf 2 1 9 / 9 1 2 0", 1, "MaxSAT"),
        ("p wcnf 2 1 / 1 1 2 0", 1, "MaxSAT"),
        ("3 1 2 0 / h 1 2 0", 2, "MaxSAT"),
        ("p cnf 2 1 / a 1 0 / 1 2 0", 2, "QDIMACS"),
        ("p sat 2 / (1 2)", 1, "'p sat'"),
        ("p dnf 2 1 / x 1 2 0", 2, "XOR lines"),
        ("p dnf 2 1 / c ind 1 0 / 1 2 0", 2, "cannot be projected"),
        ("p cnf 2 1 / 1 2 <= 1", 2, "'p cnf+'"),
        ("p cnf+ 2 1 / 1 3 <= 1", 2, "'3' is no literal"),
        ("p cnf+ 2 1 / 1 2 0 <= 1", 2, "'0' is no literal"),
        ("p cnf+ 2 1 / 1 / 2 <= 1", 3, "no closing 0"),
        ("p cnf+ 2 1 / 1 2 = 1", 2, "'='"),
        ("p cnf+ 2 1 / w 1 2 <= 1", 2, "FACTOR*LITERAL"),
        ("p cnf+ 2 1 / % / 1 2 <= 1", 2, "follow it"),
        ("p cnf 2 0 / c p distribution  0.875 0.125", 2, "'c p distribution'"),
        ("p cnf 2 0 / c p distribution 1", 2, "'c p distribution'"),
        ("p cnf 2 0 / c p soft_weight 1 0.5", 2, "'c p soft_weight'"),
        ("p cnf 2 0 / c MUST MULTIPLY BY 2**5", 2, "MUST MULTIPLY BY"),
        ("p cnf 1 0 / c weights 0.3 0.7", 2, "c weights"),
        ("p cnf 2 0 / c max 1 0", 2, "Max#SAT"),
        ("p cnf 2 0 / c p forall 1 0", 2, "'c p forall'"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_refusals(content, line, cause):
    assert_refused(content, line, cause)
