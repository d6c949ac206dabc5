"""Every command answers for a DNF or refuses it, and none answers for its negated terms."""

from collections import Counter
from fractions import Fraction

import pytest

import locallemma
from locallemma.api import requests
from locallemma.planning import complement

DNF = "p dnf 3 2 / 1 2 0 / -1 2 3 0"
SOLUTIONS = ["-1 2 3 0", "1 2 -3 0", "1 2 3 0"]


def test_counts(command):
    assert command("count --json", DNF).json["exact"] == "3"
    assert command("count --json --complement", DNF).json["exact"] == "5"
    assert command("count --json --assume 1", DNF).json["exact"] == "2"
    assert "c s exact arb int 2" in command("count --complement", "p cnf 3 1 / 1 2 0").lines
    assert "s UNSATISFIABLE" in command("count --complement", "p cnf 3 0").lines
    rare = locallemma.cnf([[-1, -2]], weights={1: 1e-50, -1: 1, 2: 1e-50, -2: 1})
    assert locallemma.count(rare, complement=True).exact == Fraction(1, 10**100)


def test_solutions_and_samples(command):
    assert sorted(command("list", DNF).lines) == SOLUTIONS
    assert command("solve --assume -1", DNF).lines[-1] == "v -1 2 3 0"
    seen = Counter(command("sample -n 3000 -s 1", DNF).lines)
    assert sorted(seen) == SOLUTIONS
    assert all(890 < times < 1110 for times in seen.values())
    assert set(command("sample -n 20 --assume -3", DNF).lines) == {"1 2 -3 0"}
    for name in "solve", "sample", "list":
        assert command(f"{name} --json --assume -2", DNF).json["satisfiable"] is False


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("check", DNF, "does not take a DNF"),
        ("marginals", DNF, "does not take a DNF"),
        ("sample --method repair", DNF, "cannot sample a DNF"),
        ("solve --method sat", DNF, "cannot solve a DNF"),
        ("count --method karp-luby", "p cnf 2 1 / 1 2 0", "counts only a DNF"),
        ("count --complement", "c p show 1 0 / p cnf 2 1 / 1 2 0", "project"),
        ("count --complement", "MARKOV / 2 / 2 2 / 1 / 2 0 1 / 4 / 1 2 3 4", "soft factor"),
    ],
)
def test_refusals(command, line, text, message):
    result = command(line, text)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_every_method_of_the_complement_can_be_named():
    assert set(complement.METHODS) <= set(requests.COUNT_METHODS)


def test_weights_that_cancel_do_not_bring_a_verdict_on_the_negated_terms(command):
    weights = "c p weight 1 -2 0 / c p weight -1 2 0"
    always = command("count", f"p dnf 1 2 / {weights} / 1 0 / -1 0").lines
    assert {"s SATISFIABLE", "c s exact arb int 0"} <= set(always)
    assert "s UNSATISFIABLE" in command("count", f"p dnf 1 0 / {weights}").lines
    assert "s SATISFIABLE" not in command("count --complement", f"p cnf 1 0 / {weights}").lines
