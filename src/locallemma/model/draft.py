"""A problem while it is being written down, by a reader or by the modelling interface."""

import math
from array import array
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np

from locallemma.model import limits
from locallemma.model._scopes import merge_repeats
from locallemma.model.arrays import Domain, Indices, Weight, offsets
from locallemma.model.kinds.factor import Factor
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Least, Rule, laid_out, least
from locallemma.model.system import System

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
        #: Further names that find a variable, and are never shown.
        self.aliases: dict[Hashable, int] = {}
        self.labels: dict[int, tuple[Hashable, ...]] = {}
        #: Whether the problem is that some constraint is violated, as a DNF's negated terms say.
        self.complement = False
        #: Whether a factor was added, even one that became weights or a hard constraint.
        self.has_factors = False
        self.has_evidence = False  # whether a file's observations took values away
        #: If set, only these ascending variables are counted and shown; the others' weights say
        #: no more than which values exist.
        self.projection: Indices | None = None
        #: Oddities of the input that do not change its meaning, as sentences for the user.
        self.notes: list[str] = []
        self._domains: dict[Domain, int] = {}
        self._weights: list[Domain] = []
        self._value_count = 0
        self._rules: dict[Rule, int] = {}
        self._scales: Counter[Weight] = Counter()
        self._domain_of = array("i")
        self._lengths, self._variables = array("i"), array("i")
        self._values, self._rule_of = array("i"), array("i")

    @property
    def n(self) -> int:
        return len(self._domain_of)

    @property
    def m(self) -> int:
        return len(self._rule_of)

    @property
    def scale(self) -> Weight:
        """The constant parts of the factors. The count is the system's times this."""
        return math.prod(constant**times for constant, times in self._scales.items())

    @property
    def is_soft(self) -> bool:
        """Whether some factor is more than weights and a hard constraint."""
        return any(isinstance(rule, Factor) for rule in self._rules)

    def size(self, variable: int) -> int:
        return len(self._weights[self._domain_of[variable]])

    def largest_size(self) -> int:
        return max(map(len, self._weights), default=0)

    def has_negative_weights(self) -> bool:
        return any(min(domain) < 0 for domain in self._domains)

    def shown(self) -> Indices:
        """The variables that results speak of, ascending."""
        if self.projection is not None:
            return self.projection
        return np.arange(self.n)

    def name(self, variable: int) -> Hashable:
        return self.names.get(variable, variable + self.first_number)

    @property
    def first_label(self) -> int:
        """Of a variable whose values are simply numbered."""
        return 1 if self.style == "colors" else 0

    def value_labels(self, variable: int) -> Sequence[Hashable]:
        first = self.first_label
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

    def set_all_weights(self, weights: Domain) -> None:
        """The same for every variable. All have that many values."""
        self._domain_of = array("i", [self._intern(weights)]) * self.n

    def multiply_weights(self, variable: int, row: Domain) -> None:
        old = self._weights[self._domain_of[variable]]
        self.set_weights(variable, tuple(a * b for a, b in zip(old, row, strict=True)))

    def add_clauses(self, starts: Indices, variables: Indices, falsifying: Indices) -> None:
        """Add clauses, each violated when all its variables take their `falsifying` values."""
        self._add_rows(CLAUSE, starts, variables, falsifying)

    def add_not_all_equal(self, starts: Indices, variables: Indices) -> None:
        """Add constraints, each violated when all its variables take the same value index."""
        self._add_rows(NOT_ALL_EQUAL, starts, variables, np.zeros(len(variables), np.int32))

    def add_rule(self, scope: Sequence[int], rule: Rule) -> None:
        """Add a constraint of any other kind, or a factor. No variable may repeat in `scope`."""
        form = least(rule)
        self.has_factors |= isinstance(rule, Factor)
        if form.is_constraint:
            self._require_room(1, len(form.positions))
            self._lengths.append(len(form.positions))
            self._variables.extend(scope[position] for position in form.positions)
            self._values.extend(form.falsifying or [0] * len(form.positions))
            rules = self._rules
            self._rule_of.append(
                CLAUSE if form.rule is None else rules.setdefault(form.rule, len(rules))
            )
        if form.weights is not None:
            self.multiply_weights(scope[form.positions[0]], form.weights)
        if form.scale != 1:
            self._scales[form.scale] += 1

    def add_factors(
        self, starts: Indices, variables: Indices, factors: Sequence[Factor], factor_of: Indices
    ) -> None:
        """Add `factors[factor_of[r]]` on each row `r`, as `add_rule` would one by one."""
        self._require_room(len(starts) - 1, len(variables))
        self.has_factors |= len(factor_of) > 0
        uses = np.bincount(factor_of, minlength=len(factors)).tolist()
        forms = [least(f) if times else Least() for f, times in zip(factors, uses, strict=True)]
        stores = self._lengths, self._variables, self._values, self._rule_of
        rows = laid_out(forms, factor_of, starts[:-1], variables, self._rules)
        for store, more in zip(stores, rows, strict=True):
            store.frombytes(more.view(np.uint8).data)
        for form, times in zip(forms, uses, strict=True):
            if form.scale != 1:
                self._scales[form.scale] += times
        unary = np.array([form.weights is not None for form in forms], bool)[factor_of]
        known: dict[tuple[int, int], int] = {}
        for start, index in zip(
            starts[:-1][unary].tolist(), factor_of[unary].tolist(), strict=True
        ):
            form = forms[index]
            variable = int(variables[start + form.positions[0]])
            key = self._domain_of[variable], index
            if key not in known and form.weights is not None:
                self.multiply_weights(variable, form.weights)
                known[key] = self._domain_of[variable]
            self._domain_of[variable] = known[key]

    def system(self) -> System:
        """A snapshot of the variables and constraints."""
        used, domain_of = np.unique(np.array(self._domain_of, np.int32), return_inverse=True)
        return System(
            domains=tuple(self._weights[index] for index in used),
            domain_of=domain_of.astype(np.int32),
            starts=offsets(np.array(self._lengths, np.int32)),
            variables=np.array(self._variables, np.int32),
            values=np.array(self._values, np.int32),
            rule_of=np.array(self._rule_of, np.int32),
            rules=tuple(self._rules),
        )

    def _intern(self, domain: Domain) -> int:
        index = self._domains.setdefault(domain, len(self._domains))
        if index == len(self._weights):
            self._weights.append(domain)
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
