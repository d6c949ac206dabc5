import itertools
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from pysat import formula as sat

import locallemma as ll
from locallemma.building import pysat
from tests.formats.reading import count, solutions

GATES = [
    (sat.And, 3, lambda *xs: all(xs)),
    (sat.Or, 3, lambda *xs: any(xs)),
    (sat.XOr, 3, lambda *xs: sum(xs) % 2 == 1),
    (sat.Equals, 3, lambda *xs: len(set(xs)) == 1),
    (sat.Neg, 1, lambda x: not x),
    (sat.Implies, 2, lambda x, y: y or not x),
    (sat.ITE, 3, lambda x, y, z: y if x else z),
]


def random_tree(rng, depth):
    """A formula, and its truth as a function of a row of three values."""
    if depth == 0:
        at = rng.randrange(3)
        return rng.choice(
            [(sat.Atom(at + 1), lambda row: bool(row[at]))] * 6
            + [(sat.PYSAT_TRUE, lambda _: True), (sat.PYSAT_FALSE, lambda _: False)]
            + [(sat.CNF(from_clauses=[[1, -3], [2]]), lambda r: bool(r[1] and r[0] >= r[2]))]
        )
    gate, arity, meaning = rng.choice(GATES)
    parts = [random_tree(rng, rng.randrange(depth)) for _ in range(arity)]
    return gate(*(part for part, _ in parts)), lambda row: meaning(*(f(row) for _, f in parts))


@pytest.mark.parametrize("table_atoms", [0, 16])
def test_a_pysat_tree_has_its_own_solutions(table_atoms, monkeypatch):
    monkeypatch.setattr(pysat, "TABLE_ATOMS", table_atoms)
    rng, tried = random.Random(1), 0
    while tried < 150:
        formula, holds = random_tree(rng, 3)
        draft = ll.cnf(formula, variables=3)._draft
        if draft.n <= 8:
            expected = [row for row in itertools.product([0, 1], repeat=3) if holds(row)]
            assert sorted(solutions(draft)) == expected, formula
            tried += 1


def test_named_atoms_before_and_after_clausifying():
    a, b, c = map(sat.Atom, "abc")
    formula = (a & b) | (~a & c)
    assert ll.count(ll.cnf(formula)).exact == 4
    formula.clausify()
    assert ll.count(ll.cnf(formula)).exact == 4
    assert ll.count(ll.cnf(formula, variables=3)).exact == 4
    assert [variable.name for variable in ll.cnf(formula).variables] == ["a", "b", "c"]
    assert ll.count(ll.cnf(formula, weights={a: 2, ~a: 3, "b": 0.25})).exact == 4
    assert ll.count(ll.cnf(formula, projection=[b, "c"])).exact == 3
    with pytest.raises(ll.InputError, match="by name"):
        ll.cnf(formula, weights={1: 0.5})


def test_a_tree_too_wide_for_a_table():
    pairs = [sat.Atom(f"x{i}") & sat.Atom(f"y{i}") for i in range(10)]
    problem = ll.cnf(sat.Or(*pairs))
    assert ll.count(problem).exact == 4**10 - 3**10
    problem.boolean("later", weights=[1, 2])
    assert ll.count(problem).exact == 3 * (4**10 - 3**10)
    problem.project(["x0", "later"])
    problem.boolean("hidden")
    assert ll.count(problem).exact == 6


def test_an_atom_that_numpy_numbers():
    sat.Formula.cleanup()  # or PySAT would hand out an earlier, equal atom
    one, two = sat.Atom(np.int64(1)), sat.Atom(2)
    assert ll.count(ll.cnf(one | two)).exact == 3
    assert ll.count(ll.cnf(one | two, weights={~one: 0.25})).exact == Fraction(7, 4)
    sat.Formula.cleanup()


def test_pysats_sums_as_an_object_and_as_a_file(tmp_path):
    formula = sat.CNFPlus()
    formula.append([1, 2])
    formula.append([[1, 2, -3, 4], 2], is_atmost=True)
    formula.append([[1, -4, 5], 4, [3, 2, 2]], is_atmost=True)
    with open(tmp_path / "plus.cnf", "w", encoding="ascii") as file:
        formula.to_fp(file)
    expected = [
        (a, b, c, d, e)
        for a, b, c, d, e in itertools.product([0, 1], repeat=5)
        if (a or b) and a + b + 1 - c + d <= 2 and 3 * a + 2 * (1 - d) + 2 * e <= 4
    ]
    for problem in ll.cnf(formula), ll.read(tmp_path / "plus.cnf"):
        assert list(solutions(problem._draft)) == expected


def test_a_dnf_is_never_taken_for_its_negated_terms():
    problem = ll.dnf([[1, 2], [3]], weights={1: 0.1, 2: 0.1, 3: 0.5})
    assert count(problem._draft) == Fraction("0.505")
    for misuse in (
        lambda: problem.add(problem[1]),
        lambda: problem.project([1]),
        lambda: ll.lp.guide(problem),
    ):
        with pytest.raises(ll.InputError, match="DNF"):
            misuse()


@pytest.mark.parametrize("kind", [np.array, pd.DataFrame, lambda rows: map(set, rows)])
def test_clauses_in_other_containers(kind):
    weights = pd.Series({2: 1, 1: 0.25})
    assert ll.count(ll.cnf(kind([[1, -2], [2, 3]]), weights=weights)).exact == Fraction(1, 2)
