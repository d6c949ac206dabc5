"""Diagrams made from other diagrams. Each function returns None past `most_edges`."""

from collections.abc import Sequence

import numpy as np

from locallemma.model.arrays import Indices
from locallemma.model.diagram import Diagram

Placed = tuple[Sequence[int], Diagram]  # a diagram, and the ascending numbers of its variables


def joined(first: Placed, second: Placed, verdict: np.ufunc, most_edges: int) -> Placed | None:
    """The diagram whose verdict is `verdict` of the two, such as `np.logical_or`."""
    tables = [dict(zip(scope, diagram.layers, strict=True)) for scope, diagram in (first, second)]
    scope = sorted({*tables[0], *tables[1]})
    # A diagram on no variable starts at its end.
    states = [np.array([not own and bool(d.constant)], np.int64) for own, d in (first, second)]
    layers = []
    for variable in scope:
        size = next(table[variable].shape[1] for table in tables if variable in table)
        most_edges -= len(states[0]) * size
        if most_edges < 0:
            return None
        left, right = (
            table[variable][own] if variable in table else own[:, None]
            for table, own in zip(tables, states, strict=True)
        )
        pairs, layer = np.unique(left.astype(np.int64) << 32 | right, return_inverse=True)
        layers.append(layer.reshape(-1, size))
        states = [pairs >> 32, pairs & 0xFFFFFFFF]
    ends = verdict(*states).astype(np.int32)
    if layers:
        layers[-1] = ends[layers[-1]]
    return scope, Diagram(layers, empty_holds=bool(ends[0]))


def reread(
    diagram: Diagram, sources: Sequence[int], columns: Sequence[Indices], most_edges: int
) -> Diagram | None:
    """The same test on new variables, numbered from 0 in the order in which they are read.

    Where new variable `sources[i]` has the value `a`, the old one `i` has `columns[i][a]`.
    """
    told: list[list[int]] = [[] for _ in range(max(sources) + 1)]
    for position, source in enumerate(sources):
        told[source].append(position)
    # A state is the old diagram's, and then the values that it is not yet ready to read.
    states: Indices = np.array([[0]], np.int32)
    waiting, read = [], 0
    layers = []
    for positions in told:
        values = np.column_stack([columns[position] for position in positions])
        most_edges -= len(states) * len(values)
        if most_edges < 0:
            return None
        rows = np.hstack([states.repeat(len(values), 0), np.tile(values, (len(states), 1))])
        waiting += positions
        while read in waiting:
            rows[:, 0] = diagram.layers[read][rows[:, 0], rows[:, 1 + waiting.index(read)]]
            read += 1
        rows = rows[:, [0, *(1 + at for at, position in enumerate(waiting) if position > read)]]
        waiting = [position for position in waiting if position > read]
        as_bytes = np.ascontiguousarray(rows, np.int32).view(f"V{4 * rows.shape[1]}").ravel()
        _, firsts, layer = np.unique(as_bytes, return_index=True, return_inverse=True)
        states = rows[firsts]
        layers.append(layer.reshape(-1, len(values)))
    return Diagram([*layers[:-1], states[:, 0][layers[-1]]])
