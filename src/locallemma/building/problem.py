"""The problem that users build, read and ask about."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral

import numpy as np

from locallemma.building.expressions import (
    Constraint,
    HardConstraint,
    Logical,
    Symbolic,
    Variable,
    as_literal,
)
from locallemma.building.inputs import is_by_place, keyed, listed, require_order, weights_by_value
from locallemma.building.writers import each
from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model.draft import Draft


class Problem:
    """Variables with finite domains and weights, and constraints on them.

    >>> problem = Problem()
    >>> x, y = problem.boolean("x"), problem.variable("y", ["red", "green", "blue"])
    >>> problem.add(x | (y != "red"))
    >>> problem
    <Problem with 2 variables and 1 constraint>
    """

    def __init__(self) -> None:
        self._draft = Draft()
        self._variables: dict[int, Variable] = {}
        self._by_name: dict[Hashable, int] = {}
        self._has_factor = False  # the draft forgets a factor that it turns into weights
        self._hides_gates = False  # whether that is all that the projection does

    @classmethod
    def _of(cls, draft: Draft) -> "Problem":
        problem = cls()
        problem._draft = draft
        problem._by_name = draft.aliases | {name: index for index, name in draft.names.items()}
        return problem

    def boolean(self, name: Hashable = None, *, weights: Sequence[float] | None = None) -> Variable:
        """A new variable with the values 0 and 1. `weights` are those of false and of true."""
        return self.variable(name, 2, weights=weights)

    def variable(
        self,
        name: Hashable = None,
        values: int | Iterable[Hashable] = 2,
        *,
        weights: Sequence[float] | Mapping[Hashable, float] | None = None,
    ) -> Variable:
        """A new variable. An integer `q` as `values` means 0 to `q - 1`.

        A solution counts as the product of its values' `weights`. Each is 1 unless given, and a
        weight of zero removes the value. With no name, a variable is known by its number from 1.
        """
        draft = self._draft
        labels = _labels(values)
        known_as = draft.n + draft.first_number if name is None else name
        if isinstance(name, Symbolic) or not isinstance(name, Hashable):
            raise InputError(f"a name must be a string, a number or a tuple, not {name!r}")
        taken = self._find(known_as)
        if taken is not None and (known_as not in draft.aliases or draft.name(taken) == known_as):
            raise InputError(f"there is already a variable named {known_as!r}")
        if weights is not None and (keyed(weights) is None or is_by_place(weights)):
            require_order(values, "values with a list of weights")
        domain = weights_by_value(weights, labels, known_as)
        [index] = draft.add_variables(1, len(labels))
        draft.set_weights(index, domain)
        if labels != tuple(draft.value_labels(index)):
            draft.labels[index] = labels
        if self._hides_gates:
            draft.projection = np.append(draft.shown(), index)
        if name is not None:
            draft.names[index], self._by_name[name] = name, index
        return self._variable(index)

    def add(self, *constraints: Constraint | Logical | Iterable[Constraint | Logical]) -> None:
        """Require each constraint, or each in an iterable of them."""
        if self._draft.complement:
            raise InputError("a DNF takes no further constraints; condition it with `assume`")
        checked = []
        for given in constraints:
            is_many = not isinstance(given, str | Mapping)
            for one in given if is_many and isinstance(given, Iterable) else [given]:
                constraint = as_literal(one) if isinstance(one, Logical) else one
                if not isinstance(constraint, Constraint):
                    raise InputError(f"{one!r} is not a constraint")
                for variable in constraint._scope:
                    self._index(variable)
                checked.append(constraint)
        has_factor = not all(isinstance(constraint, HardConstraint) for constraint in checked)
        if has_factor and self._draft.projection is not None:
            raise InputError("a projected model takes no soft factor; ask for marginals instead")
        each([constraint._writer() for constraint in checked])(self._draft)
        self._has_factor |= has_factor

    def project(self, variables: Iterable[Variable | Hashable]) -> None:
        """Count and sample only these variables' assignments that extend to a solution.

        They keep the order in which they were made.
        """
        keys = [variables] if isinstance(variables, str) else listed(variables, "the variables")
        chosen = [self._index(key) for key in keys]
        if self._draft.complement:
            raise InputError("a DNF cannot be projected")
        if self._has_factor or self._draft.is_soft:
            raise InputError("a model with soft factors cannot be projected; ask for marginals")
        if self._draft.projection is not None and not np.isin(chosen, self._draft.projection).all():
            raise InputError("a projection can only be narrowed: the weights outside it are gone")
        self._draft.projection = np.unique(np.array(chosen, np.int64))
        self._hides_gates = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that results speak of, in the order of a sample's columns."""
        return tuple(map(self._variable, self._draft.shown().tolist()))

    @property
    def notes(self) -> tuple[str, ...]:
        """Oddities of the input, such as a wrong clause count in a header."""
        return tuple(self._draft.notes)

    def __getitem__(self, name: Hashable) -> Variable:
        """The variable with this name, or this number if it has no name."""
        return self._variable(self._index(name))

    def __copy__(self) -> "Problem":
        """A problem that changes on its own. Get its variables by name."""
        return copy.deepcopy(self)

    __iter__ = None  # or Python would iterate by calling __getitem__ from 0

    def __repr__(self) -> str:
        n, m = self._draft.n, self._draft.m
        what = "term" if self._draft.complement else "constraint"
        return f"<Problem with {n:,} variable{'s' * (n != 1)} and {m:,} {what}{'s' * (m != 1)}>"

    def _variable(self, index: int) -> Variable:
        if index not in self._variables:
            self._variables[index] = Variable(self._draft, index)
        return self._variables[index]

    def _index(self, key: object) -> int:
        if isinstance(key, Variable):
            if key._draft is not self._draft:
                raise InputError(f"variable {key.name!r} belongs to another problem")
            return key._index
        index = self._find(key) if isinstance(key, Hashable) else None
        if index is None:
            raise InputError(f"there is no variable {key!r}")
        return index

    def _find(self, name: Hashable) -> int | None:
        draft = self._draft
        if name in self._by_name:
            return self._by_name[name]
        if not isinstance(name, Integral):
            return None
        index = int(name) - draft.first_number
        # A formula's variables keep their numbers beside any names from its comments.
        is_numbered = index not in draft.names or draft.style == "literals"
        return index if 0 <= index < draft.n and is_numbered else None


def _labels(values: int | Iterable[Hashable]) -> tuple[Hashable, ...]:
    if isinstance(values, Integral):
        values = range(int(values))
    if isinstance(values, range):
        limits.require(len(values), limits.DOMAIN_SIZE, "values of one variable")
    labels = tuple(listed(values, "the values", letters=True))  # type: ignore[arg-type]
    if not all(isinstance(label, Hashable) for label in labels):
        raise InputError("a value must be a string, a number or a tuple")
    if not labels or len(set(labels)) < len(labels):
        raise InputError(f"a variable needs one or more values, all different, not {values!r}")
    return labels
