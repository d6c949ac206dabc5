"""The total weight of the assignments that violate something, from its independent parts."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from locallemma.methods.bounds import Bounds, total_weights
from locallemma.methods.chances import either
from locallemma.methods.elimination.products import scaled_product
from locallemma.model.arrays import Weight
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin, simplify
from locallemma.model.system import System
from locallemma.planning.counting import MOST_DENOMINATOR_BITS
from locallemma.running.stop import Stop


def assumed(system: System, pins: Iterable[Pin]) -> System:
    """The same constraints, with no weight on the values that the `pins` rule out.

    Raises `UnsatisfiableError` if a variable has no value left.
    """
    pins = list(pins)
    if not pins and all(map(any, system.domains)):
        return system
    bare = simplify(system.with_constraints(np.zeros(0, int)), pins)
    return system.with_domains(bare.domains, bare.domain_of)


class Failures:
    """The answer is the total weight times one less the product of the parts' chances to hold."""

    def __init__(self, draft: Draft, pins: Iterable[Pin]) -> None:
        self.system = assumed(draft.system(), pins)
        self._powers = total_weights(self.system, np.arange(self.system.n))
        self._powers[draft.scale] += 1
        self.total = Bounds.of_powers(self._powers)
        self._is_whole = not self.system.is_weighted and draft.scale.denominator == 1
        self._holding = Counter[Fraction]()
        self._known = Bounds.exactly(0)

    def add(self, holding: Counter[Fraction]) -> None:
        """Take in parts whose chances to hold are known exactly, each with its number."""
        self._holding += holding
        self._known = either((Bounds.exactly(1 - z), times) for z, times in self._holding.items())

    def add_ruled_out(self, simplified: System) -> None:
        """Each value that simplifying took away violates something, whatever the others are."""
        befores, afters = self.system.domains, simplified.domains
        pairs = self.system.domain_of.astype(np.int64) * len(afters) + simplified.domain_of
        holding = Counter[Fraction]()
        for pair, times in np.transpose(np.unique(pairs, return_counts=True)).tolist():
            before, after = befores[pair // len(afters)], afters[pair % len(afters)]
            if before is not after and before != after:
                holding[Fraction(sum(after), sum(before))] += times
        self.add(holding)

    def chance(self, rest: Bounds) -> Bounds:
        """The chance of failure, if the other parts have the chance `rest`."""
        return either([(self._known, 1), (rest, 1)])

    def weight(self, rest: Bounds) -> Bounds:
        """The answer, likewise."""
        weight = Bounds.product([self.total, self.chance(rest)])
        return weight.as_integer() if self._is_whole else weight

    def exactly(self) -> Bounds:
        """The answer once every part is known."""
        powers = [*self._powers.items(), *self._holding.items()]
        bits = sum((base.denominator - 1).bit_length() * times for base, times in powers)
        if bits > MOST_DENOMINATOR_BITS and not self._is_whole:
            return self.weight(Bounds.exactly(0))
        chance = 1 - product(self._holding)
        return Bounds.exactly(product(self._powers + Counter([chance])))

    def less(self, count: Weight) -> Bounds:
        """The answer from the solutions' exact count."""
        return Bounds.exactly(product(self._powers) - count)


def product(powers: Counter[Fraction] | Counter[Weight]) -> Fraction:
    units = [(Fraction(base), times) for base, times in powers.items()]
    return Fraction(scaled_product(Counter(), units, Stop()))


def holding_chance(system: System, count: Weight) -> Fraction:
    totals = total_weights(system, np.arange(system.n))
    return product(
        Counter({1 / Fraction(base): n for base, n in totals.items()}) + Counter([Fraction(count)])
    )
