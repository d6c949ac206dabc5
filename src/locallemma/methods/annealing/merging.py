"""Joins constraints that have the same scope. Apart, a step could redraw only one variable."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from locallemma.model.arrays import Indices, Weight, gather
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.factor import Factor
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Rule
from locallemma.model.system import System

#: A step costs as much as its table has entries, so a larger one would lose more than it gains.
MOST_ENTRIES = 64

#: A constraint's rule number, its falsifying values, and the order that sorts its scope.
Member = tuple[int, tuple[int, ...], tuple[int, ...]]


def merged(system: System) -> tuple[System, Counter[Weight]]:
    """A system whose constraints all have variables, and the powers that its count lacks."""
    is_kept = np.diff(system.starts) > 0
    scale: Counter[Weight] = Counter()
    for constraint in np.flatnonzero(~is_kept).tolist():
        scale[_table(system, (int(system.rule_of[constraint]), (), ()), ()).item()] += 1
    rule_of, values, rules = system.rule_of.copy(), system.values, list(system.rules)
    known: dict[tuple[tuple[int, ...], tuple[Member, ...]], int | None] = {}
    for group in _groups(system, is_kept):
        sizes = tuple(system.sizes[system.scope(group[0])].tolist())
        key = sizes, tuple(_member(system, constraint) for constraint in group)
        if key not in known:
            known[key] = _joined(system, *key, rules)
        if (number := known[key]) is not None:
            values = values.copy() if values is system.values else values
            values[system.starts[group[0]] : system.starts[group[0] + 1]] = 0
            rule_of[group[0]], is_kept[group[1:]] = number, False
    if is_kept.all():
        return system, scale
    joined = replace(system, values=values, rule_of=rule_of, rules=tuple(rules))
    return joined.with_constraints(np.flatnonzero(is_kept)), scale


def _groups(system: System, has_variables: NDArray[np.bool_]) -> list[list[int]]:
    """The sets of two or more constraints that have the same variables."""
    candidates: Indices = np.flatnonzero(has_variables)
    if len(candidates) < 2:
        return []
    marks = np.random.default_rng(0).integers(0, 2**64, system.n, np.uint64)
    hashes = np.add.reduceat(marks[system.variables], system.starts[candidates])
    ordered = np.sort(hashes)
    candidates = candidates[np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])]
    starts, sources = gather(system.starts, candidates)
    variables, ends = system.variables[sources].tolist(), starts.tolist()
    groups: dict[frozenset[int], list[int]] = {}
    for at, constraint in enumerate(candidates.tolist()):
        groups.setdefault(frozenset(variables[ends[at] : ends[at + 1]]), []).append(constraint)
    return [group for group in groups.values() if len(group) > 1]


def _member(system: System, constraint: int) -> Member:
    order = system.scope(constraint).argsort().tolist()
    return (
        int(system.rule_of[constraint]),
        tuple(system.falsifying(constraint).tolist()),
        tuple(order),
    )


def _joined(
    system: System, sizes: tuple[int, ...], members: tuple[Member, ...], rules: list[Rule]
) -> int | None:
    """The number of the members' product, on the first one's scope. A new rule joins `rules`."""
    halves = {(CLAUSE, (value,) * len(sizes)) for value in range(2)}
    if set(sizes) == {2} and {member[:2] for member in members} == halves:
        return NOT_ALL_EQUAL
    if math.prod(sizes) > MOST_ENTRIES or len(sizes) > 6:
        return None
    product = np.ones(sizes, object)
    for member in members:
        # Where each of this member's variables is in the first one's scope.
        places = np.array(members[0][2])[np.argsort(member[2])]
        table = _table(system, member, tuple(sizes[place] for place in places))
        product = product * table.transpose(np.argsort(places))
    factor = Factor(sizes, product.ravel().tolist())
    if not factor.largest or factor.is_steep:
        return None
    rules.append(factor)
    return len(rules) - 1


def _table(system: System, member: Member, sizes: tuple[int, ...]) -> NDArray[np.object_]:
    number, falsifying, _ = member
    table = np.ones(sizes, object)
    if number == CLAUSE:
        table[falsifying] = 0
    elif number == NOT_ALL_EQUAL:
        for value in range(min(sizes, default=1)):
            table[(value,) * len(sizes)] = 0
    elif isinstance(rule := system.rules[number], Factor):
        table = np.array(rule.entries, object).reshape(sizes)
    else:
        diagram = rule if isinstance(rule, Diagram) else rule.diagram
        for values in np.ndindex(sizes):
            table[values] = int(diagram.holds(values))
    return table
