"""Lists the solutions of a small system, if they are few."""

from collections import deque

import numpy as np

from locallemma.model.arrays import Flags, Indices, Values
from locallemma.model.diagram import HOLDS, Diagram
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL
from locallemma.model.system import System

MOST_VALUES = 512
#: Assignments of the first variables that are followed. Later constraints may still thin them.
MOST_PARTIAL = 8 * MOST_VALUES


def solutions(system: System) -> Values | None:
    """A row for each solution of positive weight, or None if there are too many.

    Rows descend, so that in a one-hot group value `a` is the one that sets variable `a`.
    """
    order = _order(system)
    step_of = np.argsort(order)
    last_steps = np.maximum.reduceat(step_of[system.variables], system.starts[:-1])
    starts, users = system.occurrences
    watches = [_Watch(system, c) if system.rule_of[c] >= 0 else None for c in range(system.m)]
    rows = np.zeros((1, system.n), np.uint16)
    for step, variable in enumerate(order):
        values = np.flatnonzero(list(map(bool, system.domain(variable))))
        if len(rows) * len(values) > 16 * MOST_PARTIAL:
            return None
        rows = rows.repeat(len(values), axis=0)
        rows[:, variable] = np.resize(values, len(rows))
        alive = np.ones(len(rows), bool)
        for constraint in users[starts[variable] : starts[variable + 1]].tolist():
            scope, rule = system.scope(constraint), system.rule_of[constraint]
            if watch := watches[constraint]:
                alive &= watch.can_hold(rows[:, scope], step_of[scope] <= step)
            elif last_steps[constraint] == step and rule == CLAUSE:
                alive &= (rows[:, scope] != system.falsifying(constraint)).any(axis=1)
            elif last_steps[constraint] == step and rule == NOT_ALL_EQUAL:
                alive &= (rows[:, scope] != rows[:, scope[:1]]).any(axis=1)
        rows = rows[alive]
        if len(rows) > MOST_PARTIAL:
            return None
    return rows[np.lexsort(rows.T[::-1])[::-1]] if len(rows) <= MOST_VALUES else None


def _order(system: System) -> list[int]:
    """Outwards from the longest constraint, each in its own order, which a diagram prunes in."""
    starts, users = system.occurrences
    order: dict[int, None] = {}
    waiting = deque([int(np.diff(system.starts).argmax())])
    while waiting and len(order) < system.n:
        for variable in system.scope(waiting.popleft()).tolist():
            if variable not in order:
                order[variable] = None
                waiting.extend(users[starts[variable] : starts[variable + 1]].tolist())
    return list(order | dict.fromkeys(range(system.n)))


class _Watch:
    """Tests a rule on assignments of some of its variables."""

    def __init__(self, system: System, constraint: int) -> None:
        rule = system.rules[system.rule_of[constraint]]
        self._rule: Linear | Diagram
        if isinstance(rule, Linear):
            self._rule = rule
            is_small = max(map(abs, rule.reach)) + max(max(map(abs, t)) for t in rule.terms) < 2**50
            kind = np.int64 if is_small else object
            self._parts = np.array([part - min(t) for t in rule.terms for part in t], kind)
            self._spans = np.array([max(term) - min(term) for term in rule.terms], kind)
            self._starts = np.cumsum([0, *rule.sizes[:-1]])
        elif isinstance(rule, Diagram):
            self._rule = rule
        else:
            self._rule = rule.support if isinstance(rule, Factor) else rule.diagram

    def can_hold(self, rows: Indices, is_set: Flags) -> Flags:
        """False only for rows that cannot be completed, and exact once every variable is set."""
        rule = self._rule
        if isinstance(rule, Linear):
            low, high = (end - rule.reach[0] for end in rule.window)
            sums = self._parts[self._starts[is_set] + rows[:, is_set]].sum(axis=1)
            return np.asarray((sums <= high) & (sums + self._spans[~is_set].sum() >= low), bool)
        read = int(is_set.argmin()) if not is_set.all() else len(is_set)
        states = np.zeros(len(rows), np.int32)
        for position, layer in enumerate(rule.layers[:read]):
            states = layer[states, rows[:, position]]
        leads_on = np.arange(2) == HOLDS
        for layer in rule.layers[read:][::-1]:
            leads_on = leads_on[layer].any(axis=1)
        return np.asarray(leads_on[states])
