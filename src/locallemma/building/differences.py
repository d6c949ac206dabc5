"""Constraints that say that labels differ. One label can have another index in each variable."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from locallemma.building.writers import Writer, each, rule_writer
from locallemma.model import limits
from locallemma.model.arrays import Indices
from locallemma.model.draft import Draft
from locallemma.model.kinds.all_different import all_different
from locallemma.model.kinds.not_all_equal import not_all_equal

Labels = Sequence[Hashable]

#: The edges that the diagrams of one constraint may have, where there is another way to write it.
MOST_EDGES = 1 << 22
#: Past so many shared labels, each gets a clause: fusing makes those a plain colouring again.
MOST_SHARED = 6
#: With so few assignments, elimination is quick on the pairs of an all-different.
FEW_ASSIGNMENTS = 1 << 20
#: Below this many expected clashes of each variable, the local methods are quick on them.
FEW_CLASHES = 1 / 8


def unequal_writer(scopes: Indices, labels: Sequence[Labels], most_edges: int) -> Writer:
    """In each row of `scopes`, whose columns have these `labels`, not all take the same one."""
    starts = np.arange(len(scopes) + 1) * len(labels)
    longest = max(labels, key=len, default=())
    if all(own == longest[: len(own)] or list(own) == list(longest[: len(own)]) for own in labels):
        return lambda draft: draft.add_not_all_equal(starts, scopes.ravel())
    places = [{label: index for index, label in enumerate(own)} for own in labels]
    shared = [label for label in labels[0] if all(label in own for own in places[1:])]
    if len(shared) <= MOST_SHARED and (len(shared) + 1) * sum(map(len, labels)) <= most_edges:
        diagram = not_all_equal(labels)
        return each([rule_writer(scope, diagram) for scope in scopes.tolist()])
    limits.require(len(scopes) * len(shared), limits.CONSTRAINTS, "constraints")
    values = np.array([[own[label] for label in shared] for own in places], np.int32).T

    def write(draft: Draft) -> None:
        starts = np.arange(len(scopes) * len(shared) + 1) * len(labels)
        variables = scopes.repeat(len(shared), axis=0)
        draft.add_clauses(starts, variables.ravel(), np.tile(values.ravel(), len(scopes)))

    return write


def different_writer(scope: Sequence[int], labels: Sequence[Labels]) -> Writer:
    """One diagram where the pairs would be too tight for every method, and else the pairs."""
    if _is_tight(tuple(labels)) and (diagram := all_different(tuple(labels), MOST_EDGES)):
        return rule_writer(scope, diagram)
    limits.require(math.comb(len(scope), 2), limits.CONSTRAINTS, "pairs of an all_different")
    alike: dict[Labels, list[int]] = defaultdict(list)
    for variable, own in zip(scope, labels, strict=True):
        alike[own].append(variable)
    most_edges = MOST_EDGES // max(1, math.comb(len(alike), 2))
    writers = []
    for first, second in combinations_with_replacement(alike, 2):
        if first is second:
            pairs = np.array(alike[first])[np.column_stack(np.triu_indices(len(alike[first]), 1))]
        else:
            pairs = np.stack(np.meshgrid(alike[first], alike[second]), -1).reshape(-1, 2)
        writers.append(unequal_writer(pairs, [first, second], most_edges))
    return each(writers)


@lru_cache(maxsize=64)
def _is_tight(labels: tuple[Labels, ...]) -> bool:
    if len(labels) < 3 or math.prod(map(len, labels)) <= FEW_ASSIGNMENTS:
        return False
    kinds = Counter(labels)
    takers: dict[Hashable, float] = defaultdict(float)
    for own, times in kinds.items():
        for label in own:
            takers[label] += times / len(own)
    return any(sum(map(takers.__getitem__, own)) - 1 > FEW_CLASHES * len(own) for own in kinds)
