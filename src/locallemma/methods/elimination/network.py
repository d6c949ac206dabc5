"""A system as elimination takes it: integer weights, and factors that each allow some rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from locallemma.methods.elimination.relations import (
    Relation,
    Soft,
    Whole,
    common_unit,
    in_units,
)
from locallemma.model._scopes import occurrences
from locallemma.model.arrays import Flags, Floats, Indices, Ints, Offsets
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.rules import CLAUSE
from locallemma.model.system import System
from locallemma.running.stop import Stop


@dataclass(frozen=True, eq=False)
class FactorNetwork:
    """Laid out as a `System` is, but `rule_of` points into `relations` and no scope is empty.

    The system's variables come first. Any later ones are functions of those.
    """

    domains: tuple[tuple[int, ...], ...]
    domain_of: Ints
    is_counted: NDArray[np.uint8]
    places: Floats  # where each variable lies in the input's own order
    starts: Offsets
    variables: Ints
    values: Ints
    rule_of: Ints
    relations: tuple[Relation, ...]
    #: Integer weights in place of the true ones divide the count by each of these to its power.
    units: tuple[tuple[Fraction, int], ...]

    @classmethod
    def of(cls, system: System, projection: Indices | None, stop: Stop) -> Self:
        """The network with the system's count. No constraint may have an empty scope."""
        is_counted = np.ones(system.n, np.uint8)
        if projection is not None:
            is_counted[:] = 0
            is_counted[projection] = 1
        keys = 2 * system.domain_of + is_counted
        repeats = np.bincount(keys)
        domains, units = [], []
        for key in np.flatnonzero(repeats).tolist():
            stop.check()
            weights = system.domains[key // 2]
            if key % 2 == 0 or set(weights) <= {0, 1}:
                domains.append(tuple(int(weight != 0) for weight in weights))
                continue
            unit = common_unit(weights)
            domains.append(in_units(weights, unit))
            units.append((unit, int(repeats[key])))
        return cls(
            tuple(domains),
            (np.cumsum(repeats > 0) - 1).astype(np.int32)[keys],
            is_counted,
            np.arange(system.n, dtype=np.float64),
            system.starts,
            system.variables,
            system.values,
            system.rule_of,
            tuple(Soft(r) if isinstance(r, Factor) else Whole(r) for r in system.rules),
            tuple(units),
        )

    @property
    def n(self) -> int:
        return len(self.domain_of)

    @cached_property
    def is_soft(self) -> Flags:
        """For each factor."""
        return np.array([*(isinstance(r, Soft) for r in self.relations), False, False])[
            self.rule_of
        ]

    @property
    def is_well_posed(self) -> bool:
        """A soft factor on a variable outside the projection gives a solution no one weight."""
        return bool(self.over_scopes(np.minimum, self.is_counted)[self.is_soft].all())

    @cached_property
    def first_users(self) -> Indices:
        """The first factor of each relation that is in use."""
        rules, firsts = np.unique(self.rule_of, return_index=True)
        return firsts[rules >= 0]

    @cached_property
    def occurrences(self) -> tuple[Offsets, Ints]:
        return occurrences(self.starts, self.variables, self.n)

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(domain) for domain in self.domains], np.int32)[self.domain_of]

    @cached_property
    def live_sizes(self) -> Ints:
        """The number of values that each variable can take, or 1 if there is none."""
        sizes = [max(1, len(domain) - domain.count(0)) for domain in self.domains]
        return np.array(sizes, np.int32)[self.domain_of]

    @cached_property
    def value_bits(self) -> Floats:
        return np.log2(self.live_sizes)

    @cached_property
    def quarter_bits(self) -> Ints:
        """What each variable weighs in the search for an order."""
        return np.asarray(np.maximum(np.rint(4 * self.value_bits), 1), np.int32)

    @cached_property
    def weight_bits(self) -> Floats:
        """How many bits summing over each variable can add to a number."""
        bits = [math.log2(max(2, sum(map(abs, domain)))) for domain in self.domains]
        return np.where(self.is_counted, np.array(bits)[self.domain_of], 0.0)

    @cached_property
    def entry_bits(self) -> Floats:
        """How many bits each factor can add to a number."""
        return self._by_relation(
            lambda relation: relation.bits if isinstance(relation, Soft) else 0
        )

    def edges_to_build(self, chosen: Flags) -> float:
        """About how large the diagrams of the chosen factors' sums are."""
        relations = (
            self.relations[rule] for rule in set(self.rule_of[chosen & (self.rule_of >= 0)])
        )
        rules = (relation.rule for relation in relations if isinstance(relation, Whole))
        return sum(rule.edges for rule in rules if isinstance(rule, Linear) and not rule.is_short)

    def over_scopes(self, operation: np.ufunc, by_variable: np.ndarray) -> np.ndarray:
        """`operation` folded over the variables of each factor."""
        return operation.reduceat(by_variable[self.variables], self.starts[:-1])

    def row_bits(self, *, hopeful: bool) -> Floats:
        """The logarithm of the rows that each factor allows, where a plan may rely on it.

        Factors can repeat each other, so a sure plan relies only on those that fix their last
        variable from ones of lower number, and on one such factor for each variable.
        """
        bits = np.full(len(self.rule_of), np.inf)
        if hopeful:
            whole = self.over_scopes(np.add, np.log2(self.sizes))
            violating = np.log2(self.over_scopes(np.minimum, self.sizes))
            violating[self.rule_of == CLAUSE] = 0
            bits = whole + np.log2(np.maximum(1 - np.exp2(violating - whole), 0.5))
        chosen = np.flatnonzero(self.rule_of >= 0)
        if not len(chosen):
            return bits
        if not hopeful:
            last = self.variables[self.starts[1:] - 1]
            is_latest = last == np.maximum.reduceat(self.variables, self.starts[:-1])
            chosen = np.flatnonzero(self._is_function & is_latest)
            chosen = chosen[np.unique(last[chosen], return_index=True)[1]]
        bits[chosen] = np.log2(np.maximum(self.row_counts[chosen], 1))
        return bits

    @cached_property
    def row_counts(self) -> Floats:
        """The rows that have to be listed for each factor; none for the two built-in kinds."""
        return self._by_relation(lambda relation: relation.row_count)

    @cached_property
    def _is_function(self) -> Flags:
        return self._by_relation(lambda relation: relation.is_function) > 0

    def _by_relation(self, measure: Callable[[Relation], float]) -> Floats:
        """For each factor; zero for the built-in kinds. Relations not in use are not asked."""
        measures = np.zeros(len(self.relations) + 2)
        used = self.rule_of[self.first_users]
        measures[used] = [measure(self.relations[rule]) for rule in used.tolist()]
        return measures[self.rule_of]
