"""Disjoint groups of variables, each with its solutions and their weights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Protocol

import numpy as np

from locallemma.errors import UnsatisfiableError
from locallemma.model.arrays import Domain, Flags, Floats, Indices, Offsets, Values, Weight, gather
from locallemma.model.fusing.rows import all_of, kinds, listed_by, owners, pair_kinds
from locallemma.model.fusing.solutions import solutions
from locallemma.model.kinds.factor import Factor
from locallemma.model.system import System

#: After this many unlike groups with too many solutions, the rest are not tried.
MOST_FAILURES = 200


class Pulse(Protocol):
    def check(self) -> None:
        """Raise if the work should stop."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """What like groups share."""

    rows: Values  # a solution each, with a column for each member, ascending
    entries: Sequence[Weight]  # for each row, the product of the factors inside
    log_largest: float  # of the product of those factors' largest entries
    domains: Sequence[Domain] = ()  # of the members

    @cached_property
    def weights(self) -> Domain:
        weights = list(self.entries)
        for domain, column in zip(self.domains, self.rows.T.tolist(), strict=True):
            for row, value in enumerate(column):
                if domain[value] != 1:
                    weights[row] *= domain[value]
        return tuple(weights)

    @cached_property
    def chances(self) -> tuple[float, Floats]:
        """-ln P[the constraints inside hold], and the marginal of each value of each member."""
        logs = list(map(_log, self.weights))
        most = max(logs)
        masses = [math.exp(log - most) for log in logs]
        whole = self.log_largest + sum(_log(sum(domain)) for domain in self.domains)
        starts = [0, *accumulate(map(len, self.domains))]
        places = (self.rows + starts[:-1]).ravel()
        shares = np.bincount(places, np.repeat(masses, len(self.domains)), starts[-1])
        return whole - most - math.log(sum(masses)), shares / sum(masses)


@dataclass(frozen=True, eq=False)
class Groups:
    group_of: Offsets  # for each variable, or -1
    pattern_of: Offsets  # for each group
    patterns: Sequence[Pattern]

    @classmethod
    def none(cls, n: int) -> "Groups":
        return cls(np.full(n, -1), np.zeros(0, np.int64), [])

    def __len__(self) -> int:
        return len(self.pattern_of)

    def only(self, kept: Flags) -> "Groups":
        names = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        used, pattern_of = np.unique(self.pattern_of[kept], return_inverse=True)
        return Groups(names[self.group_of], pattern_of, [self.patterns[p] for p in used])

    def beside(self, others: "Groups") -> "Groups":
        return Groups(
            np.where(others.group_of >= 0, others.group_of + len(self), self.group_of),
            np.concatenate([self.pattern_of, others.pattern_of + len(self.patterns)]),
            [*self.patterns, *others.patterns],
        )


def group_around(system: System, group_of: Indices) -> Offsets:
    """For each constraint, the group that has all its variables, or -1."""
    around = group_of[system.variables[system.starts[:-1]]].astype(np.int64)
    around[around != group_of[system.variables[system.starts[1:] - 1]]] = -1
    maybe = np.flatnonzero(around >= 0)
    starts, entries = gather(system.starts, maybe)
    is_same = group_of[system.variables[entries]] == around[maybe].repeat(np.diff(starts))
    around[maybe[~all_of(starts, is_same)]] = -1
    return around


def solved(system: System, labels: Indices, stop: Pulse) -> Groups:
    """Of the sets of variables that share a label other than -1, those with few solutions.

    Each set must have a constraint inside it. Raises `UnsatisfiableError` if one has no solution.
    """
    group_of = np.full(system.n, -1)
    names, group_of[labels >= 0] = np.unique(labels[labels >= 0], return_inverse=True)
    if not len(names):
        return Groups.none(system.n)
    member_starts, members = listed_by(group_of, len(names))
    place_of = np.zeros(system.n, np.int64)
    place_of[members] = np.arange(len(members)) - member_starts[group_of[members]]

    around = group_around(system, group_of)
    inner = np.flatnonzero(around >= 0)
    starts, entries = gather(system.starts, inner)
    rules = system.rule_of[inner][owners(starts)]
    _, kind_of = kinds(starts, rules, place_of[system.variables[entries]], system.values[entries])
    inner_starts, order = listed_by(around[inner], len(names), kind_of)
    _, layout_of = kinds(inner_starts, kind_of[order])
    supports: dict[tuple[bool, ...], int] = {}
    support_of = [supports.setdefault(tuple(map(bool, d)), len(supports)) for d in system.domains]
    domains = system.domain_of[members]
    _, shape_of = pair_kinds(layout_of, kinds(member_starts, np.array(support_of)[domains])[1])
    examples, pattern_of = pair_kinds(layout_of, kinds(member_starts, domains)[1])

    found: dict[int, Pattern | None] = {}
    patterns, is_solved, failures = [], np.zeros(len(examples), bool), 0
    for number, group in enumerate(examples.tolist()):
        stop.check()
        shape, own = int(shape_of[group]), members[member_starts[group] : member_starts[group + 1]]
        if shape not in found and failures < MOST_FAILURES:
            part = system.part(own, inner[order[inner_starts[group] : inner_starts[group + 1]]])
            found[shape] = _unweighted(part)
            failures += found[shape] is None
        if (pattern := found.get(shape)) is not None:
            is_solved[number] = True
            patterns.append(replace(pattern, domains=list(map(system.domain, own.tolist()))))
    every = Groups(group_of, (np.cumsum(is_solved) - 1)[pattern_of], patterns)
    return every.only(is_solved[pattern_of])


def _unweighted(part: System) -> Pattern | None:
    if (rows := solutions(part)) is None:
        return None
    if not len(rows):
        raise UnsatisfiableError("the problem is unsatisfiable: a tight group has no solution")
    entries, log_largest = np.ones(len(rows), object), 0.0
    for constraint in np.flatnonzero(part.rule_of >= 0).tolist():
        if isinstance(factor := part.rules[part.rule_of[constraint]], Factor):
            places = np.ravel_multi_index(tuple(rows[:, part.scope(constraint)].T), factor.sizes)
            entries *= np.array([factor.entries[place] for place in places.tolist()], object)
            log_largest += _log(factor.largest)
    return Pattern(rows, entries.tolist(), log_largest)


def _log(weight: Weight) -> float:
    return math.log(weight.numerator) - math.log(weight.denominator)
