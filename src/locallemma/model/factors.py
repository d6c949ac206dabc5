"""Markov networks as hard constraints and weights, with the same partition function.

Let a factor `f` have the distinct positive levels `l_1 < ... < l_k`, and let `l_0 = 0`. Then
`f(x)` is the sum of `l_j - l_(j-1)` over those `j` with `f(x) >= l_j`. So one more variable `j`
with these weights, under that hard constraint, stands for `f`. A nearly constant factor puts
nearly all the weight on `l_1`, and its constraint is rarely violated.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from locallemma.model import limits
from locallemma.model.diagram import Diagram
from locallemma.model.draft import Draft
from locallemma.model.kinds.table import truth_table
from locallemma.model.system import Domain, Weight


class Table:
    """A factor's entries, none negative, with the last variable changing fastest.

    Making one does the whole reduction, so factors with the same entries should share it.
    """

    def __init__(self, sizes: Sequence[int], entries: Sequence[Weight]) -> None:
        self.entries = entries
        #: The places in the scope of the variables that have a choice of values.
        self.axes = [axis for axis, size in enumerate(sizes) if size > 1]
        self.steps: Domain = ()
        self.diagram: Diagram | None = None
        if len(self.axes) > 1:
            levels = sorted({0, *entries})
            self.steps = tuple(high - low for low, high in pairwise(levels))
            work = len(entries) * len(self.steps)
            limits.require(work, limits.TABLE_SIZE, "entries times distinct levels of a factor")
            rank_of = {level: rank for rank, level in enumerate(levels)}
            ranks = tuple(rank_of[entry] for entry in entries)
            self.diagram = _reaches_level(tuple(sizes[axis] for axis in self.axes), ranks)


def markov_network(
    sizes: Sequence[int],
    factors: Iterable[tuple[Sequence[int], Table]],
    evidence: Mapping[int, int],
) -> Draft:
    """The product of the `factors`, over the assignments that agree with the `evidence`."""
    draft = Draft("values")
    draft.first_number = 0
    for size, run in groupby(sizes):
        draft.add_variables(sum(1 for _ in run), size)
    weights: dict[int, Sequence[Weight]] = {}
    constants: Counter[Weight] = Counter()

    def multiply(variable: int, row: Sequence[Weight]) -> None:
        if variable in weights:
            row = [old * new for old, new in zip(weights[variable], row, strict=True)]
        weights[variable] = row

    for whole_scope, table in factors:
        scope = [whole_scope[axis] for axis in table.axes]
        if not scope:
            constants[table.entries[0]] += 1
        elif table.diagram is None:
            multiply(scope[0], table.entries)
        else:
            if len(table.steps) > 1:
                scope.append(_add_auxiliary(draft, table.steps))
            elif table.steps:
                constants[table.steps[0]] += 1
            draft.add_diagram(scope, table.diagram)
    for variable, seen in evidence.items():
        multiply(variable, [int(value == seen) for value in range(sizes[variable])])
    scale = math.prod(constant**times for constant, times in constants.items())
    if scale != 1 and sizes:
        multiply(0, [scale] * sizes[0])
    elif scale != 1:
        _add_auxiliary(draft, (scale,))
    for variable, row in weights.items():
        draft.set_weights(variable, tuple(row))
    return draft


def _add_auxiliary(draft: Draft, weights: Domain) -> int:
    [variable] = draft.add_variables(1, len(weights))
    draft.set_weights(variable, weights)
    draft.auxiliary.add(variable)
    return variable


@lru_cache(maxsize=256)
def _reaches_level(shape: tuple[int, ...], ranks: tuple[int, ...]) -> Diagram:
    """`f(x) >= l_j`, with `j` last, or left out where there is no choice of level.

    It depends only on the entries' order, which tables with different entries often share.
    """
    grid, levels = np.array(ranks).reshape(shape), max(ranks)
    return truth_table(grid[..., None] > np.arange(levels) if levels > 1 else grid > 0)
