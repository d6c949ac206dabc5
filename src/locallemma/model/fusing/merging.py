"""Merges the constraints that fusing has put on one scope.

Apart, they would share every variable, and each would pay for the others in the certificate.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from locallemma.model.arrays import Flags, Indices, gather
from locallemma.model.combining import joined, reread
from locallemma.model.diagram import Diagram
from locallemma.model.fusing.groups import Pulse
from locallemma.model.fusing.rewriting import MOST_SIZE, most_size, reread_factor
from locallemma.model.fusing.rows import all_of, kinds, listed_by, owners, pair_kinds
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.not_all_equal import not_all_equal
from locallemma.model.kinds.table import table
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Least, Rule, least
from locallemma.model.simplify import is_long, reformed
from locallemma.model.system import System


def merged(system: System, is_group: Flags, stop: Pulse) -> System:
    """On each scope with a group in it, leave one hard constraint and one factor, if they fit."""
    touched = ~all_of(system.starts, ~is_group[system.variables])
    constraints = np.flatnonzero(touched & ~system.having(is_long))
    starts, entries = gather(system.starts, constraints)
    owner = owners(starts)
    firsts, slot_of = pair_kinds(owner, system.variables[entries])
    scopes, places = system.variables[entries[firsts]], slot_of - starts[owner]
    is_soft = system.having(lambda rule: isinstance(rule, Factor))[constraints]
    _, bundle_of = kinds(starts, scopes, is_soft[owner].astype(int))
    is_shared = (np.bincount(bundle_of) > 1)[bundle_of]
    if not is_shared.any():
        return _recognised(system)

    rule_of, sizes = system.rule_of[constraints], system.sizes[system.variables[entries]]
    _, kind_of = kinds(starts, rule_of[owner], places, system.values[entries], sizes)
    shared, kind_of = np.flatnonzero(is_shared), kind_of[is_shared]
    names, bundle_of = np.unique(bundle_of[shared], return_inverse=True)
    bundle_starts, order = listed_by(bundle_of, len(names), kind_of)
    examples, form_of = kinds(bundle_starts, kind_of[order])
    forms, fits = [], np.zeros(len(examples), bool)
    for number, bundle in enumerate(examples.tolist()):
        stop.check()
        own = shared[order[bundle_starts[bundle] : bundle_starts[bundle + 1]]]
        rule = _product(system, constraints[own].tolist())
        fits[number] = rule is not None
        forms.append(Least() if rule is None else least(rule))
    # The first of a bundle becomes the product, and the others nothing.
    is_first = np.zeros(len(shared), bool)
    is_first[np.unique(bundle_of, return_index=True)[1]] = True
    form_of = form_of[bundle_of]
    shared, form_of = shared[fits[form_of]], np.where(is_first, form_of, len(forms))[fits[form_of]]
    forms.append(Least())
    return _recognised(
        reformed(system, constraints[shared], forms, form_of, starts[shared], scopes)
    )


def _product(system: System, constraints: list[int]) -> Diagram | Factor | None:
    """On the ascending scope."""
    scope = np.sort(system.scope(constraints[0]))
    sizes = tuple(system.sizes[scope].tolist())
    if max(sizes) ** 2 * len(sizes) > 16 * MOST_SIZE:
        return None
    parts: list[Diagram | Factor | None] = []
    falsifying = []
    for constraint in constraints:
        own, number = system.scope(constraint), system.rule_of[constraint]
        if number == CLAUSE:
            falsifying.append(system.falsifying(constraint)[own.argsort()])
        elif number == NOT_ALL_EQUAL:
            parts.append(_not_all_equal(sizes))
        else:
            parts.append(_sorted(system.rules[number], np.searchsorted(scope, own)))
    if falsifying:
        if len(falsifying) * sum(sizes) > 16 * MOST_SIZE:
            return None
        parts.append(table(sizes, np.array(falsifying), allowed=False))
    product = parts[0]
    for part in parts[1:]:
        if isinstance(product, Factor) and isinstance(part, Factor):
            pairs = zip(product.entries, part.entries, strict=True)
            product = Factor(sizes, [one * other for one, other in pairs])
        elif isinstance(product, Diagram) and isinstance(part, Diagram):
            every = range(len(sizes))
            both = joined((every, product), (every, part), np.logical_and, MOST_SIZE)
            product = both and both[1]
        else:
            return None
    return product


def _sorted(rule: Rule, places: Indices) -> Diagram | Factor | None:
    form = rule if isinstance(rule, Diagram | Factor) else rule.diagram
    if (np.diff(places) > 0).all():
        return form
    columns = [np.arange(size) for size in rule.sizes]
    if isinstance(form, Factor):
        return reread_factor(form, places.tolist(), columns)
    return reread(form, places.tolist(), columns, most_size(0))


def _recognised(system: System) -> System:
    is_native = system.having(_is_not_all_equal)
    if not is_native.any():
        return system
    rule_of = np.where(is_native, NOT_ALL_EQUAL, system.rule_of).astype(np.int32)
    return replace(system, rule_of=rule_of).with_constraints(np.arange(system.m))


def _is_not_all_equal(rule: Rule) -> bool:
    if not isinstance(rule, Diagram) or len(rule.sizes) < 2:
        return False
    # Its second layer has a state for each value that all share, which few other diagrams match.
    shared = min(rule.sizes)
    states = shared + (rule.sizes[0] > shared)
    is_like = len(rule.layers[1]) == states and not rule.holds([0] * len(rule.sizes))
    return is_like and rule == _not_all_equal(rule.sizes)


@lru_cache(maxsize=64)
def _not_all_equal(sizes: tuple[int, ...]) -> Diagram:
    return not_all_equal([range(size) for size in sizes])
