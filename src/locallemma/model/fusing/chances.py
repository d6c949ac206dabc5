"""Rough chances of violation. They choose what to fuse, so an error costs only time."""

import math

import numpy as np

from locallemma.model.arrays import Floats
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.rules import NOT_ALL_EQUAL, Rule
from locallemma.model.system import System

#: No group has more variables. A longer rule is left to other means, and counts as loose.
MOST_MEMBERS = 512


def value_shares(system: System) -> Floats:
    """The chance of each value of each variable."""
    if system.has_negative_weights:
        sizes = [tuple(max(weight, -weight) for weight in domain) for domain in system.domains]
        system = system.with_domains(sizes, system.domain_of)
    return system.by_value(system.distributions)


def chances(system: System, shares: Floats) -> Floats:
    """For each constraint, with independent variables. A rule is judged where it is first used."""
    firsts, value_starts = system.starts[:-1], system.value_starts
    found = np.zeros(system.m)
    if (system.rule_of < 0).any():
        falsifying = shares[value_starts[system.variables] + system.values]
        found = np.multiply.reduceat(falsifying, firsts)
    if (is_equality := system.rule_of == NOT_ALL_EQUAL).any():
        likeliest = np.maximum.reduceat(shares, value_starts[:-1])[system.variables]
        all_same = np.multiply.reduceat(likeliest, firsts) / np.minimum.reduceat(likeliest, firsts)
        found = np.where(is_equality, all_same, found)
    general = np.flatnonzero(system.rule_of >= 0)[::-1]
    first_use = np.full(len(system.rules), -1)
    first_use[system.rule_of[general]] = general
    of_rule = np.zeros(len(system.rules))
    for number, (rule, use) in enumerate(zip(system.rules, first_use.tolist(), strict=True)):
        if use >= 0 and len(rule.sizes) <= MOST_MEMBERS:
            scope = system.scope(use).tolist()
            rows = [shares[value_starts[v] : value_starts[v + 1]] for v in scope]
            of_rule[number] = _chance(rule, rows)
    found[general] = of_rule[system.rule_of[general]]
    return found


def _chance(rule: Rule, rows: list[Floats]) -> float:
    if isinstance(rule, Diagram):
        return rule.violation(rows)
    if isinstance(rule, Factor):
        passes = rule.scaled
        for row in rows[::-1]:
            passes = passes @ row
        return 1 - float(passes)
    if isinstance(rule, Linear):
        return rule.diagram.violation(rows) if rule.is_short else _normal_chance(rule, rows)
    return 0.5


def _normal_chance(rule: Linear, rows: list[Floats]) -> float:
    least, most = rule.reach
    mean = variance = 0.0
    for term, row in zip(rule.terms, rows, strict=True):
        lowest = min(term)
        parts = np.array([(part - lowest) / (most - least) for part in term])
        mean += parts @ row
        variance += (parts - parts @ row) ** 2 @ row
    low, high = ((end - least) / (most - least) - mean for end in rule.window)
    scale = math.sqrt(2 * variance) + 1e-100
    return (math.erfc(-low / scale) + math.erfc(high / scale)) / 2
