"""Variables, and the operators that make constraints of them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NoReturn

import numpy as np

from locallemma.building.inputs import listed
from locallemma.errors import InputError
from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds import linear, parity
from locallemma.model.kinds.clause import clause
from locallemma.model.kinds.not_all_equal import not_all_equal


class Symbolic:
    """Stands for something that has no value until there is a solution."""

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a variable or constraint is neither true nor false yet: write | for 'or', ~ for "
            "'not', between(low, total, high) for a chain, and add constraints one by one for 'and'"
        )

    def __and__(self, other: object) -> NoReturn:
        raise InputError("there is no & between constraints: add each of them")

    def __or__(self, other: Any) -> Any:
        raise InputError("only a literal, such as x or y == 2, can be joined by | or negated by ~")

    def __invert__(self) -> Any:
        return Symbolic.__or__(self, None)

    def __abs__(self, *_: object) -> NoReturn:
        raise InputError("only sums with integer coefficients are linear: write a predicate")

    __ror__ = __rxor__ = __xor__ = __or__
    __mod__ = __truediv__ = __floordiv__ = __pow__ = __abs__


class Constraint(Symbolic, ABC):
    """Something that `Problem.add` takes."""

    @property
    @abstractmethod
    def _scope(self) -> Sequence["Variable"]: ...

    @abstractmethod
    def _write(self, draft: Draft) -> None: ...

    def __repr__(self) -> str:
        names = ", ".join(repr(variable.name) for variable in self._scope[:8])
        return f"<constraint on {names}{', ...' * (len(self._scope) > 8)}>"


class Arithmetic(Symbolic, ABC):
    """Has an integer value: it can be added, scaled and bounded."""

    __array_ufunc__ = None  # NumPy's integers then leave their products with it to this class

    @abstractmethod
    def _sum(self) -> "Sum": ...

    def __add__(self, other: "Arithmetic | int") -> "Sum":
        mine, others = self._sum(), as_sum(other)
        terms = mine.terms.copy()
        for variable, term in others.terms.items():
            old = terms.get(variable)
            terms[variable] = term if old is None else tuple(map(sum, zip(old, term, strict=True)))
        return Sum(terms, mine.constant + others.constant)

    def __mul__(self, factor: int) -> "Sum":
        mine, factor = self._sum(), whole(factor, "a coefficient")
        terms = {v: tuple(factor * part for part in term) for v, term in mine.terms.items()}
        return Sum(terms, factor * mine.constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Sum":
        return self * -1

    def __sub__(self, other: "Arithmetic | int") -> "Sum":
        return self + -as_sum(other)

    def __rsub__(self, other: int) -> "Sum":
        return -self + other

    def __le__(self, other: "Arithmetic | int") -> Constraint:
        return Linear(self - other, None, 0)

    def __lt__(self, other: "Arithmetic | int") -> Constraint:
        return Linear(self - other, None, -1)

    def __ge__(self, other: "Arithmetic | int") -> Constraint:
        return Linear(self - other, 0, None)

    def __gt__(self, other: "Arithmetic | int") -> Constraint:
        return Linear(self - other, 1, None)

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return Linear(self - as_sum(other), 0, 0)

    def __ne__(self, other: object) -> Constraint:  # type: ignore[override]
        return Linear(self - as_sum(other), 0, 0, negated=True)


class Logical(Symbolic, ABC):
    """Is true or false: it can be negated, and joined by `|` and `^`."""

    @abstractmethod
    def _literal(self) -> "Literal": ...

    def __invert__(self) -> "Literal":
        literal = self._literal()
        return Literal(literal.variable, tuple(not holds for holds in literal.truth))

    def __or__(self, other: "Logical | Clause") -> "Clause":
        return Clause((self._literal(),)) | other

    def __xor__(self, other: "Logical | Parity") -> "Parity":
        return Parity(self._literal()._sum(), odd=True) ^ other


class Variable(Arithmetic, Logical):
    """A variable of a `Problem`.

    `x == value` and `x != value` are literals, and a two-valued `x` is itself one. A variable with
    integer values, or a literal, can be a term of a sum.
    """

    def __init__(self, draft: Draft, index: int) -> None:
        self._draft, self._index = draft, index

    @property
    def name(self) -> Hashable:
        return self._draft.name(self._index)

    @property
    def values(self) -> tuple[Hashable, ...]:
        """The labels, in the order of the value indices that samples hold."""
        return tuple(self._draft.value_labels(self._index))

    def among(self, values: Iterable[Hashable]) -> "Literal":
        """The literal that says that the variable takes one of `values`."""
        chosen = set(map(self._index_of, listed(values, "the values", letters=True)))
        return Literal(self, tuple(index in chosen for index in range(len(self.values))))

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        if isinstance(other, Variable):
            codes = {label: code for code, label in enumerate({*self.values, *other.values})}
            mine, others = (Sum({v: tuple(codes[a] for a in v.values)}, 0) for v in (self, other))
            return mine == others
        return super().__eq__(other) if isinstance(other, Symbolic) else self.among([other])

    def __ne__(self, other: object) -> Constraint:  # type: ignore[override]
        if isinstance(other, Variable):
            return NotAllEqual((self, other))
        return super().__ne__(other) if isinstance(other, Symbolic) else ~self.among([other])

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<variable {self.name!r}>"

    def _index_of(self, value: object) -> int:
        labels = self._draft.value_labels(self._index)
        if isinstance(value, Symbolic) or not isinstance(value, Hashable) or value not in labels:
            shown = ", ".join(map(repr, labels[:10])) + ", ..." * (len(labels) > 10)
            raise InputError(f"variable {self.name!r} has the values {shown}, not {value!r}")
        return labels.index(value)

    def _literal(self) -> "Literal":
        if set(self.values) != {0, 1}:
            raise InputError(f"variable {self.name!r} is not Boolean: compare it with a value")
        return self.among([1])

    def _sum(self) -> "Sum":
        what = f"each value of {self.name!r} in a sum"
        return Sum({self: tuple(whole(value, what) for value in self.values)}, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Literal(Arithmetic, Logical, Constraint):
    variable: Variable
    truth: tuple[bool, ...]  # for each value

    @property
    def _scope(self) -> Sequence[Variable]:
        return [self.variable]

    def _literal(self) -> "Literal":
        return self

    def _sum(self) -> "Sum":
        return Sum({self.variable: tuple(map(int, self.truth))}, 0)

    def _write(self, draft: Draft) -> None:
        Clause((self,))._write(draft)


@dataclass(frozen=True, eq=False)
class Sum(Arithmetic):
    terms: dict[Variable, tuple[int, ...]]  # what each value adds
    constant: int

    def _sum(self) -> "Sum":
        return self


@dataclass(frozen=True, eq=False, repr=False)
class Clause(Constraint):
    literals: tuple[Literal, ...]

    def __or__(self, other: "Logical | Clause") -> "Clause":
        more = other.literals if isinstance(other, Clause) else (as_literal(other),)
        return Clause(self.literals + more)

    @property
    def _scope(self) -> Sequence[Variable]:
        return [literal.variable for literal in self.literals]

    def _write(self, draft: Draft) -> None:
        terms = total_of(self.literals).terms
        if all(term.count(0) == 1 for term in terms.values()):
            falsifying = np.array([term.index(0) for term in terms.values()], int)
            draft.add_clauses(*flatten([indices(terms)]), falsifying)
        else:
            truths = [[part > 0 for part in term] for term in terms.values()]
            draft.add_rule(indices(terms), clause(truths))


@dataclass(frozen=True, eq=False, repr=False)
class Linear(Constraint):
    total: Sum
    low: int | None
    high: int | None
    negated: bool = False

    @property
    def _scope(self) -> Sequence[Variable]:
        return list(self.total.terms)

    def _write(self, draft: Draft) -> None:
        low, high = (
            None if end is None else end - self.total.constant for end in (self.low, self.high)
        )
        rule = linear.Linear(tuple(self.total.terms.values()), low, high)
        draft.add_rule(indices(self._scope), rule.diagram.negated() if self.negated else rule)


@dataclass(frozen=True, eq=False, repr=False)
class Parity(Constraint):
    total: Sum
    odd: bool

    def __xor__(self, other: "Logical | Parity") -> "Parity":
        more = other.total + (not other.odd) if isinstance(other, Parity) else as_literal(other)
        return Parity(self.total + more, self.odd)

    def __invert__(self) -> "Parity":
        return Parity(self.total, not self.odd)

    @property
    def _scope(self) -> Sequence[Variable]:
        return list(self.total.terms)

    def _write(self, draft: Draft) -> None:
        odd = (self.odd + self.total.constant) % 2 == 1
        draft.add_rule(
            indices(self._scope), parity.Parity(tuple(self.total.terms.values()), odd=odd)
        )


@dataclass(frozen=True, eq=False, repr=False)
class NotAllEqual(Constraint):
    variables: tuple[Variable, ...]

    @property
    def _scope(self) -> Sequence[Variable]:
        return list(dict.fromkeys(self.variables))

    def _write(self, draft: Draft) -> None:
        labels = [variable.values for variable in self._scope]
        longest = max(labels, key=len, default=())
        if all(own == longest[: len(own)] for own in labels):
            draft.add_not_all_equal(*flatten([indices(self._scope)]))
        else:
            draft.add_rule(indices(self._scope), not_all_equal(labels))


def indices(variables: Iterable[Variable]) -> list[int]:
    return [variable._index for variable in variables]


def whole(number: object, what: str) -> int:
    if not isinstance(number, Integral | np.bool_):
        raise InputError(f"{what} must be an integer, not {number!r}")
    return int(number)


def as_sum(term: object) -> Sum:
    return term._sum() if isinstance(term, Arithmetic) else Sum({}, whole(term, "a term of a sum"))


def total_of(terms: Iterable[object]) -> Sum:
    return sum(map(as_sum, terms), Sum({}, 0))


def as_literal(term: object) -> Literal:
    if not isinstance(term, Logical):
        raise InputError(f"expected a Boolean variable or a literal such as x == 2, not {term!r}")
    return term._literal()
