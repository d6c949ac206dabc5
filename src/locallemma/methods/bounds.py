"""An interval that contains a count, kept as logarithms and rounded outward."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from locallemma.model.arrays import Floats, Indices, Weight
from locallemma.model.kinds.factor import Factor
from locallemma.model.system import System

#: Covers a few roundings and the error of the platform's `log`, relative to the numbers added.
ROUNDING = 2.0**-48


@dataclass(frozen=True)
class Bounds:
    """`lower <= ln |count| <= upper`, with `-inf` for zero. `exact` is the count, if known.

    Only negative weights give a count that `is_negative`.
    """

    lower: float
    upper: float
    exact: Weight | None = None
    is_negative: bool = False

    @classmethod
    def exactly(cls, count: Weight) -> Self:
        if count == 0:
            return cls(-math.inf, -math.inf, 0)
        above, below = math.log(abs(count.numerator)), math.log(count.denominator)
        error = (above + below) * ROUNDING
        exact = count.numerator if count.denominator == 1 else count
        return cls(above - below - error, above - below + error, exact, count < 0)

    @classmethod
    def of_powers(cls, powers: Counter[Weight]) -> Self:
        """Encloses the product of each number to its power, without working out the digits."""
        bases = ((cls.exactly(number), times) for number, times in powers.items())
        return cls.product(
            cls(base.lower * times, base.upper * times, None, base.is_negative and times % 2 == 1)
            for base, times in bases
        )

    @classmethod
    def of_all_assignments(cls, system: System) -> Self:
        """Encloses the total size of the weights of all assignments, each factor at its largest."""
        if system.has_negative_weights:
            sizes = tuple(tuple(max(w, -w) for w in domain) for domain in system.domains)
            system = replace(system, domains=sizes)
        return cls.of_powers(total_weights(system, np.arange(system.n)) + _largest_entries(system))

    @classmethod
    def of_largest_entries(cls, system: System) -> Self:
        """Encloses the product of the soft factors' largest entries."""
        return cls.of_powers(_largest_entries(system))

    @classmethod
    def trivial(cls, system: System) -> Self:
        """What is known of a count before any work."""
        return cls(-math.inf, cls.of_all_assignments(system).upper)

    @classmethod
    def product(cls, factors: Iterable["Bounds"]) -> Self:
        """Encloses the product. Its `exact` is set only if it is zero."""
        listed = list(factors)
        if any(factor.upper == -math.inf for factor in listed):
            return cls.exactly(0)
        lowers, uppers = [f.lower for f in listed], [f.upper for f in listed]
        return cls(
            math.fsum(lowers) - math.fsum(map(abs, lowers)) * ROUNDING,
            math.fsum(uppers) + math.fsum(map(abs, uppers)) * ROUNDING,
            is_negative=sum(factor.is_negative for factor in listed) % 2 == 1,
        )

    @property
    def width(self) -> float:
        """`ln(upper / lower)`; zero for an exact count."""
        return 0.0 if self.exact is not None else self.upper - self.lower

    def as_integer(self) -> "Bounds":
        """For a count that is a natural number: exact, if the interval holds only one."""
        if self.exact is not None or self.upper > 30:
            return self
        least = math.ceil(math.exp(self.lower) * (1 - ROUNDING))
        most = math.floor(math.exp(self.upper) * (1 + ROUNDING))
        return Bounds.exactly(least) if least == most else self

    def intersection(self, other: "Bounds") -> "Bounds":
        """The best of two enclosures of the same count."""
        if self.exact is not None or other.exact is not None:
            return self if self.exact is not None else other
        lower, upper = max(self.lower, other.lower), min(self.upper, other.upper)
        return Bounds(lower, upper, is_negative=self.is_negative or other.is_negative)


def width_for(epsilon: float) -> float:
    """The width at which `upper / lower` is `(1 + epsilon)^2`."""
    return 2 * math.log1p(epsilon)


def total_weights(system: System, variables: Indices) -> Counter[Weight]:
    """How many of `variables` have each sum of weights."""
    totals: Counter[Weight] = Counter()
    for index, times in enumerate(np.bincount(system.domain_of[variables]).tolist()):
        if times:
            totals[sum(system.domains[index])] += times
    return totals


def _largest_entries(system: System) -> Counter[Weight]:
    largest: Counter[Weight] = Counter()
    uses = np.bincount(system.rule_of[system.rule_of >= 0], minlength=len(system.rules))
    for rule, times in zip(system.rules, uses.tolist(), strict=True):
        if isinstance(rule, Factor):
            largest[rule.largest] += times
    return largest


def outward(shares: Iterable[Fraction]) -> Floats:
    """The narrowest intervals of floats that contain `shares`."""
    return np.array([[rounded_towards(s, way) for way in (-math.inf, math.inf)] for s in shares])


def rounded_towards(number: Fraction, direction: float) -> float:
    """The nearest float on the side of `direction`, which is plus or minus infinity."""
    nearest = float(number)
    is_outward = nearest >= number if direction > 0 else nearest <= number
    return nearest if is_outward else math.nextafter(nearest, direction)
