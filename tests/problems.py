"""Small random problems, with their solutions found by enumeration in plain Python."""

import itertools
import math
import os
import random
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest

from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds.clause import clause
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.model.kinds.table import table
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL

DATA = Path(os.environ.get("LOCALLEMMA_DATA", Path(__file__).parents[2] / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public files are absent")

KINDS = ("clause", "not_all_equal", "linear", "table", "parity", "set_clause")
SOFT_KINDS = (*KINDS, "factor", "factor", "factor")


@dataclass
class Case:
    """A draft, and the same problem as weights, (scope, predicate) and (scope, table) pairs.

    The count is the system's times `draft.scale`.
    """

    draft: Draft
    weights: list
    tests: list
    factors: list = field(default_factory=list)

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
        return {row: weight for row in rows if (weight := self.weight(row))}

    def weight(self, row):
        entries = (grid[tuple(row[v] for v in scope)] for scope, grid in self.factors)
        return math.prod(self.weights[v][a] for v, a in enumerate(row)) * math.prod(entries)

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

    def add_factor(self, scope, entries):
        sizes = [len(self.weights[v]) for v in scope]
        self.draft.add_rule(scope, Factor(sizes, entries))
        self.factors.append((scope, np.array(entries, object).reshape(sizes)))

    def add_random(self, rng, kind, scope):
        sizes = [len(self.weights[v]) for v in scope]
        if kind == "clause":
            self.add_clause(scope, [rng.randrange(size) for size in sizes])
        elif kind == "not_all_equal":
            self.add_not_all_equal(scope)
        elif kind == "factor":
            pool = rng.choice([[1, 2], [4, 5, 6], [0, 1, 1, Fraction(1, 3), Fraction(7, 2)]])
            self.add_factor(scope[:3], rng.choices(pool, k=math.prod(sizes[:3])))
        else:
            rule, holds = _GENERAL[kind](rng, sizes)
            self.draft.add_rule(scope, rule)
            self.tests.append((scope, holds))


def _total(terms, row):
    return sum(term[value] for term, value in zip(terms, row, strict=True))


def _linear(rng, sizes):
    terms = tuple(
        tuple(c * a for a in range(s)) for s in sizes for c in [rng.choice([1, 1, 2, -1])]
    )
    low = sum(map(min, terms)) + rng.randint(0, 2)
    high = sum(map(max, terms)) - rng.randint(0, 2)
    return Linear(terms, low, high), lambda row: low <= _total(terms, row) <= high


def _table(rng, sizes):
    allowed = rng.random() < 0.15
    number = math.prod(sizes) * 2 if allowed else rng.randint(1, 3)
    rows = {tuple(rng.randrange(size) for size in sizes) for _ in range(min(number, 200))}
    diagram = table(sizes, np.array(sorted(rows)), allowed=allowed)
    return diagram, lambda row: (row in rows) == allowed


def _parity(rng, sizes):
    terms, odd = tuple(tuple(range(size)) for size in sizes), rng.random() < 0.5
    return Parity(terms, odd=odd), lambda row: sum(row) % 2 == odd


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


def entry(system, constraint, row):
    """What a constraint of a system multiplies the row's weight by."""
    values = [row[variable] for variable in system.scope(constraint)]
    if system.rule_of[constraint] == CLAUSE:
        return values != system.falsifying(constraint).tolist()
    if system.rule_of[constraint] == NOT_ALL_EQUAL:
        return len(set(values)) > 1
    rule = system.rules[system.rule_of[constraint]]
    if isinstance(rule, Factor):
        return rule.entries[np.ravel_multi_index(values, rule.sizes)]
    if isinstance(rule, Linear):
        low, high = rule.window
        return low <= _total(rule.terms, values) <= high
    if isinstance(rule, Parity):
        return _total(rule.terms, values) % 2 == rule.odd
    return bool(rule.holds(values))


def weighed(system):
    """The weight of each solution of a system."""
    domains = [system.domain(variable) for variable in range(system.n)]
    found = {}
    for row in itertools.product(*([a for a, w in enumerate(d) if w] for d in domains)):
        if entries := math.prod(entry(system, constraint, row) for constraint in range(system.m)):
            found[row] = entries * math.prod(d[a] for d, a in zip(domains, row, strict=True))
    return found
