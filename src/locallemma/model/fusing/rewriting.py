"""Rewrites the constraints that reach out of the groups on the fused variables."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from locallemma.model import limits
from locallemma.model.arrays import Flags, Indices, gather
from locallemma.model.combining import reread
from locallemma.model.diagram import Diagram
from locallemma.model.fusing.groups import Groups, Pulse, group_around
from locallemma.model.fusing.rows import all_of, kinds, owners
from locallemma.model.fusing.slots import Slots
from locallemma.model.fusing.symmetric import symmetric_forms
from locallemma.model.fusing.variables import FusedVariables
from locallemma.model.kinds.factor import Factor
from locallemma.model.rules import Least, Rule, least
from locallemma.model.simplify import reformed
from locallemma.model.system import System

#: A rewritten diagram may have this many edges, and a factor entries, or a few times its old size.
MOST_SIZE, MOST_GROWTH = 1 << 18, 16
MOST_IN_ALL = 1 << 24


def rewritten(
    system: System, groups: Groups, variables: FusedVariables, stop: Pulse
) -> System | None:
    """The system on the fused variables, or None if a constraint would grow too large."""
    old = system.with_constraints(np.flatnonzero(group_around(system, groups.group_of) < 0))
    own_domains = len(system.domains) + groups.pattern_of[groups.group_of]
    domain_of = np.where(groups.group_of < 0, system.domain_of, own_domains)[variables.firsts]
    new = replace(old, variables=variables.variable_of[old.variables])
    new = new.with_domains([*system.domains, *(one.weights for one in groups.patterns)], domain_of)
    touched = ~all_of(old.starts, groups.group_of[old.variables] < 0)
    if not touched.any():
        return new
    slots = Slots.of(old.with_constraints(np.flatnonzero(touched)), variables)
    is_ordered = slots.system.having(lambda rule: isinstance(rule, Diagram | Factor))
    form_of = np.zeros(len(is_ordered), np.int64)
    forms, form_of[~is_ordered], scopes = symmetric_forms(slots, ~is_ordered, stop)
    if is_ordered.any():
        examples, kind_of = _like(slots, is_ordered)
        form_of[is_ordered] = len(forms) + kind_of
        room = MOST_IN_ALL + MOST_GROWTH * sum(map(_size, slots.system.rules))
        for constraint in examples.tolist():
            stop.check()
            form = _ordered_form(slots, constraint)
            if form is None or (room := room - _size(form.rule)) < 0:
                return None
            forms.append(form)
    return reformed(new, np.flatnonzero(touched), forms, form_of, slots.starts[:-1], scopes)


def _like(slots: Slots, chosen: Flags) -> tuple[Indices, Indices]:
    constraints = np.flatnonzero(chosen)
    starts, entries = gather(slots.system.starts, constraints)
    owner = constraints[owners(starts)]
    places = slots.slot_of[entries] - slots.starts[owner]
    firsts, kind_of = kinds(starts, slots.system.rule_of[owner], places, slots.column_of[entries])
    return constraints[firsts], kind_of


def _ordered_form(slots: Slots, constraint: int) -> Least | None:
    """Each fused variable is read where the first of its members was."""
    entries = slice(*slots.system.starts[constraint : constraint + 2])
    places = (slots.slot_of[entries] - slots.starts[constraint]).tolist()
    order = {place: at for at, place in enumerate(dict.fromkeys(places))}
    sources = [order[place] for place in places]
    columns = [slots.columns[column] for column in slots.column_of[entries].tolist()]
    rule = slots.system.rules[slots.system.rule_of[constraint]]
    new: Diagram | Factor | None
    if isinstance(rule, Diagram):
        new = reread(rule, sources, columns, most_size(_size(rule)))
    else:
        assert isinstance(rule, Factor)
        new = reread_factor(rule, sources, columns)
    if new is None:
        return None
    form, place_at = least(new), list(order)
    return replace(form, positions=tuple(place_at[position] for position in form.positions))


def _size(rule: Rule | None) -> int:
    if isinstance(rule, Diagram):
        return sum(layer.size for layer in rule.layers)
    return len(rule.entries) if isinstance(rule, Factor) else 0


def most_size(old: int) -> int:
    return min(max(MOST_SIZE, MOST_GROWTH * old), limits.DIAGRAM_SIZE)


def reread_factor(factor: Factor, sources: list[int], columns: Sequence[Indices]) -> Factor | None:
    """As `reread` does for a diagram."""
    size_of = {source: len(column) for source, column in zip(sources, columns, strict=True)}
    sizes = [size_of[source] for source in range(len(size_of))]
    if math.prod(sizes) > most_size(len(factor.entries)):
        return None
    shifts = [np.zeros(size, np.int64) for size in sizes]
    stride = len(factor.entries)
    for source, column, size in zip(sources, columns, factor.sizes, strict=True):
        stride //= size
        shifts[source] += stride * column
    places = np.zeros(1, np.int64)
    for shift in shifts:
        places = np.add.outer(places, shift).ravel()
    return Factor(sizes, [factor.entries[place] for place in places.tolist()])
