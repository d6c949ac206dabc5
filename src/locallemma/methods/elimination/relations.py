"""Factors that are given by their rows. The rows are listed only when a plan is run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locallemma.model.arrays import Ints
from locallemma.model.diagram import Diagram

#: Stands for any number of rows that could never be listed, so that counts do not overflow.
_COUNTLESS = 1e30


@dataclass(frozen=True, eq=False)
class Whole:
    """The assignments that a diagram accepts."""

    diagram: Diagram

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


@dataclass(frozen=True, eq=False)
class Link:
    """One layer of a diagram, as rows of a state, a value and the state that follows."""

    layer: Ints
    is_function = True

    @property
    def row_count(self) -> float:
        return self.layer.size

    def rows(self) -> Ints:
        states, values = np.indices(self.layer.shape, np.int32)
        return np.column_stack([states.ravel(), values.ravel(), self.layer.ravel()])


Relation = Whole | Link
