"""Problems from lists of clauses."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from locallemma.building.expressions import whole
from locallemma.building.inputs import listed, weight
from locallemma.building.problem import Problem
from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model.arrays import offsets
from locallemma.model.draft import Draft


def cnf(
    clauses: Iterable[Iterable[int]],
    *,
    variables: int | None = None,
    weights: Mapping[int, float] | None = None,
    projection: Iterable[int] | None = None,
) -> Problem:
    """A formula from clauses of signed variable numbers, or from a PySAT `CNF`.

    `variables` is their number, if some are in no clause. `weights` are by literal; as in DIMACS,
    a lone weight `w` below 1 gives the opposite literal `1 - w`, and those outside a `projection`
    are ignored.

    >>> cnf([[1, -2], [2, 3]])
    <Problem with 3 variables and 2 constraints>
    """
    source: Any = clauses
    if getattr(source, "atmosts", None) or hasattr(source, "soft"):
        raise InputError("only plain clauses can be taken from PySAT: this has other constraints")
    rows = [
        listed(row, "a clause") for row in listed(getattr(source, "clauses", source), "clauses")
    ]
    literals = _literals([literal for row in rows for literal in row])
    largest = int(np.abs(literals).max(initial=0))
    n = (
        max(getattr(source, "nv", 0), largest)
        if variables is None
        else whole(variables, "variables")
    )
    if n < largest:
        raise InputError(f"a clause has the variable {largest}, but there are {n} variables")
    falsifying = (literals < 0).astype(np.int32)
    draft = Draft("literals")
    draft.add_variables(n)
    draft.add_clauses(offsets([len(row) for row in rows]), np.abs(literals) - 1, falsifying)
    problem = Problem._of(draft)
    if projection is not None:
        problem.project(projection)
    if weights is not None:
        _weigh(draft, weights)
    return problem


def _literals(items: list[Any]) -> np.ndarray:
    if not all(type(item) is int for item in items):
        items = [whole(item, "a literal") for item in items]
    limits.require(max(map(abs, items), default=0), limits.VARIABLES, "variables")
    literals = np.array(items, np.int64)
    if not literals.all():
        raise InputError("0 is no literal: a clause is a list of signed numbers, with no closing 0")
    return literals


def _weigh(draft: Draft, weights: Mapping[int, float]) -> None:
    if not isinstance(weights, Mapping):
        raise InputError("the weights must be a mapping from literals to numbers")
    exact = {whole(literal, "a literal"): weight(number) for literal, number in weights.items()}
    counted = set(draft.shown().tolist())
    for literal, own in exact.items():
        if not 0 < abs(literal) <= draft.n:
            raise InputError(f"there is a weight for {literal}, but only {draft.n} variables")
        if abs(literal) - 1 not in counted:
            continue
        if -literal not in exact and not 0 <= own < 1:
            raise InputError(f"the literal {literal} has the weight {own}; give {-literal} one too")
        opposite = exact.get(-literal, 1 - own)
        draft.set_weights(abs(literal) - 1, (opposite, own) if literal > 0 else (own, opposite))
