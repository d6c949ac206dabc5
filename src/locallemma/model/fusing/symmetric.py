"""Rewrites clauses, not-all-equals, sums and parities, whose variables can stand in any order.

Each has a *term* for each variable: a number for each value. A clause's says whether the literal is
true, and a not-all-equal's is the value itself. Sorted by their terms, many constraints become one
rule.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from locallemma.model.arrays import Flags, Indices, Ints, Offsets, flatten, gather
from locallemma.model.fusing.groups import Pulse
from locallemma.model.fusing.rows import kinds, listed_by, owners, pair_kinds
from locallemma.model.fusing.slots import Slots
from locallemma.model.kinds.clause import clause
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.not_all_equal import not_all_equal
from locallemma.model.kinds.parity import Parity
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Least, least
from locallemma.model.system import System

Term = tuple[int, ...]
#: In a not-all-equal's term, for a fused value in which the members already differ.
MIXED = -1


def symmetric_forms(slots: Slots, chosen: Flags, stop: Pulse) -> tuple[list[Least], Indices, Ints]:
    """The forms, that of each `chosen` constraint, and all slots' variables in the new order."""
    system, constraints = slots.system, np.flatnonzero(chosen)
    if not len(constraints):
        return [], constraints, slots.variables
    terms, term_of = _slot_terms(slots, constraints)
    # Constraints that will be merged must read their scope in one order.
    _, scope_of = kinds(slots.starts, slots.variables)
    is_sorted, owner = chosen & (np.bincount(scope_of) == 1)[scope_of], owners(slots.starts)
    order = np.argsort(owner << 32 | term_of * is_sorted[owner], kind="stable")
    starts, places = gather(slots.starts, constraints)
    term_of, rule_of = term_of[order][places], system.rule_of[constraints]
    examples, form_of = kinds(starts, rule_of[owners(starts)], term_of)
    forms = []
    for example in examples.tolist():
        stop.check()
        own = tuple(terms[t] for t in term_of[starts[example] : starts[example + 1]].tolist())
        forms.append(_form(system, int(rule_of[example]), own))
    return forms, form_of, slots.variables[order]


def _form(system: System, number: int, terms: tuple[Term, ...]) -> Least:
    if number == CLAUSE:
        if any(map(all, terms)):
            return Least()
        positions = tuple(position for position, term in enumerate(terms) if any(term))
        literals = [terms[position] for position in positions]
        if all(literal.count(0) == 1 for literal in literals):
            return Least(positions, falsifying=tuple(literal.index(0) for literal in literals))
        return Least(positions, clause(literals))
    if number == NOT_ALL_EQUAL:
        labels = [[(at,) if a == MIXED else a for a in term] for at, term in enumerate(terms)]
        return least(not_all_equal(labels))
    rule = system.rules[number]
    assert isinstance(rule, Linear | Parity)
    return least(replace(rule, terms=terms))


def _slot_terms(slots: Slots, constraints: Indices) -> tuple[list[Term], Offsets]:
    """The distinct terms of fused variables, and which of them each slot of `constraints` has."""
    system = slots.system
    starts, entries = gather(system.starts, constraints)
    rule_of = system.rule_of[constraints][owners(starts)]
    old, old_of = _old_terms(
        system, entries, rule_of, entries - system.starts[constraints][owners(starts)]
    )
    examples, part_of = pair_kinds(old_of, slots.column_of[entries])
    parts = [
        tuple(
            map(old[old_of[at]].__getitem__, slots.columns[slots.column_of[entries[at]]].tolist())
        )
        for at in examples.tolist()
    ]
    known: dict[Term, int] = {}
    slot_of, term_of = slots.slot_of[entries], np.zeros(len(slots.variables), np.int64)
    term_of[slot_of] = np.array([known.setdefault(part, len(known)) for part in parts])[part_of]

    is_shared = np.bincount(slot_of)[slot_of] > 1
    shared, number_of = np.unique(slot_of[is_shared], return_inverse=True)
    starts, order = listed_by(number_of, len(shared), part_of[is_shared])
    part_of, rule_of = part_of[is_shared][order], np.minimum(rule_of[is_shared][order], 0)
    examples, kind_of = kinds(starts, rule_of, part_of)
    numbers = []
    for start, end in zip(starts[examples].tolist(), starts[examples + 1].tolist(), strict=True):
        by_value = zip(*(parts[part] for part in part_of[start:end].tolist()), strict=True)
        combine = _COMBINE.get(int(rule_of[start]), sum)
        numbers.append(known.setdefault(tuple(map(combine, by_value)), len(known)))
    term_of[shared] = np.array(numbers, np.int64)[kind_of]
    return list(known), term_of


def _common(values: Term) -> int:
    return values[0] if len(set(values)) == 1 else MIXED


_COMBINE: dict[int, Callable[[Term], int]] = {CLAUSE: max, NOT_ALL_EQUAL: _common}


def _old_terms(
    system: System, entries: Indices, rule_of: Indices, positions: Indices
) -> tuple[list[Term], Offsets]:
    known: dict[Term, int] = {}
    term_of = np.zeros(len(entries), np.int64)
    starts, numbers = flatten(
        [known.setdefault(term, len(known)) for term in rule.terms]
        if isinstance(rule, Linear | Parity)
        else []
        for rule in system.rules
    )
    general = rule_of >= 0
    term_of[general] = numbers[starts[rule_of[general]] + positions[general]]
    values = np.where(rule_of == CLAUSE, system.values[entries], -1)[~general]
    sizes = system.sizes[system.variables[entries[~general]]]
    examples, kind_of = pair_kinds(values, sizes)
    terms = [
        tuple(a if falsifying < 0 else int(a != falsifying) for a in range(size))
        for falsifying, size in zip(
            values[examples].tolist(), sizes[examples].tolist(), strict=True
        )
    ]
    term_of[~general] = np.array([known.setdefault(t, len(known)) for t in terms], int)[kind_of]
    return list(known), term_of
