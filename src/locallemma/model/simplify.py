"""Rewrites a system into a smaller one with the same variables and the same solutions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from locallemma.errors import UnsatisfiableError
from locallemma.model._propagation import propagate
from locallemma.model._redundancy import redundant
from locallemma.model.arrays import Flags, Indices, Ints, gather, offsets
from locallemma.model.echelon import Echelon
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.model.parities import Parities
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Least, Rule, least
from locallemma.model.system import System

Pin = tuple[int, int, bool]  # a variable, a value, and whether it takes that value or avoids it

#: What parities force can make others force more. Each round may add so many words of rows.
_PARITY_ROUNDS, _PARITY_WORK = 4, 30_000_000
#: In a larger system, parities that are written as clauses are not looked for.
_MOST_SEARCHED_ENTRIES = 200_000


def simplify(system: System, pins: Iterable[Pin] = ()) -> System:
    """Propagate forced values, and drop settled, repeated and subsumed constraints.

    A value that is ruled out gets weight zero, and a variable with one value left is in no
    constraint. Raises `UnsatisfiableError` on meeting a contradiction.
    """
    system = _settled(system, pins)
    for _ in range(_PARITY_ROUNDS):
        if not (forced := _forced_by_parities(system)):
            break
        system = _settled(system, forced)
    return system


def _forced_by_parities(system: System) -> list[Pin]:
    """Values that the parities force together, as far as a little work shows."""
    in_clauses = len(system.variables) <= _MOST_SEARCHED_ENTRIES
    if not in_clauses and not any(isinstance(rule, Parity) for rule in system.rules):
        return []
    rows = Parities.of(system, in_clauses=in_clauses)
    if len(rows.odd) < 2:
        return []
    work = _PARITY_WORK + 10 * len(rows.variables)
    variables, values = Echelon(rows, np.zeros(system.n, bool), most_work=work).forced()
    return list(zip(variables.tolist(), values.tolist(), repeat(True)))


def _settled(system: System, pins: Iterable[Pin]) -> System:
    present = system.by_value([np.array(domain) != 0 for domain in system.domains]).astype(bool)
    allowed = present.copy()
    for variable, value, takes in pins:
        own = allowed[system.value_starts[variable] : system.value_starts[variable + 1]]
        own &= (np.arange(len(own)) == value) == takes
    if not _values_left(system, allowed).all():
        raise UnsatisfiableError("the problem is unsatisfiable: a variable has no value left")
    while True:
        _propagate(system, allowed)
        if allowed.all() and not (system.sizes == 1).any():
            break
        long = int(system.having(is_long).sum())
        system = _restricted(_with_weights_cleared(system, present & ~allowed), allowed)
        # A long sum that has become short may now force more.
        if int(system.having(is_long).sum()) == long:
            break
        present = allowed.copy()
    # A repeated factor counts each time.
    dropped = redundant(system) & ~system.having(lambda rule: isinstance(rule, Factor))
    return system.with_constraints(np.flatnonzero(~dropped)) if dropped.any() else system


def is_long(rule: Rule) -> bool:
    """Whether it is a sum that is better tested as it stands than made into a diagram."""
    return isinstance(rule, Linear) and not rule.is_short


def _propagate(system: System, allowed: Flags) -> None:
    hard = system.support
    long = hard.having(is_long)
    short = hard.with_constraints(np.flatnonzero(~long)) if long.any() else hard
    while True:
        holds = propagate(short, allowed)
        before = np.count_nonzero(allowed)
        for constraint in np.flatnonzero(long).tolist() if holds else ():
            rule, scope = hard.rules[hard.rule_of[constraint]], hard.scope(constraint)
            assert isinstance(rule, Linear)
            starts, places = gather(system.value_starts, scope)
            if not allowed[places].all():
                rule = rule.restricted(np.split(allowed[places], starts[1:-1]))
            allowed[places] &= rule.possible()
            if not (holds := bool(_values_left(system, allowed)[scope].all())):
                break
        if not holds:
            raise UnsatisfiableError("the problem is unsatisfiable: a constraint cannot hold")
        if np.count_nonzero(allowed) == before:
            return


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


def _restricted(system: System, allowed: Flags) -> System:
    left = _values_left(system, allowed)
    owner = np.repeat(np.arange(system.m, dtype=np.int32), np.diff(system.starts))
    rule_of, values = system.rule_of.copy(), system.values.copy()
    settled = np.zeros(system.m, bool)
    is_true = ~allowed[system.value_starts[system.variables] + values]
    settled[owner[is_true & (rule_of == CLAUSE)[owner]]] = True
    touched = np.zeros(system.m, bool)
    touched[owner[(left < np.maximum(system.sizes, 2))[system.variables]]] = True
    for constraint in np.flatnonzero(touched & (rule_of == NOT_ALL_EQUAL)).tolist():
        masks = _masks(system, constraint, allowed)
        size = min(map(len, masks))
        common = np.flatnonzero(np.logical_and.reduce([mask[:size] for mask in masks]))
        settled[constraint] = len(common) == 0
        if len(common) == 1:
            start, end = system.starts[constraint : constraint + 2]
            rule_of[constraint], values[start:end] = CLAUSE, common[0]
    keeps_entry = ((left > 1)[system.variables] | (rule_of >= 0)[owner]) & ~settled[owner]
    system = replace(
        system,
        starts=offsets(np.bincount(owner[keeps_entry], minlength=system.m)[~settled]),
        variables=system.variables[keeps_entry],
        values=values[keeps_entry],
        rule_of=rule_of[~settled],
    )
    general = np.flatnonzero((touched & (rule_of >= 0))[~settled])
    return _with_rules_restricted(system, general, allowed) if len(general) else system


def _with_rules_restricted(system: System, constraints: Indices, allowed: Flags) -> System:
    known: dict[tuple[int, bytes], int] = {}
    forms: list[Least] = []
    form_of = []
    for constraint in constraints.tolist():
        masks, rule = _masks(system, constraint, allowed), int(system.rule_of[constraint])
        form_of.append(known.setdefault((rule, np.concatenate(masks).tobytes()), len(forms)))
        if form_of[-1] == len(forms):
            forms.append(least(system.rules[rule].restricted(masks)))
    firsts = system.starts[constraints]
    return reformed(system, constraints, forms, np.array(form_of), firsts, system.variables)


def reformed(
    system: System,
    constraints: Indices,
    forms: Sequence[Least],
    form_of: Indices,
    firsts: Indices,
    variables: Indices,
) -> System:
    """As `System.rewritten`, with the forms' weights and scales put on their variables."""
    if np.array([form.falsifying == () for form in forms], bool)[form_of].any():
        raise UnsatisfiableError("the problem is unsatisfiable: a constraint cannot hold")
    weighs = np.array([f.weights is not None or f.scale != 1 for f in forms], bool)[form_of]
    domains, domain_of = list(system.domains), system.domain_of.copy()
    for first, index in zip(firsts[weighs].tolist(), form_of[weighs].tolist(), strict=True):
        form = forms[index]
        variable = variables[first + (form.positions[0] if form.weights else 0)]
        old = domains[domain_of[variable]]
        pairs = zip(old, form.weights or [form.scale] * len(old), strict=True)
        domain_of[variable] = len(domains)
        domains.append(tuple(weight * part for weight, part in pairs))
    if weighs.any():
        system = system.with_domains(domains, domain_of)
    return system.rewritten(constraints, forms, form_of, firsts, variables)


def _masks(system: System, constraint: int, allowed: Flags) -> list[Flags]:
    starts = system.value_starts
    return [allowed[starts[v] : starts[v + 1]] for v in system.scope(constraint).tolist()]
