"""A system as elimination takes it: integer weights, and factors that each allow some rows."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from locallemma.methods.elimination.relations import Relation, Whole
from locallemma.model.arrays import Floats, Indices, Ints, Offsets
from locallemma.model.system import CLAUSE, Domain, System
from locallemma.running.stop import Stop


@dataclass(frozen=True, eq=False)
class Network:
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
    #: The count is that in the integer weights, times each of these raised to its power.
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
            unit = _unit(weights)
            domains.append(tuple(int(weight / unit) for weight in weights))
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
            tuple(map(Whole, system.diagrams)),
            tuple(units),
        )

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(domain) for domain in self.domains], np.int32)[self.domain_of]

    @cached_property
    def value_bits(self) -> Floats:
        """The logarithm of the number of values that each variable can take."""
        bits = [math.log2(max(1, len(domain) - domain.count(0))) for domain in self.domains]
        return np.array(bits)[self.domain_of]

    @cached_property
    def weight_bits(self) -> Floats:
        """How many bits summing over each variable can add to a number."""
        bits = [math.log2(max(2, sum(map(abs, domain)))) for domain in self.domains]
        return np.where(self.is_counted, np.array(bits)[self.domain_of], 0.0)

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
            is_function = np.array([relation.is_function for relation in self.relations])
            chosen = chosen[is_function[self.rule_of[chosen]] & is_latest[chosen]]
            chosen = chosen[np.unique(last[chosen], return_index=True)[1]]
        bits[chosen] = np.log2(np.maximum(self.row_counts[chosen], 1))
        return bits

    @cached_property
    def row_counts(self) -> Floats:
        """The rows that have to be listed for each factor; none for the two built-in kinds."""
        counts = [relation.row_count for relation in self.relations]
        return np.array([*counts, 0.0, 0.0])[self.rule_of]


def _unit(weights: Domain) -> Fraction:
    """The largest number of which every weight is a whole multiple."""
    return Fraction(
        math.gcd(*(weight.numerator for weight in weights)),
        math.lcm(*(weight.denominator for weight in weights)),
    )
