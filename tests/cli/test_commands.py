import csv
import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from locallemma.api.numbers import decimal
from locallemma.methods.bounds import Bounds
from locallemma.planning.counting import Counted

SMALL = "p cnf 3 2 / 1 -2 0 / 2 3 0"
HYPERGRAPH = "p hs 4 2 / 1 2 3 / 3 4"
UAI = "MARKOV / 2 / 2 3 / 1 / 2 0 1 / 6 / 1 2 3 4 5 5"
NAMES = ["=1+1", "two words", "\x1b[31m$\\x$"]
HIF = json.dumps({"incidences": [{"edge": 0, "node": name} for name in NAMES]})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p cnf 5 1 / 1 2 0", 24),
        ("p cnf 3 1 / 1 1 -2 0", 6),
        ("p cnf 3 0", 8),
        ("p cnf 0 0", 1),
        ("p cnf 2 1 / 0", 0),
        ("c ind 2 0 / p cnf 2 2 / 2 0 / -2 0", 0),
        ("p cnf 7 2 / c p show 1 0 / 3 0 / 5 7 0", 2),
        ("p cnf 2 1 / c p weight 2 0.5 0 / c p weight -2 2.5 0 / 1 0", 3),
        ("p cnf 3 1 / c p show 0 / 1 2 0", 1),
        ("c ind 1 2 3 0 / p cnf 9 2 / 1 6 0 / 7 8 9 0", 8),
        pytest.param("p cnf 20000 0", 2**20000, id="free"),
    ],
)
def test_small_cases_under_every_command(command, text, expected):
    result = command("count --json", text)
    assert (result.status, result.json["exact"]) == (0, decimal(expected))
    assert result.json["log10"] == (pytest.approx(math.log10(expected)) if expected else None)
    lines = command("count", text).lines
    assert f"c s exact arb int {decimal(expected)}" in lines
    assert ("s SATISFIABLE" if expected else "s UNSATISFIABLE") in lines
    assert all(line.startswith(("c o ", "c s ", "s ")) for line in lines)
    for line in "sample -n 2", "sample -o out.npy", "marginals --json", "marginals":
        result = command(line, text)
        assert result.status == (0 if expected else 1)
        assert ("unsatisfiable" in result.err) == (not expected)
    for name in "solve", "sample", "marginals":
        assert command(f"{name} --json", text).json["satisfiable"] is bool(expected)
    assert command("check --json", text).json["certified"] == bool(expected)


def test_weights_that_cancel_are_not_called_unsatisfiable(command):
    lines = command("count", "p cnf 1 0 / c p weight 1 -2 0 / c p weight -1 2 0").lines
    assert {"s SATISFIABLE", "c s exact arb int 0"} <= set(lines)


def test_tiny_weights_give_the_right_logarithm(command):
    weights = "".join(f" / c p weight {s * v} 0.01 0" for v in range(1, 5001) for s in (1, -1))
    result = command("count --json", "p cnf 5000 0" + weights)
    assert result.json["log10"] == pytest.approx(5000 * math.log10(0.02), abs=1e-9)


def test_projected_samples_are_even(command):
    result = command("sample -n 8000 -s 1", "c ind 1 2 3 0 / p cnf 9 2 / 1 6 0 / 7 8 9 0")
    seen = Counter(result.lines)
    assert len(seen) == 8
    assert all(880 < times < 1120 for times in seen.values())
    assert "-1 2 -3 0" in seen


def test_an_interval_as_text_and_json(command):
    command("generate cnf 2000 10 10 -o r.cnf")
    fields, text = command("count r.cnf --json -e 0.02").json, command("count r.cnf -e 0.02")
    assert (fields["method"], fields["guarantee"], fields["exact"]) == (
        "recursion",
        "certified",
        None,
    )
    assert 0 < fields["log10_upper"] - fields["log10_lower"] <= 2 * math.log10(1.02)
    assert f"c s log10-estimate {fields['log10']!r}" in text.lines
    assert "c o the count is between" in text.out
    report = command("check r.cnf --json").json
    assert [report[key] for key in "nmkqD"] == [2000, 2000, 10, 2, 90]
    assert [one["holds"] for one in report["conditions"]][1:] == [False, False, True]


def test_text_and_array_hold_the_same_samples(command):
    drawn = command("sample -n 70 --json -o rows.npy", SMALL).json
    assert (drawn["samples"], drawn["guarantee"]) == (70, "exact")
    rows, again = np.load("rows.npy"), f"sample -n 70 -s {drawn['seed']}"
    lines = command(again, SMALL).lines
    assert lines == [
        " ".join(map(str, [*(2 * row.astype(int) - 1) * [1, 2, 3], 0])) for row in rows
    ]
    assert command(f"{again} --json", SMALL).json["rows"] == rows.tolist()


@pytest.mark.parametrize(
    ("options", "line"),
    [
        ("--hitting-sets --assume -1,-2,4", "3 4"),
        ("--independent-sets --assume -1 -2 -3 -4", ""),
        ("--colours 3 --assume 1=3 2=3 --assume 3!=2,4=2", "3 3 1 2"),
        ("--discrepancy 1 --assume 1=1,2=1", "1 1 2 1"),
    ],
)
def test_a_hypergraphs_lines_and_assumptions(command, options, line):
    assert command(f"sample {options}", HYPERGRAPH).lines == [line]


def test_names_come_back_as_plain_text(command):
    assume = ["--assume", "two words=0", "--assume", "=1+1=0"]
    assert command(["sample", "--hitting-sets", *assume], HIF).lines == [json.dumps(NAMES[2])]
    assert command("solve --hitting-sets --json", HIF).json["variables"] == NAMES
    assert "\x1b" not in command("marginals --hitting-sets --plot names.png", HIF).out
    assert command("marginals --hitting-sets --json -o table.csv", HIF).json["variables"] == NAMES
    table = list(csv.reader(Path("table.csv").read_text().splitlines()))
    assert table[0] == ["variable", "value", "lower", "upper"]
    assert table[2][:2] == ["'=1+1", "1"]
    assert float(table[2][2]) <= 4 / 7 <= float(table[2][3])


def test_uai_output_hides_the_extra_variable(command):
    lines = command("count", UAI).lines
    assert float(lines[lines.index("PR") + 1]) == pytest.approx(math.log10(20))
    assert command("marginals", UAI).lines[-2:] == ["MAR", "2 2 0.3 0.7 3 0.25 0.35 0.4"]
    assert command("marginals --json --variables 1", UAI).json["lower"][0][0] == 0.25
    assert command("sample --assume 0=1,1=2", UAI).lines == ["1 2"]


def test_solve(command):
    assert command("solve --assume 2 -3", SMALL).lines[1:] == ["s SATISFIABLE", "v 1 2 -3 0"]


def test_samples_that_took_the_way_out_are_counted_and_fail(command, monkeypatch):
    def draw(self, seed, first, count, stop):
        return np.ones((count, 3), np.uint8), np.arange(first, first + count) % 2 == 1

    monkeypatch.setattr("locallemma.methods.paper.sampling.GuidedSampler.draw", draw)
    result = command("sample -n 5 --method lp --json -o out", SMALL)
    assert (result.status, result.json["unfair"], result.json["guarantee"]) == (1, [1, 3], "none")
    assert "2 of the 5 samples took the Moser-Tardos way out" in result.err


@pytest.mark.parametrize("line", ["check", "count", "marginals"])
@pytest.mark.parametrize("family", ["cnf 400 10 10 --weight-spread 0.05", "ising 3 0.5"])
def test_plots(command, line, family):
    Path("input").write_text(command(f"generate {family}").out)
    assert command(f"{line} input --plot picture.png").status == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


def test_generated_families_are_what_they_say(command):
    assert command("generate cnf 50 5 3 -s 7").out == command("generate cnf 50 5 3 -s 7").out
    assert command("generate cnf 50 5 3 -s 7").out != command("generate cnf 50 5 3 -s 8").out
    edges = command("generate hypergraph 5000 5 3").lines[1:]
    assert len(edges) == 3000
    assert max(Counter(" ".join(edges).split()).values()) == 3
    command("generate ising 2 0.3 -o square.uai")
    cycle = (2 * math.cosh(0.3)) ** 4 + (2 * math.sinh(0.3)) ** 4
    assert command("count square.uai --json").json["log10"] == pytest.approx(math.log10(cycle))


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("count", "p cnf 2 1 / 1 3 0", "input, line 2"),
        ("count missing.cnf", None, "missing.cnf"),
        ("count", "p cnf 99999999999 1", "limit"),
        ("count", HYPERGRAPH, "--colors"),
        ("count -e 0", SMALL, "not a positive number"),
        ("count --depth 3", SMALL, "only to the method lp"),
        ("count --assume 9", SMALL, "no variable '9'"),
        ("count --colors 3 --assume 1", HYPERGRAPH, "needs a value"),
        ("count --plot picture.doc", SMALL, ".png"),
        ("count --memory-limit lots", SMALL, "not a size"),
        ("sample -o nowhere/out", SMALL, "cannot write nowhere/out"),
        ("sample -o new/", SMALL, "not a file's name"),
        ("sample -o out.gz", SMALL, "not compressed"),
        ("sample -o input", SMALL, "it is the input"),
        ("marginals --variables 2", "c ind 1 0 / " + SMALL, "outside the projection"),
        ("generate cnf 0 3 3", None, "at least 1"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(command, line, text, message):
    result = command(line, text)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize("text", ["p cnf 1 2 / 1 0 / -1 0", "p cnf 1 1 / 7 0"])
@pytest.mark.parametrize("line", ["sample -o old", "sample -o old.npy", "marginals -o old"])
def test_a_failed_run_leaves_the_output_file_alone(command, line, text):
    old = Path(line.split()[-1])
    old.write_text("precious")
    assert command(line, text).status != 0
    assert old.read_text() == "precious"
    assert {path.name for path in Path().iterdir()} == {"input", old.name}


def test_an_exact_fraction_is_on_an_exact_line(command):
    lines = command("count", "p cnf 1 1 / c p weight 1 0.3 0 / c p weight -1 0.7 0 / 1 0").lines
    assert [line for line in lines if line.startswith(("c s exact", "c s approx"))] == [
        "c s exact arb frac 3/10"
    ]


def test_a_statistical_count_says_so(command):
    text = "p dnf 4 3 / 1 2 0 / 2 3 0 / -1 3 4 0"
    line = "count --method karp-luby --confidence 0.99 -s 5"
    fields, out = command(f"{line} --json", text).json, command(line, text).out
    assert [fields[key] for key in ("guarantee", "confidence", "seed")] == ["statistical", 0.99, 5]
    assert "with probability at least 0.99\nc o seed: 5\n" in out
    assert "c s exact" not in out


def test_delta_only_points_to_confidence(command):
    result = command("count --json -d 0.2", SMALL)
    assert (result.json["exact"], result.json["confidence"]) == ("4", None)
    assert "--confidence 0.8 " in result.err


def test_a_hint_comes_at_once_and_only_once(command, capfd, monkeypatch):
    early = []

    def count(draft, pins, width, context, report):
        for _ in range(2):
            context.hint("try this")
        early.append(capfd.readouterr().err)
        return Counted(Bounds.exactly(4), ("elimination",))

    monkeypatch.setattr("locallemma.planning.counting.count", count)
    assert command("count --json", SMALL).json["notes"] == []
    assert early == ["locallemma: try this.\n"]
