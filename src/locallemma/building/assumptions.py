"""Turns what a user assumes into pins."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral

from locallemma.building.expressions import Literal, Logical, Variable, as_literal
from locallemma.building.inputs import is_by_place, keyed, listed
from locallemma.building.problem import Problem
from locallemma.errors import InputError
from locallemma.model.simplify import Pin

#: Values by variable or name; or literals, which may be signed numbers as in DIMACS.
Assumptions = Mapping[Hashable, Hashable] | Iterable[Logical | int]


def pins(problem: Problem, assumptions: Assumptions | None) -> list[Pin]:
    if assumptions is None:
        return []
    if (values := keyed(assumptions)) is not None:
        if is_by_place(assumptions):
            raise InputError("this series could hold literals or values: give a list or a dict")
        literals = [problem[key].among([value]) for key, value in values.items()]
    else:
        literals = [_literal(problem, one) for one in listed(assumptions, "the assumptions")]
    return [
        (problem._index(literal.variable), value, False)
        for literal in literals
        for value, holds in enumerate(literal.truth)
        if not holds
    ]


def _literal(problem: Problem, given: object) -> Literal:
    if isinstance(given, bool) or not isinstance(given, Integral):
        return as_literal(given)
    if given == 0:
        raise InputError("0 is no literal; assume a value by name instead")
    variable: Variable = problem[abs(int(given))]
    return as_literal(variable) if int(given) > 0 else ~variable
