"""The constraints that are written as calls. Each takes its variables as one iterable."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from locallemma.building.differences import different_writer
from locallemma.building.expressions import (
    Arithmetic,
    Bound,
    Constraint,
    Either,
    HardConstraint,
    Logical,
    NotAllEqual,
    Variable,
    Xor,
    as_condition,
    as_sum,
    indices,
    total_of,
    within,
)
from locallemma.building.inputs import (
    brief,
    is_frame,
    keyed,
    listed,
    members,
    ordered,
    table_rows,
    weight,
)
from locallemma.building.writers import Writer, rule_writer
from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model.arrays import Flags, Indices, Weight
from locallemma.model.diagram import Diagram
from locallemma.model.kinds import all_different as different
from locallemma.model.kinds import table as tables
from locallemma.model.kinds.factor import Factor


def any_of(literals: Iterable[Logical | Constraint]) -> Constraint:
    """At least one of the literals, or of any constraints, holds. `a | b` says that of two."""
    return Either(tuple(map(as_condition, members(literals, "the literals"))))


def not_all_equal(variables: Iterable[Variable]) -> Constraint:
    """The variables do not all take the same value. `a != b` says the same of two."""
    return NotAllEqual(tuple(_variables(variables)))


def all_different(variables: Iterable[Variable]) -> Constraint:
    """No two of the variables take the same value.

    >>> problem = Problem()
    >>> problem.add(all_different(problem.variable(seat, "abcde") for seat in "xyz"))
    >>> count(problem).exact
    60
    """
    scope = _variables(variables)
    if len(set(scope)) < len(scope):
        raise InputError("a variable stands twice in all_different, and cannot differ from itself")
    return _AllDifferent(tuple(scope))


def between(low: Bound, total: Arithmetic, high: Bound) -> Constraint:
    """`low <= total <= high`, as one constraint."""
    return within(low, as_sum(total), high)


def parity(terms: Iterable[Arithmetic], *, odd: bool) -> Constraint:
    """The sum of the terms is odd, or is even. `a ^ b` says that it is odd."""
    return Xor(total_of(listed(terms, "the terms")), bool(odd))


def allowed(variables: Iterable[Variable], rows: Iterable[Sequence[Hashable]]) -> Constraint:
    """The variables' values are one of the `rows`."""
    return _table(variables, rows)


def forbidden(variables: Iterable[Variable], rows: Iterable[Sequence[Hashable]]) -> Constraint:
    """The variables' values are none of the `rows`."""
    return ~_table(variables, rows)


def predicate(variables: Iterable[Variable], holds: Callable[..., object]) -> Constraint:
    """`holds(*values)` is true. It is called at once, on each of at most 2^20 assignments."""
    scope = _distinct(variables)
    verdicts = []
    for row, verdict in _calls(scope, holds, "predicate"):
        if verdict is None:
            raise InputError(f"the predicate returned None on {row!r}; it must say True or False")
        verdicts.append(bool(verdict))
    return _Verdicts(tuple(scope), np.array(verdicts))


def factor(variables: Iterable[Variable], table: ArrayLike | Callable[..., object]) -> Constraint:
    """Multiplies each solution's weight by its entry of `table`. An entry of zero forbids it.

    `table` is an array with an axis for each variable and a place for each of its `values`, or a
    function of the values, which is called at once as a predicate is.

    >>> problem = Problem()
    >>> spins = problem.boolean(), problem.boolean()
    >>> problem.add(factor(spins, [[3, 1], [1, 3]]))
    >>> count(problem).exact
    8
    """
    scope = _distinct(variables)
    sizes = tuple(len(variable._labels) for variable in scope)
    if callable(table):
        entries = [entry for _, entry in _calls(scope, table, "factor")]
    else:
        entries = _entries(table, sizes)
    try:
        return _Soft(tuple(scope), Factor(sizes, list(map(_entry, entries))))
    except (InputError, TypeError):
        # The place of the bad entry is looked for only once there is one.
        for row, entry in zip(_assignments(scope), entries, strict=True):
            _entry.__wrapped__(entry, f" on {row!r}")
        raise


@lru_cache(maxsize=4096, typed=True)
def _entry(given: object, where: str = "") -> Weight:
    exact = weight(int(given) if isinstance(given, np.bool_) else given, f"the factor{where}")
    if exact < 0:
        raise InputError(f"the factor{where} must be at least 0, not {given!r}")
    return exact


def _has_labels(table: object) -> bool:
    if isinstance(table, list | tuple):
        return any(_has_labels(row) for row in table if type(row) not in (int, float))
    return is_frame(table) or keyed(table) is not None


def _entries(table: Any, sizes: tuple[int, ...]) -> list[object]:
    if _has_labels(table):
        raise InputError(
            "a factor's table goes by the order of the values, not by labels: "
            "give an array, or a function that looks the labels up"
        )
    limits.require(math.prod(sizes), limits.TABLE_SIZE, "entries of a factor")
    try:
        grid = np.asarray(table, None if hasattr(table, "__array__") else object)
    except ValueError:
        raise InputError(f"the rows of the factor's table {brief(table)} differ in shape") from None
    if grid.shape != sizes:
        raise InputError(f"the factor's table has the shape {grid.shape}, but its values {sizes}")
    return list(grid.flat)


@dataclass(frozen=True, eq=False, repr=False)
class _OnVariables(Constraint):
    variables: tuple[Variable, ...]

    @property
    def _scope(self) -> Sequence[Variable]:
        return self.variables

    def _places(self, order: Sequence[Variable]) -> list[int]:
        place_of = {variable: place for place, variable in enumerate(self.variables)}
        return [place_of[variable] for variable in order]


@dataclass(frozen=True, eq=False, repr=False)
class _Soft(_OnVariables):
    factor: Factor

    def _writer(self) -> Writer:
        return rule_writer(indices(self.variables), self.factor)


@dataclass(frozen=True, eq=False, repr=False)
class _Rows(_OnVariables, HardConstraint):
    rows: Indices

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        sizes = tuple(len(variable._labels) for variable in order)
        return _table_diagram(sizes, len(self.rows), self.rows[:, self._places(order)].tobytes())


@lru_cache(maxsize=16)
def _table_diagram(sizes: tuple[int, ...], count: int, rows: bytes) -> Diagram:
    """A model often has one table on many scopes."""
    return tables.table(
        sizes, np.frombuffer(rows, np.int64).reshape(count, len(sizes)), allowed=True
    )


@dataclass(frozen=True, eq=False, repr=False)
class _Verdicts(_OnVariables, HardConstraint):
    holds: Flags  # the last variable changes fastest

    @property
    def _scope(self) -> Sequence[Variable]:
        """NumPy has at most 64 axes, and a variable with one value needs none."""
        return [variable for variable in self.variables if len(variable._labels) > 1]

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        grid = self.holds.reshape([len(variable._labels) for variable in self._scope])
        grid = grid.transpose(np.argsort(self._places(order)).argsort())
        return _verdict_diagram(grid.shape, grid.tobytes())


@lru_cache(maxsize=16)
def _verdict_diagram(sizes: tuple[int, ...], holds: bytes) -> Diagram:
    return tables.truth_table(np.frombuffer(holds, bool).reshape(sizes))


class _AllDifferent(_OnVariables, HardConstraint):
    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        diagram = different.all_different(tuple(v._labels for v in order), limits.DIAGRAM_SIZE)
        if diagram is None:
            raise InputError(f"an all_different of {len(order)} is too large for ~ or |")
        return diagram

    def _writer(self) -> Writer:
        return different_writer(indices(self.variables), [v._labels for v in self.variables])


def _table(variables: Iterable[Variable], rows: Iterable[Sequence[Hashable]]) -> HardConstraint:
    scope = _distinct(variables)
    coded = []
    for values in table_rows(rows, [variable.name for variable in scope]):
        coded.append([v._index_of(value) for v, value in zip(scope, values, strict=True)])
    limits.require(len(coded) * len(scope), limits.TABLE_SIZE, "table entries")
    return _Rows(tuple(scope), np.array(coded, np.int64).reshape(len(coded), len(scope)))


def _assignments(scope: Sequence[Variable]) -> Iterator[tuple[Hashable, ...]]:
    return itertools.product(*(variable._labels for variable in scope))


def _calls(
    scope: Sequence[Variable], function: Callable[..., object], what: str
) -> Iterator[tuple[tuple[Hashable, ...], object]]:
    number = math.prod(len(variable._labels) for variable in scope)
    limits.require(number, limits.PREDICATE_SIZE, f"assignments of a {what}")
    for row in _assignments(scope):
        try:
            result = function(*row)
        except Exception as error:
            raise InputError(f"the {what} failed on {row!r}: {error!r}") from error
        yield row, result


def _variables(given: Iterable[Variable]) -> list[Variable]:
    variables = listed(given, "the variables")
    for variable in variables:
        if not isinstance(variable, Variable):
            raise InputError(f"expected a variable, not {variable!r}")
    return variables


def _distinct(given: Iterable[Variable]) -> list[Variable]:
    variables = _variables(ordered(given, "the variables"))
    if len(set(variables)) < len(variables):
        raise InputError("a variable stands twice in a table, predicate or factor")
    return variables
