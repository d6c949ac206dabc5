"""The constraints that are written as calls. Each takes its variables as one iterable."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from locallemma.building.expressions import (
    Arithmetic,
    Clause,
    Constraint,
    Linear,
    Logical,
    NotAllEqual,
    Parity,
    Variable,
    as_literal,
    as_sum,
    indices,
    total_of,
    whole,
)
from locallemma.building.inputs import listed, ordered, table_rows
from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model.diagram import Diagram
from locallemma.model.draft import Draft
from locallemma.model.kinds.table import table, truth_table


def any_of(literals: Iterable[Logical]) -> Constraint:
    """A clause: at least one literal is true. `a | b` says the same of two."""
    return Clause(tuple(map(as_literal, listed(literals, "the literals"))))


def not_all_equal(variables: Iterable[Variable]) -> Constraint:
    """The variables do not all take the same value. `a != b` says the same of two."""
    return NotAllEqual(tuple(_variables(variables)))


def between(low: int, total: Arithmetic, high: int) -> Constraint:
    """`low <= total <= high`, as one constraint."""
    return Linear(as_sum(total), whole(low, "a bound"), whole(high, "a bound"))


def parity(terms: Iterable[Arithmetic], *, odd: bool) -> Constraint:
    """The sum of the terms is odd, or is even. `a ^ b` says that it is odd."""
    return Parity(total_of(listed(terms, "the terms")), bool(odd))


def allowed(variables: Iterable[Variable], rows: Iterable[Sequence[Hashable]]) -> Constraint:
    """The variables' values are one of the `rows`."""
    return _table(variables, rows, allowed=True)


def forbidden(variables: Iterable[Variable], rows: Iterable[Sequence[Hashable]]) -> Constraint:
    """The variables' values are none of the `rows`."""
    return _table(variables, rows, allowed=False)


def predicate(variables: Iterable[Variable], holds: Callable[..., object]) -> Constraint:
    """`holds(*values)` is true. It is called at once, on each of at most 2^20 assignments."""
    scope = _distinct(variables)
    sizes = [len(variable.values) for variable in scope]
    limits.require(math.prod(sizes), limits.PREDICATE_SIZE, "assignments of a predicate")
    verdicts = []
    for row in itertools.product(*(variable.values for variable in scope)):
        try:
            verdict = holds(*row)
        except Exception as error:
            raise InputError(f"the predicate failed on {row!r}: {error!r}") from error
        if verdict is None:
            raise InputError(f"the predicate returned None on {row!r}; it must say True or False")
        verdicts.append(bool(verdict))
    # NumPy has at most 64 axes, and a variable with one value needs none.
    varying = [variable for variable in scope if len(variable.values) > 1]
    shape = [size for size in sizes if size > 1]
    return _Compiled(tuple(varying), truth_table(np.array(verdicts).reshape(shape)))


@dataclass(frozen=True, eq=False, repr=False)
class _Compiled(Constraint):
    variables: tuple[Variable, ...]
    diagram: Diagram

    @property
    def _scope(self) -> Sequence[Variable]:
        return self.variables

    def _write(self, draft: Draft) -> None:
        draft.add_rule(indices(self.variables), self.diagram)


def _table(
    variables: Iterable[Variable], rows: Iterable[Sequence[Hashable]], *, allowed: bool
) -> Constraint:
    scope = _distinct(variables)
    coded = []
    for values in table_rows(rows, [variable.name for variable in scope]):
        coded.append([v._index_of(value) for v, value in zip(scope, values, strict=True)])
    sizes = [len(variable.values) for variable in scope]
    array = np.array(coded, np.int64).reshape(len(coded), len(scope))
    return _Compiled(tuple(scope), table(sizes, array, allowed=allowed))


def _variables(given: Iterable[Variable]) -> list[Variable]:
    variables = listed(given, "the variables")
    for variable in variables:
        if not isinstance(variable, Variable):
            raise InputError(f"expected a variable, not {variable!r}")
    return variables


def _distinct(given: Iterable[Variable]) -> list[Variable]:
    variables = _variables(ordered(given, "the variables"))
    if len(set(variables)) < len(variables):
        raise InputError("a variable stands twice in a table or predicate")
    return variables
