"""Small random problems, with their solutions found by enumeration in plain Python."""

import itertools
import math
import os
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest

from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds.clause import clause
from locallemma.model.kinds.linear import linear
from locallemma.model.kinds.parity import parity
from locallemma.model.kinds.table import table

DATA = Path(os.environ.get("LOCALLEMMA_DATA", Path(__file__).parents[2] / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public files are absent")

KINDS = ("clause", "not_all_equal", "linear", "table", "parity", "set_clause")


@dataclass
class Case:
    """A draft, and the same problem as weights and (scope, predicate) pairs."""

    draft: Draft
    weights: list
    tests: list

    @classmethod
    def on(cls, weights):
        draft = Draft()
        for variable, row in enumerate(weights):
            draft.add_variables(1, len(row))
            draft.set_weights(variable, tuple(row))
        return cls(draft, weights, [])

    @cached_property
    def system(self):
        return self.draft.system()

    @cached_property
    def solutions(self):
        """The weight of each solution."""
        values = [[a for a, weight in enumerate(row) if weight] for row in self.weights]
        rows = list(itertools.product(*values))
        for scope, holds in self.tests:
            rows = [row for row in rows if holds(tuple([row[v] for v in scope]))]
        return {row: math.prod(self.weights[v][a] for v, a in enumerate(row)) for row in rows}

    @cached_property
    def count(self):
        return sum(self.solutions.values())

    @cached_property
    def marginals(self):
        totals = [[0] * len(row) for row in self.weights]
        for row, weight in self.solutions.items():
            for variable, value in enumerate(row):
                totals[variable][value] += weight
        return [[Fraction(total) / self.count for total in row] for row in totals]

    def add_clause(self, scope, falsifying):
        self.draft.add_clauses(*flatten([scope]), np.array(falsifying, int))
        self.tests.append((scope, lambda row: row != tuple(falsifying)))

    def add_not_all_equal(self, scope):
        self.draft.add_not_all_equal(*flatten([scope]))
        self.tests.append((scope, lambda row: len(set(row)) > 1))

    def add_random(self, rng, kind, scope):
        sizes = [len(self.weights[v]) for v in scope]
        if kind == "clause":
            self.add_clause(scope, [rng.randrange(size) for size in sizes])
        elif kind == "not_all_equal":
            self.add_not_all_equal(scope)
        else:
            diagram, holds = _GENERAL[kind](rng, sizes)
            self.draft.add_diagram(scope, diagram)
            self.tests.append((scope, holds))


def _total(terms, row):
    return sum(term[value] for term, value in zip(terms, row, strict=True))


def _linear(rng, sizes):
    terms = tuple(
        tuple(c * a for a in range(s)) for s in sizes for c in [rng.choice([1, 1, 2, -1])]
    )
    low = sum(map(min, terms)) + rng.randint(0, 2)
    high = sum(map(max, terms)) - rng.randint(0, 2)
    return linear(terms, low, high), lambda row: low <= _total(terms, row) <= high


def _table(rng, sizes):
    allowed = rng.random() < 0.15
    number = math.prod(sizes) * 2 if allowed else rng.randint(1, 3)
    rows = {tuple(rng.randrange(size) for size in sizes) for _ in range(min(number, 200))}
    diagram = table(sizes, np.array(sorted(rows)), allowed=allowed)
    return diagram, lambda row: (row in rows) == allowed


def _parity(rng, sizes):
    terms, odd = tuple(tuple(range(size)) for size in sizes), rng.random() < 0.5
    return parity(terms, odd=odd), lambda row: sum(row) % 2 == odd


def _set_clause(rng, sizes):
    literals = [[rng.random() < 0.5 for _ in range(size)] for size in sizes]
    return clause(literals), lambda row: _total(literals, row) > 0


_GENERAL = {"linear": _linear, "table": _table, "parity": _parity, "set_clause": _set_clause}


def random_case(seed, *, kinds=None, assignments=2000, most_constraints=12):
    """Short and long constraints, heavy overlap, mixed domains and weights, some unsatisfiable."""
    rng = random.Random(seed)
    kinds = kinds or rng.choice([KINDS[:1], KINDS[:2], KINDS, rng.sample(KINDS, 2)])
    sizes = rng.choice([[2], [2], [2], [3], [2, 2, 3, 4], [1, 2, 2, 2, 3]])
    pool = rng.choice([[1], [1], [1, 2, 3], [0, 1, 1, 1, 1, 2, Fraction(1, 3), Fraction(7, 2)]])
    room = assignments / rng.choice([1, 1, 1, 4, 16])
    weights = []
    while not weights or math.prod(map(len, weights)) * min(max(sizes), 2) <= room:
        row = [rng.choice(pool) for _ in range(rng.choice(sizes))]
        weights.append(row if any(row) else [1] * len(row))
    case = Case.on(weights)
    n = len(weights)
    shortest = rng.randint(1, min(n, 6))
    longest = rng.randint(shortest, min(n, shortest + 3))
    for _ in range(rng.randint(1, most_constraints)):
        scope = rng.sample(range(n), rng.randint(shortest, longest))
        case.add_random(rng, rng.choice(kinds), scope)
    return case
