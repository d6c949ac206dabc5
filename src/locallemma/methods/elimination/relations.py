"""Factors that are given by their rows. The rows are listed only when a plan is run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from locallemma.model.arrays import Floats, Ints, Weight
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.factor import Factor
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity

#: Stands for any number of rows that could never be listed, so that counts do not overflow.
_COUNTLESS = 1e30


@dataclass(frozen=True, eq=False)
class Whole:
    """The assignments that a hard rule accepts."""

    rule: Diagram | Linear | Parity

    @property
    def diagram(self) -> Diagram:
        return self.rule if isinstance(self.rule, Diagram) else self.rule.diagram

    @cached_property
    def _completions(self) -> list[np.ndarray]:
        """Before each layer and after the last, the accepted ways to go on from each state."""
        counts = [np.array([0.0, 1.0])]
        for layer in self.diagram.layers[::-1]:
            counts.append(np.minimum(counts[-1][layer].sum(axis=1), _COUNTLESS))
        return counts[::-1]

    @property
    def row_count(self) -> float:
        return float(self._completions[0][0])

    @property
    def is_function(self) -> bool:
        """Whether the other variables leave the last at most one value."""
        return bool(self.diagram.layers) and bool(self._completions[-2].max() <= 1)

    def rows(self) -> Ints:
        rows = np.zeros((1, 0), np.int32)
        states = np.zeros(1, np.int32)
        for layer, completions in zip(self.diagram.layers, self._completions[1:], strict=True):
            prefixes, values = np.nonzero((completions[layer] > 0)[states])
            rows = np.column_stack([rows[prefixes], values.astype(np.int32)])
            states = layer[states[prefixes], values]
        return rows

    def table(self, sizes: Ints) -> Floats:
        states = np.zeros(1, np.int32)
        for layer in self.diagram.layers:
            states = layer[states].ravel()
        return states.astype(float)


@dataclass(frozen=True, eq=False)
class ChainLink:
    """One layer of a diagram, as rows of a state, a value and the state that follows."""

    layer: Ints
    is_function = True

    @property
    def row_count(self) -> float:
        return self.layer.size

    def rows(self) -> Ints:
        states, values = np.indices(self.layer.shape, np.int32)
        return np.column_stack([states.ravel(), values.ravel(), self.layer.ravel()])

    def table(self, sizes: Ints) -> Floats:
        return np.asarray(self.layer[:, :, None] == np.arange(sizes[2]), float)


@dataclass(frozen=True, eq=False)
class Soft:
    """The assignments at which a soft factor is positive."""

    factor: Factor
    is_function = False

    @cached_property
    def _unit_of_tops(self) -> Fraction:
        return common_unit(self.factor.tops)

    @property
    def unit(self) -> Fraction:
        return self._unit_of_tops / self.factor.over

    @property
    def bits(self) -> float:
        """The logarithm of the largest of `multiples`."""
        return math.log2(in_units([max(self.factor.tops)], self._unit_of_tops)[0])

    @property
    def row_count(self) -> float:
        return float(np.count_nonzero(self.factor.is_positive))

    def rows(self) -> Ints:
        return np.argwhere(self.factor.is_positive.reshape(self.factor.sizes)).astype(np.int32)

    def multiples(self) -> tuple[int, ...]:
        """Each row's entry, in `unit`s."""
        return in_units([top for top in self.factor.tops if top], self._unit_of_tops)

    def table(self, sizes: Ints) -> Floats:
        return self.factor.shares


#: Each lists its `rows` for sparse tables, and has a flat `table`, last variable fastest.
Relation = Whole | ChainLink | Soft


def common_unit(weights: Sequence[Weight]) -> Fraction:
    """The largest number of which every weight is a whole multiple."""
    return Fraction(
        math.gcd(*[weight.numerator for weight in weights]),
        math.lcm(*[weight.denominator for weight in weights]),
    )


def in_units(weights: Sequence[Weight], unit: Fraction) -> tuple[int, ...]:
    above, below = unit.numerator, unit.denominator
    return tuple([w.numerator // above * (below // w.denominator) for w in weights])
