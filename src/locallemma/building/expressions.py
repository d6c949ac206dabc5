"""Variables, and the operators that make constraints of them. No expression ever changes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Integral, Real
from operator import not_
from typing import Any, NoReturn

import numpy as np

from locallemma.building import writers
from locallemma.building.differences import MOST_EDGES, unequal_writer
from locallemma.building.inputs import brief, listed
from locallemma.building.sums import RunningSum, Term, floor_of
from locallemma.building.writers import Writer
from locallemma.errors import InputError
from locallemma.model.diagram import Diagram
from locallemma.model.draft import Draft
from locallemma.model.kinds.clause import clause
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.not_all_equal import not_all_equal
from locallemma.model.kinds.parity import Parity

Bound = float | Real | Decimal
_NO_TERMS: Mapping["Variable", Term] = {}


class Symbolic:
    """Stands for something that has no value until there is a solution."""

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a variable or constraint is neither true nor false yet: write | for 'or', ~ for "
            "'not', between(low, total, high) for a chain, and add constraints one by one for 'and'"
        )

    def __and__(self, other: object) -> NoReturn:
        raise InputError("there is no & between constraints: add each of them")

    def __or__(self, other: object) -> "Constraint":
        return Either((as_condition(self), as_condition(other)))

    def __ror__(self, other: object) -> "Constraint":
        return as_condition(other) | self

    def __invert__(self) -> Any:
        return ~as_condition(self)

    def __xor__(self, other: Any) -> Any:
        raise InputError("only a literal, such as x or y == 2, can be joined by ^")

    def __abs__(self, *_: object) -> NoReturn:
        raise InputError("only sums with integer coefficients are linear: write a predicate")

    __rxor__ = __xor__
    __mod__ = __truediv__ = __floordiv__ = __pow__ = __abs__


class Constraint(Symbolic, ABC):
    """Something that `Problem.add` takes."""

    @property
    @abstractmethod
    def _scope(self) -> Sequence["Variable"]:
        """Each variable once."""

    @abstractmethod
    def _writer(self) -> Writer: ...

    def __repr__(self) -> str:
        names = ", ".join(repr(variable.name) for variable in self._scope[:8])
        return f"<constraint on {names}{', ...' * (len(self._scope) > 8)}>"


class HardConstraint(Constraint):
    """A constraint that is true or false, and so can be negated and joined by `|`."""

    @abstractmethod
    def _diagram(self, order: Sequence["Variable"]) -> Diagram:
        """Reads the scope in this order."""

    def _writer(self) -> Writer:
        return writers.rule_writer(indices(self._scope), self._diagram(self._scope))

    def __invert__(self) -> "HardConstraint":
        return Negation(self)


class Arithmetic(Symbolic, ABC):
    """Has an integer value: it can be added, scaled and bounded."""

    __array_ufunc__ = None  # NumPy's numbers then leave their operations with it to this class

    @abstractmethod
    def _sum(self) -> "Sum": ...

    def __add__(self, other: "Arithmetic | int") -> "Sum":
        mine, others = self._sum(), as_sum(other)
        parts = (1, mine.tally), (1, others.tally)
        return Sum(RunningSum(_NO_TERMS, parts), mine.constant + others.constant)

    def __mul__(self, factor: int) -> "Sum":
        mine, factor = self._sum(), whole(factor, "a coefficient")
        return Sum(RunningSum(_NO_TERMS, ((factor, mine.tally),)), factor * mine.constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Sum":
        return self * -1

    def __sub__(self, other: "Arithmetic | int") -> "Sum":
        return self + -as_sum(other)

    def __rsub__(self, other: int) -> "Sum":
        return -self + other

    def __le__(self, other: "Arithmetic | Bound") -> HardConstraint:
        return within(-math.inf, *self._against(other))

    def __ge__(self, other: "Arithmetic | Bound") -> HardConstraint:
        total, bound = self._against(other)
        return within(bound, total, math.inf)

    def __lt__(self, other: "Arithmetic | Bound") -> HardConstraint:
        return ~(self >= other)

    def __gt__(self, other: "Arithmetic | Bound") -> HardConstraint:
        return ~(self <= other)

    def __eq__(self, other: object) -> HardConstraint:  # type: ignore[override]
        total, bound = self._against(other)
        return within(bound, total, bound)

    def __ne__(self, other: object) -> HardConstraint:  # type: ignore[override]
        return ~Arithmetic.__eq__(self, other)

    def _against(self, other: object) -> tuple["Sum", object]:
        return (self - other, 0) if isinstance(other, Arithmetic) else (self._sum(), other)


class Logical(Symbolic, ABC):
    """Says something of one variable."""

    @abstractmethod
    def _literal(self) -> "Literal": ...

    def __invert__(self) -> "Literal":
        literal = self._literal()
        return Literal(literal.variable, tuple(map(not_, literal.truth)))

    def __xor__(self, other: "Logical | Xor") -> "Xor":
        return Xor(self._literal()._sum(), odd=True) ^ other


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
        return tuple(self._labels)

    def among(self, values: Iterable[Hashable]) -> "Literal":
        """The literal that says that the variable takes one of `values`."""
        truth = [False] * len(self._labels)
        for value in listed(values, "the values", letters=True):
            truth[self._index_of(value)] = True
        return Literal(self, tuple(truth))

    def __eq__(self, other: object) -> HardConstraint:  # type: ignore[override]
        if isinstance(other, Variable):
            labels = dict.fromkeys([*self._labels, *other._labels])
            codes = {label: code for code, label in enumerate(labels)}
            mine, others = (term_of(v, tuple(codes[a] for a in v._labels)) for v in (self, other))
            return mine == others
        return super().__eq__(other) if isinstance(other, Symbolic) else self.among([other])

    def __ne__(self, other: object) -> HardConstraint:  # type: ignore[override]
        if isinstance(other, Variable):
            return NotAllEqual((self, other))
        return super().__ne__(other) if isinstance(other, Symbolic) else ~self.among([other])

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<variable {self.name!r}>"

    @property
    def _labels(self) -> Sequence[Hashable]:
        return self._draft.value_labels(self._index)

    def _index_of(self, value: object) -> int:
        labels = self._labels
        if isinstance(value, Symbolic) or not isinstance(value, Hashable) or value not in labels:
            shown = ", ".join(map(repr, labels[:10])) + ", ..." * (len(labels) > 10)
            raise InputError(f"variable {self.name!r} has the values {shown}, not {value!r}")
        return labels.index(value)

    def _literal(self) -> "Literal":
        if self._is_true is None:
            raise InputError(f"variable {self.name!r} is not Boolean: compare it with a value")
        return self._is_true

    @cached_property
    def _is_true(self) -> "Literal | None":
        labels = self._labels
        is_boolean = len(labels) == 2 and set(labels) == {0, 1}
        return Literal(self, tuple(map(bool, labels))) if is_boolean else None

    def _sum(self) -> "Sum":
        if isinstance(labels := self._labels, range):
            return term_of(self, _numbers(labels))
        what = f"each value of {self.name!r} in a sum"
        return term_of(self, tuple(whole(value, what) for value in labels))


@dataclass(frozen=True, eq=False, repr=False)
class Literal(Arithmetic, Logical, HardConstraint):
    variable: Variable
    truth: tuple[bool, ...]  # for each value

    @property
    def _scope(self) -> Sequence[Variable]:
        return [self.variable]

    def _literal(self) -> "Literal":
        return self

    def _sum(self) -> "Sum":
        return term_of(self.variable, tuple(map(int, self.truth)))

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        return clause([self.truth])

    def _writer(self) -> Writer:
        return writers.clause_writer({self.variable._index: self.truth})


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Arithmetic):
    tally: RunningSum[Variable]
    constant: int

    def _sum(self) -> "Sum":
        return self

    def __repr__(self) -> str:
        return f"<sum of {len(self.tally.terms):,} variable{'s' * (len(self.tally.terms) != 1)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(HardConstraint):
    tally: RunningSum[Variable]
    low: int | None
    high: int | None

    def __invert__(self) -> HardConstraint:
        if self.low is None and self.high is not None:
            return Comparison(self.tally, self.high + 1, None)
        if self.high is None and self.low is not None:
            return Comparison(self.tally, None, self.low - 1)
        return Negation(self)

    @property
    def _scope(self) -> Sequence[Variable]:
        return list(self.tally.terms)

    def _rule(self, order: Sequence[Variable]) -> Linear:
        return Linear(tuple(map(self.tally.terms.__getitem__, order)), self.low, self.high)

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        return writers.sum_diagram(self._rule(order))

    def _writer(self) -> Writer:
        return writers.rule_writer(indices(self._scope), self._rule(self._scope))


@dataclass(frozen=True, eq=False, repr=False)
class Xor(HardConstraint):
    total: Sum
    odd: bool

    def __xor__(self, other: "Logical | Xor") -> "Xor":
        more = other.total + (not other.odd) if isinstance(other, Xor) else as_literal(other)
        return Xor(self.total + more, self.odd)

    def __invert__(self) -> "Xor":
        return replace(self, odd=not self.odd)

    @property
    def _scope(self) -> Sequence[Variable]:
        return list(self.total.tally.terms)

    def _rule(self, order: Sequence[Variable]) -> Parity:
        terms = tuple(map(self.total.tally.terms.__getitem__, order))
        return Parity(terms, odd=(self.odd + self.total.constant) % 2 == 1)

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        return self._rule(order).diagram

    def _writer(self) -> Writer:
        return writers.rule_writer(indices(self._scope), self._rule(self._scope))


@dataclass(frozen=True, eq=False, repr=False)
class NotAllEqual(HardConstraint):
    variables: tuple[Variable, ...]

    @property
    def _scope(self) -> Sequence[Variable]:
        return list(dict.fromkeys(self.variables))

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        return not_all_equal([v._labels for v in order]) if order else clause([])

    def _writer(self) -> Writer:
        scopes = np.array([indices(self._scope)], np.int32)
        return unequal_writer(scopes, [v._labels for v in self._scope], MOST_EDGES)


@dataclass(frozen=True, eq=False, repr=False)
class Either(HardConstraint):
    """Some part holds. A part may itself be an `Either`, so that `|` takes constant time."""

    parts: tuple[HardConstraint, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return Either, (self._leaves,)

    @cached_property
    def _leaves(self) -> tuple[HardConstraint, ...]:
        leaves, seen, stack = [], set(), list(self.parts[::-1])
        while stack:
            if id(part := stack.pop()) not in seen:
                seen.add(id(part))
                if isinstance(part, Either):
                    stack.extend(part.parts[::-1])
                else:
                    leaves.append(part)
        return tuple(leaves)

    @cached_property
    def _scope(self) -> Sequence[Variable]:
        return list(dict.fromkeys(v for leaf in self._leaves for v in leaf._scope))

    def _split(self) -> tuple[Mapping[Variable, Term], list[HardConstraint]]:
        """Which values of each variable make a literal true, and the parts that are no literal."""
        truths: dict[Variable, Term] = {}
        others = []
        for leaf in self._leaves:
            if not isinstance(leaf, Literal):
                others.append(leaf)
            elif (old := truths.setdefault(leaf.variable, leaf.truth)) is not leaf.truth:
                truths[leaf.variable] = tuple(map(max, old, leaf.truth))
        return truths, others

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        truths, others = self._split()
        place_of = {variable: place for place, variable in enumerate(order)}
        places = sorted(map(place_of.__getitem__, truths))
        parts = [(tuple(places), clause([truths[order[place]] for place in places]))]
        for other in others:
            places = sorted(map(place_of.__getitem__, other._scope))
            parts.append((tuple(places), other._diagram([order[place] for place in places])))
        return writers.any_diagram(tuple(parts))

    def _writer(self) -> Writer:
        truths, others = self._split()
        numbered = {variable._index: truth for variable, truth in truths.items()}
        if not others:
            return writers.clause_writer(numbered)
        if len(others) == 1 and isinstance(only := others[0], Comparison):
            rule = only._rule(only._scope)
            if not writers.is_short(rule):
                return writers.excused_writer(numbered, indices(only._scope), rule)
        order = list(dict.fromkeys([*truths, *self._scope]))
        return writers.rule_writer(indices(order), self._diagram(order))


@dataclass(frozen=True, eq=False, repr=False)
class Negation(HardConstraint):
    inner: HardConstraint

    def __invert__(self) -> HardConstraint:
        return self.inner

    @property
    def _scope(self) -> Sequence[Variable]:
        return self.inner._scope

    def _diagram(self, order: Sequence[Variable]) -> Diagram:
        return self.inner._diagram(order).negated()

    def _writer(self) -> Writer:
        if isinstance(self.inner, Either):
            return writers.each([(~leaf)._writer() for leaf in self.inner._leaves])
        return super()._writer()


def within(low: object, total: Sum, high: object) -> HardConstraint:
    """The total is whole, so rounding the bounds inwards changes nothing."""
    bottom, top = floor_of(low, -1), floor_of(high, 1)
    if -math.inf in (bottom, top):
        return Comparison(total.tally, 1, 0)
    return Comparison(
        total.tally,
        None if bottom == math.inf else -int(bottom) - total.constant,
        None if top == math.inf else int(top) - total.constant,
    )


def indices(variables: Iterable[Variable]) -> list[int]:
    return [variable._index for variable in variables]


def whole(number: object, what: str) -> int:
    if type(number) is not int and not isinstance(number, Integral | np.bool_):
        raise InputError(f"{what} must be an integer, not {number!r}")
    return int(number)


def term_of(variable: Variable, term: Term) -> Sum:
    return Sum(RunningSum({variable: term}), 0)


def as_sum(term: object) -> Sum:
    if isinstance(term, Arithmetic):
        return term._sum()
    return Sum(RunningSum({}), whole(term, "a term of a sum"))


def total_of(terms: Iterable[object]) -> Sum:
    sums = list(map(as_sum, terms))
    return Sum(
        RunningSum({}, [(1, one.tally) for one in sums]), sum([one.constant for one in sums])
    )


def as_literal(term: object) -> Literal:
    if not isinstance(term, Logical):
        raise InputError(f"expected a Boolean variable or a literal such as x == 2, not {term!r}")
    return term._literal()


def as_condition(term: object) -> HardConstraint:
    if isinstance(term, Logical):
        return term._literal()
    if isinstance(term, HardConstraint):
        return term
    if isinstance(term, Constraint):
        raise InputError("a soft factor is neither true nor false, so it takes no ~ and no |")
    raise InputError(
        f"only a literal or a constraint can be joined by | or negated by ~, not {brief(term)}; "
        "a comparison needs brackets, as in ~b | (x + y <= 5)"
    )


@lru_cache(maxsize=64)
def _numbers(labels: range) -> Term:
    return tuple(labels)
