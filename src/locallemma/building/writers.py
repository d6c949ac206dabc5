"""Puts constraints into a draft. A function does the work that can fail, and returns the rest."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from locallemma.building.sums import Term
from locallemma.errors import InputError, NoAnswerError
from locallemma.model import limits
from locallemma.model.arrays import flatten
from locallemma.model.combining import Placed, joined
from locallemma.model.diagram import Diagram
from locallemma.model.draft import Draft
from locallemma.model.kinds.clause import clause
from locallemma.model.kinds.linear import Linear
from locallemma.model.rules import Rule

Writer = Callable[[Draft], None]


def each(writers: Sequence[Writer]) -> Writer:
    def write(draft: Draft) -> None:
        for writer in writers:
            writer(draft)

    return write


def rule_writer(scope: Sequence[int], rule: Rule) -> Writer:
    return lambda draft: draft.add_rule(scope, rule)


def clause_writer(truths: Mapping[int, Term]) -> Writer:
    """Some variable takes a value at which its term is positive."""
    if all(term.count(0) == 1 for term in truths.values()):
        falsifying = [term.index(0) for term in truths.values()]
        scope = list(truths)
        return lambda draft: draft.add_clauses(*flatten([scope]), np.array(falsifying, int))
    return rule_writer(list(truths), clause([[p > 0 for p in term] for term in truths.values()]))


def excused_writer(truths: Mapping[int, Term], scope: Sequence[int], rule: Linear) -> Writer:
    """The clause of the `truths` holds, or else the sum does. Each bound stays a sum.

    A true literal adds enough to make up for the worst that the terms can do.
    """
    (least, most), (low, high) = rule.reach, rule.window
    writers = []
    for excuse, bounds in (low - least, (low, None)), (high - most, (None, high)):
        if excuse:
            terms = {v: tuple(excuse * (part > 0) for part in t) for v, t in truths.items()}
            for variable, term in zip(scope, rule.terms, strict=True):
                own = terms.get(variable)
                terms[variable] = tuple(map(sum, zip(own, term, strict=True))) if own else term
            writers.append(rule_writer(list(terms), Linear(tuple(terms.values()), *bounds)))
    return each(writers)


@lru_cache(maxsize=32)
def is_short(rule: Linear) -> bool:
    return rule.is_short


@lru_cache(maxsize=32)
def sum_diagram(rule: Linear) -> Diagram:
    try:
        return rule.diagram
    except NoAnswerError as error:
        raise InputError(
            f"{error} for != or |; a sum of any length can be bounded, also behind literals and |"
        ) from None


@lru_cache(maxsize=32)
def any_diagram(parts: tuple[Placed, ...]) -> Diagram:
    """Some part holds. They are joined in halves, which keeps many of them from being quadratic."""
    return _any_of(parts)[1]


def _any_of(parts: Sequence[Placed]) -> Placed:
    if len(parts) == 1:
        return parts[0]
    halves = _any_of(parts[: len(parts) // 2]), _any_of(parts[len(parts) // 2 :])
    either = joined(*halves, np.logical_or, limits.DIAGRAM_SIZE)
    if either is None:
        raise InputError(
            f"constraints joined by | need more than the limit of {limits.DIAGRAM_SIZE:,} diagram "
            "edges; give each a Boolean b, add ~b | constraint and any_of(those b), and project "
            "on the other variables"
        )
    return either
