"""Constraints given by their tuples."""

from collections.abc import Sequence

import numpy as np

from locallemma.model import limits
from locallemma.model.arrays import Flags, Indices
from locallemma.model.diagram import Diagram


def table(sizes: Sequence[int], rows: Indices, *, allowed: bool) -> Diagram:
    """The `rows` of value indices are the only allowed tuples, or the only forbidden ones."""
    limits.require(rows.size, limits.TABLE_SIZE, "table entries")
    if not sizes:
        return Diagram([], empty_holds=(len(rows) > 0) == allowed)
    layers = []
    nodes = np.zeros(len(rows), np.int64)
    width, edges = 1, 0
    for position, size in enumerate(sizes):
        edges += width * size
        limits.require(edges, limits.DIAGRAM_SIZE, "branches of a table")
        branches, nodes = np.unique(nodes * size + rows[:, position], return_inverse=True)
        # State 0 of every later layer stands for the prefixes that no row has.
        layer = np.zeros(width * size, np.int32)
        layer[branches] = np.arange(1, len(branches) + 1)
        layers.append(layer.reshape(width, size))
        nodes += 1
        width = len(branches) + 1
    layers[-1] = ((layers[-1] > 0) == allowed).astype(np.int32)
    return Diagram(layers)


def truth_table(holds: Flags) -> Diagram:
    """`holds` has one axis a variable, and the verdict on every tuple."""
    limits.require(holds.size, limits.TABLE_SIZE, "table entries")
    if holds.ndim == 0:
        return Diagram([], empty_holds=bool(holds))
    layers = []
    states: Indices = holds.astype(np.int32)
    for size in holds.shape[:0:-1]:
        rows = np.ascontiguousarray(states, np.int32).reshape(-1, size)
        as_bytes = rows.view(f"V{4 * size}").ravel()
        _, firsts, states = np.unique(as_bytes, return_index=True, return_inverse=True)
        layers.append(rows[firsts])
    return Diagram([states.reshape(1, -1), *layers[::-1]])
