"""The layered decision diagram that every general constraint kind compiles to."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from locallemma.model import limits
from locallemma.model.arrays import Flags, Floats, Indices, Ints

VIOLATED, HOLDS = 0, 1


class Diagram:
    """A test of some variables, read one at a time.

    `layers[i][state, value]` is the state after variable `i`. Reading starts in state 0 and ends
    in `VIOLATED` or `HOLDS`. The layers are stored in their least form, so two diagrams are equal
    exactly when they accept the same assignments. With no variables, `empty_holds` is the verdict.
    A caller that has the layers in that form says `is_least`, which saves most of the time.
    """

    def __init__(
        self, layers: Sequence[Indices], *, empty_holds: bool = True, is_least: bool = False
    ) -> None:
        limits.require(sum(layer.size for layer in layers), limits.DIAGRAM_SIZE, "diagram edges")
        self.layers: tuple[Ints, ...] = (
            tuple(np.asarray(layer, np.int32) for layer in layers)
            if is_least
            else _minimised(_reachable(layers))
        )
        self.sizes = tuple(int(layer.shape[1]) for layer in self.layers)
        ends = set(self.layers[-1].ravel().tolist()) if layers else {int(empty_holds)}
        #: The verdict, if it is the same for every assignment.
        self.constant: bool | None = bool(ends.pop()) if len(ends) == 1 else None
        self._key = (self.constant, self.sizes, *(layer.tobytes() for layer in self.layers))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Diagram) and self._key == other._key)

    def __hash__(self) -> int:
        return hash(self._key)

    def holds(self, values: Sequence[int]) -> bool:
        """Whether the assignment is accepted."""
        if self.constant is not None:
            return self.constant
        state = 0
        for layer, value in zip(self.layers, values, strict=True):
            state = layer[state, value]
        return state == HOLDS

    def violation(self, distributions: Sequence[Floats]) -> float:
        """The probability of a violation, when variable `i` is drawn from `distributions[i]`."""
        if self.constant is not None:
            return float(not self.constant)
        chance = np.array([1.0, 0.0])
        for layer, distribution in zip(self.layers[::-1], distributions[::-1], strict=True):
            chance = chance[layer] @ distribution
        return float(chance[0])

    def negated(self) -> Self:
        """The diagram that accepts what this one rejects."""
        flipped = [1 - layer for layer in self.layers[-1:]]
        return type(self)([*self.layers[:-1], *flipped], empty_holds=not self.constant)

    def restricted(self, allowed: Sequence[Flags]) -> Self:
        """The diagram in which a value that is not allowed acts as the first one that is."""
        return type(self)(
            [
                layer[:, np.where(mask, np.arange(len(mask)), mask.argmax())]
                for layer, mask in zip(self.layers, allowed, strict=True)
            ]
        )

    @cached_property
    def essential(self) -> tuple[tuple[int, ...], "Diagram"]:
        """The positions of the variables that matter, and the diagram on those alone."""
        if self.constant is not None:
            return (), Diagram([], empty_holds=self.constant)
        positions: list[int] = []
        layers: list[Ints] = []
        for position, layer in enumerate(self.layers):
            if (layer != layer[:, :1]).any():
                positions.append(position)
                layers.append(layer)
            elif layers:
                layers[-1] = layer[:, 0][layers[-1]]
        return tuple(positions), self if len(layers) == len(self.layers) else Diagram(layers)

    @cached_property
    def only_violation(self) -> tuple[int, ...] | None:
        """The violating assignment, if there is exactly one: then the diagram is a clause."""
        leads_there = np.array([True, False])
        values = []
        for layer in self.layers[::-1]:
            edges = leads_there[layer]
            if edges.sum() != 1:
                return None
            values.append(int(edges.any(axis=0).argmax()))
            leads_there = np.asarray(edges.any(axis=1))
        return None if self.constant else tuple(values[::-1])


def _reachable(layers: Sequence[Indices]) -> list[Indices]:
    kept = []
    states = np.zeros(1, np.int64)
    for layer in layers[:-1]:
        rows = layer[states]
        states, renamed = np.unique(rows, return_inverse=True)
        kept.append(renamed.reshape(rows.shape))
    return [*kept, layers[-1][states]] if layers else []


def _minimised(layers: Sequence[Indices]) -> tuple[Ints, ...]:
    merged = []
    names: Indices = np.array([VIOLATED, HOLDS])
    for layer in layers[::-1]:
        rows = np.ascontiguousarray(names[layer], ">i4")
        as_bytes = rows.view(f"V{4 * rows.shape[1]}").ravel()
        _, firsts, names = np.unique(as_bytes, return_index=True, return_inverse=True)
        merged.append(rows[firsts].astype(np.int32))
    return tuple(merged[::-1])
