"""A problem while it is being written down, by a reader or by the modelling interface."""

from array import array
from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np

from locallemma.model import limits
from locallemma.model._scopes import merge_repeats
from locallemma.model.arrays import Indices, offsets
from locallemma.model.diagram import Diagram
from locallemma.model.system import CLAUSE, NOT_ALL_EQUAL, Domain, System

#: How a solution is written: `1 -2 3 0`, colours from 1, the set's vertices, or each value's label.
Style = Literal["literals", "colors", "set", "values"]


class Draft:
    """Variables and constraints, with what is needed to show a result in the user's terms.

    Callers check that variables and values are in range. A limit raises `InputError`.
    """

    def __init__(self, style: Style = "values") -> None:
        self.style = style
        self.format: str | None = None  # of the file that was read
        self.task: str | None = None  # "mc", "wmc", "pmc" or "pwmc", for formats that have tasks
        self.first_number = 1  # an unnamed variable `v` is shown as `v + first_number`
        self.names: dict[int, Hashable] = {}
        self.labels: dict[int, tuple[Hashable, ...]] = {}
        #: Variables that are summed over and never shown.
        self.auxiliary: set[int] = set()
        #: If set, only these ascending variables are counted and shown; the others' weights say
        #: no more than which values exist.
        self.projection: Indices | None = None
        #: Oddities of the input that do not change its meaning, as sentences for the user.
        self.notes: list[str] = []
        self._domains: dict[Domain, int] = {}
        self._sizes: list[int] = []
        self._value_count = 0
        self._diagrams: dict[Diagram, int] = {}
        self._domain_of = array("i")
        self._lengths, self._variables = array("i"), array("i")
        self._values, self._rule_of = array("i"), array("i")

    @property
    def n(self) -> int:
        return len(self._domain_of)

    @property
    def m(self) -> int:
        return len(self._rule_of)

    def size(self, variable: int) -> int:
        return self._sizes[self._domain_of[variable]]

    def largest_size(self) -> int:
        return max(self._sizes, default=0)

    def has_negative_weights(self) -> bool:
        return any(min(domain) < 0 for domain in self._domains)

    def shown(self) -> Indices:
        """The variables that results speak of, ascending."""
        if self.projection is not None:
            return self.projection
        return np.delete(np.arange(self.n), sorted(self.auxiliary))

    def name(self, variable: int) -> Hashable:
        return self.names.get(variable, variable + self.first_number)

    def value_labels(self, variable: int) -> Sequence[Hashable]:
        first = 1 if self.style == "colors" else 0
        return self.labels.get(variable, range(first, first + self.size(variable)))

    def add_variables(self, count: int, size: int = 2) -> range:
        """Add `count` variables, each with `size` values of weight 1."""
        limits.require(self.n + count, limits.VARIABLES, "variables")
        limits.require(size, limits.DOMAIN_SIZE, "values of one variable")
        limits.require(self._value_count + count * size, limits.VALUES, "values in all")
        self._value_count += count * size
        self._domain_of.extend(array("i", [self._intern((1,) * size)]) * count)
        return range(self.n - count, self.n)

    def set_weights(self, variable: int, weights: Domain) -> None:
        """Replace the variable's weights, one for each of its values."""
        self._domain_of[variable] = self._intern(weights)

    def add_clauses(self, starts: Indices, variables: Indices, falsifying: Indices) -> None:
        """Add clauses, each violated when all its variables take their `falsifying` values."""
        self._add_rows(CLAUSE, starts, variables, falsifying)

    def add_not_all_equal(self, starts: Indices, variables: Indices) -> None:
        """Add constraints, each violated when all its variables take the same value index."""
        self._add_rows(NOT_ALL_EQUAL, starts, variables, np.zeros(len(variables), np.int32))

    def add_diagram(self, scope: Sequence[int], diagram: Diagram) -> None:
        """Add a constraint of any other kind. No variable may repeat in `scope`."""
        if diagram.constant:
            return
        positions, diagram = diagram.essential
        falsifying = diagram.only_violation
        self._require_room(1, len(positions))
        self._lengths.append(len(positions))
        self._variables.extend(scope[position] for position in positions)
        if falsifying is None:
            self._values.extend([0] * len(positions))
            self._rule_of.append(self._diagrams.setdefault(diagram, len(self._diagrams)))
        else:
            self._values.extend(falsifying)
            self._rule_of.append(CLAUSE)

    def system(self) -> System:
        """A snapshot of the variables and constraints."""
        used, domain_of = np.unique(np.array(self._domain_of, np.int32), return_inverse=True)
        domains = list(self._domains)
        return System(
            domains=tuple(domains[index] for index in used),
            domain_of=domain_of.astype(np.int32),
            starts=offsets(np.array(self._lengths, np.int32)),
            variables=np.array(self._variables, np.int32),
            values=np.array(self._values, np.int32),
            rule_of=np.array(self._rule_of, np.int32),
            diagrams=tuple(self._diagrams),
        )

    def _intern(self, domain: Domain) -> int:
        index = self._domains.setdefault(domain, len(self._domains))
        if index == len(self._sizes):
            self._sizes.append(len(domain))
        return index

    def _require_room(self, constraints: int, occurrences: int) -> None:
        limits.require(self.m + constraints, limits.CONSTRAINTS, "constraints")
        limits.require(len(self._variables) + occurrences, limits.OCCURRENCES, "literals")

    def _add_rows(self, rule: int, starts: Indices, variables: Indices, values: Indices) -> None:
        self._require_room(len(starts) - 1, len(variables))
        lengths = np.diff(starts).astype(np.int32)
        variables, values = np.array(variables, np.int32), np.array(values, np.int32)
        rows, entries = merge_repeats(lengths, variables, values)
        self._lengths.frombytes(lengths[:rows].view(np.uint8).data)
        self._variables.frombytes(variables[:entries].view(np.uint8).data)
        self._values.frombytes(values[:entries].view(np.uint8).data)
        self._rule_of.extend(array("i", [rule]) * rows)
