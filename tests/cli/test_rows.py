"""`list`, and the tables of `--csv`."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

SMALL = "p cnf 3 2 / 1 -2 0 / 2 3 0"
ROWS = [[0, 0, 1], [1, 0, 1], [1, 1, 0], [1, 1, 1]]
NONE = "p cnf 1 2 / 1 0 / -1 0"


def test_a_list_in_each_form(command):
    result = command("list", SMALL)
    assert sorted(result.lines) == ["-1 -2 3 0", "1 -2 3 0", "1 2 -3 0", "1 2 3 0"]
    assert (result.status, "4 solutions, and there are no more" in result.err) == (0, True)
    assert sorted(command("list --json", SMALL).json["rows"]) == ROWS
    command("list -o rows.npy", SMALL)
    assert sorted(np.load("rows.npy").tolist()) == ROWS
    assert command("list --csv --assume -1", SMALL).lines == ["1,2,3", "0,0,1"]
    assert sorted(command("list", f"c p show 2 0 / {SMALL}").lines) == ["-2 0", "2 0"]


@pytest.mark.parametrize(
    ("options", "text", "expected"),
    [
        ("", SMALL, (0, 4, True, True, True)),
        ("-n 9", SMALL, (0, 4, True, True, True)),
        ("-n 3", SMALL, (0, 3, True, False, True)),
        ("-n 0", SMALL, (0, 0, True, False, None)),
        ("", NONE, (0, 0, True, True, False)),
    ],
)
def test_a_list_says_whether_it_is_whole(command, options, text, expected):
    result = command(f"list --json -o out {options}", text)
    keys = "solutions", "complete", "exhausted", "satisfiable"
    assert (result.status, *map(result.json.get, keys)) == expected
    assert len(Path("out").read_text().splitlines()) == expected[1]


def test_a_list_that_is_cut_short_fails(command):
    result = command("list --json -o /dev/null --time-limit 0.2", "p cnf 99 0")
    assert (result.status, result.json["complete"], result.json["exhausted"]) == (1, False, False)


@pytest.mark.parametrize("name", ["sample", "list -n 1"])
def test_names_stay_text_in_a_table(command, name):
    names = ["=1+1", " @x", 'a,"b"', "c;=2", "two\nlines", "é", -3]
    text = json.dumps({"incidences": [{"edge": at, "node": one} for at, one in enumerate(names)]})
    assert command(f"{name} --hitting-sets --csv -o table.csv", text).status == 0
    lines = Path("table.csv").read_text(encoding="utf-8").splitlines()
    assert list(csv.reader(lines, quoting=csv.QUOTE_NONNUMERIC)) == [
        ["'=1+1", "' @x", 'a,"b"', "c;=2", "two\\nlines", "é", -3],
        [1] * 7,
    ]


def test_a_table_has_labels_and_no_header_alone_after_a_failure(command):
    result = command("sample -n 2 --csv --colors 3 --assume 1=3,2=1", "p hs 2 1 / 1 2")
    assert result.lines == ["1,2", "3,1", "3,1"]
    assert command("sample --csv", NONE)[:2] == (1, "")
    for options in "--json", "-o rows.npy":
        assert command(f"sample --csv {options}", SMALL)[:2] == (2, "")
