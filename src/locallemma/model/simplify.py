"""Rewrites a system into a smaller one with the same variables and the same solutions."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from locallemma.errors import UnsatisfiableError
from locallemma.model._propagation import propagate
from locallemma.model._redundancy import redundant
from locallemma.model.arrays import Flags, Ints, offsets
from locallemma.model.diagram import Diagram
from locallemma.model.system import CLAUSE, NOT_ALL_EQUAL, System

Pin = tuple[int, int, bool]  # a variable, a value, and whether it takes that value or avoids it


def simplify(system: System, pins: Iterable[Pin] = ()) -> System:
    """Propagate forced values, and drop settled, repeated and subsumed constraints.

    A value that is ruled out gets weight zero, and a variable with one value left is in no
    constraint. Raises `UnsatisfiableError` on meeting a contradiction.
    """
    present = system.by_value([np.array(domain) != 0 for domain in system.domains]).astype(bool)
    allowed = present.copy()
    for variable, value, takes in pins:
        own = allowed[system.value_starts[variable] : system.value_starts[variable + 1]]
        own &= (np.arange(len(own)) == value) == takes
    if not _values_left(system, allowed).all():
        raise UnsatisfiableError("the problem is unsatisfiable: a variable has no value left")
    if not propagate(system, allowed):
        raise UnsatisfiableError("the problem is unsatisfiable: a constraint cannot hold")
    if not allowed.all() or (system.sizes == 1).any():
        system = _with_weights_cleared(system, present & ~allowed)
        system = _with_constraints_restricted(system, allowed)
    dropped = redundant(system)
    return system.with_constraints(np.flatnonzero(~dropped)) if dropped.any() else system


def _values_left(system: System, allowed: Flags) -> Ints:
    return np.add.reduceat(allowed, system.value_starts[:-1], dtype=np.int32)


def _with_weights_cleared(system: System, removed: Flags) -> System:
    starts = system.value_starts
    domains = list(system.domains)
    known: dict[tuple[int, bytes], int] = {}
    domain_of = system.domain_of.copy()
    for variable in np.flatnonzero(_values_left(system, removed)).tolist():
        gone = removed[starts[variable] : starts[variable + 1]]
        key = (int(domain_of[variable]), gone.tobytes())
        if key not in known:
            pairs = zip(system.domains[key[0]], gone, strict=True)
            known[key] = len(domains)
            domains.append(tuple(0 if is_gone else weight for weight, is_gone in pairs))
        domain_of[variable] = known[key]
    return system.with_domains(domains, domain_of)


def _with_constraints_restricted(system: System, allowed: Flags) -> System:
    left = _values_left(system, allowed)
    lengths = np.diff(system.starts)
    owner = np.repeat(np.arange(system.m, dtype=np.int32), lengths)
    rule_of, values = system.rule_of.copy(), system.values.copy()
    keeps_entry = (left > 1)[system.variables]
    settled = np.zeros(system.m, bool)
    is_true = ~allowed[system.value_starts[system.variables] + values]
    settled[owner[is_true & (rule_of == CLAUSE)[owner]]] = True
    touched = np.zeros(system.m, bool)
    touched[owner[(left < np.maximum(system.sizes, 2))[system.variables]]] = True

    diagrams = list(system.diagrams)
    place_of = {diagram: place for place, diagram in enumerate(diagrams)}
    known: dict[tuple[int, bytes], tuple[tuple[int, ...], Diagram]] = {}
    for constraint in np.flatnonzero(touched & (rule_of != CLAUSE)).tolist():
        start, end = system.starts[constraint : constraint + 2]
        scope = system.scope(constraint)
        masks = [allowed[system.value_starts[v] : system.value_starts[v + 1]] for v in scope]
        rule = int(rule_of[constraint])
        if rule == NOT_ALL_EQUAL:
            size = min(map(len, masks))
            common = np.flatnonzero(np.logical_and.reduce([mask[:size] for mask in masks]))
            settled[constraint] = len(common) == 0
            if len(common) == 1:
                rule_of[constraint], values[start:end] = CLAUSE, common[0]
            continue
        key = (rule, np.concatenate(masks).tobytes())
        if key not in known:
            known[key] = system.diagrams[rule].restricted(masks).essential
        positions, diagram = known[key]
        settled[constraint] = diagram.constant is True
        keeps_entry[start:end] = False
        keeps_entry[start + np.array(positions, int)] = True
        if diagram.only_violation is not None:
            rule_of[constraint] = CLAUSE
            values[start + np.array(positions, int)] = diagram.only_violation
        elif positions:
            rule_of[constraint] = place_of.setdefault(diagram, len(diagrams))
            if rule_of[constraint] == len(diagrams):
                diagrams.append(diagram)

    keeps_entry &= ~settled[owner]
    return replace(
        system,
        starts=offsets(np.bincount(owner[keeps_entry], minlength=system.m)[~settled]),
        variables=system.variables[keeps_entry],
        values=values[keeps_entry],
        rule_of=rule_of[~settled],
        diagrams=tuple(diagrams),
    )
