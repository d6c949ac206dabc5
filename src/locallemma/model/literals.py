"""Constraints on signed variable numbers, as DIMACS and PySAT write them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from locallemma.model.arrays import Indices, Weight
from locallemma.model.draft import Draft
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity


def add_clauses(draft: Draft, starts: Indices, literals: Indices) -> None:
    """The rows are clauses, or terms if the draft is a complement. `literals` is overwritten."""
    falsifying = (literals > 0 if draft.complement else literals < 0).view(np.int8)
    np.abs(literals, out=literals)
    literals -= 1
    draft.add_clauses(starts, literals, falsifying)


def add_xor(draft: Draft, literals: Sequence[int]) -> None:
    """An odd number of the literals are true."""
    scope = [variable - 1 for variable, times in Counter(map(abs, literals)).items() if times % 2]
    negated = sum(literal < 0 for literal in literals)
    draft.add_rule(scope, Parity(((0, 1),) * len(scope), odd=negated % 2 == 0))


def add_at_most(draft: Draft, literals: Sequence[int], factors: Sequence[int], bound: int) -> None:
    """The `factors` of the true literals add up to at most `bound`."""
    slopes: Counter[int] = Counter()
    for literal, factor in zip(literals, factors, strict=True):
        slopes[abs(literal) - 1] += factor if literal > 0 else -factor
        bound -= factor * (literal < 0)
    # Large terms first settle the verdict soonest, and equal shapes then share one diagram.
    scope = sorted(slopes, key=lambda variable: (-abs(slopes[variable]), slopes[variable]))
    draft.add_rule(scope, Linear(tuple((0, slopes[variable]) for variable in scope), None, bound))


def weigh(draft: Draft, literal: int, own: Weight, opposite: Weight | None) -> bool:
    """Set a variable's weights. With no `opposite`, `own` must be a probability, or this fails.

    Counters disagree on what any other lone weight leaves to the opposite literal.
    """
    if opposite is None:
        if not 0 <= own <= 1:
            return False
        opposite = 1 - own
    draft.set_weights(abs(literal) - 1, (opposite, own) if literal > 0 else (own, opposite))
    return True
