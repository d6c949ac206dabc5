"""Parity constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from locallemma.model.arrays import Flags
from locallemma.model.diagram import Diagram


@dataclass(frozen=True)
class Parity:
    """The sum of `terms[i][value]` over the variables `i` is odd, or is even."""

    terms: tuple[tuple[int, ...], ...]
    odd: bool

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(map(len, self.terms))

    @cached_property
    def diagram(self) -> Diagram:
        return _two_states(self)

    def restricted(self, allowed: Sequence[Flags]) -> "Parity":
        """The constraint in which a value that is not allowed acts as the first one that is."""
        terms = tuple(
            tuple(part if mask[at] else term[mask.argmax()] for at, part in enumerate(term))
            for term, mask in zip(self.terms, allowed, strict=True)
        )
        return Parity(terms, self.odd)

    @property
    def essential(self) -> tuple[tuple[int, ...], "Parity"]:
        """The positions that matter, and the constraint on them. Its terms are bits from 0."""
        bits = [tuple((part - term[0]) % 2 for part in term) for term in self.terms]
        positions = tuple(position for position, term in enumerate(bits) if any(term))
        odd = (self.odd + sum(term[0] for term in self.terms)) % 2 == 1
        return positions, Parity(tuple(bits[position] for position in positions), odd)


@lru_cache(maxsize=1024)
def _two_states(rule: Parity) -> Diagram:
    layers = [(np.array([[0], [1]]) + [part % 2 for part in term]) % 2 for term in rule.terms]
    if layers and not rule.odd:
        layers[-1] = 1 - layers[-1]
    return Diagram(layers, empty_holds=not rule.odd)
