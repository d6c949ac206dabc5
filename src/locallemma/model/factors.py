"""Markov networks."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds.factor import Factor


def markov_network(
    sizes: Sequence[int],
    factors: Iterable[tuple[Sequence[int], Factor]],
    evidence: Mapping[int, int],
) -> Draft:
    """The product of the `factors`, over the assignments that agree with the `evidence`."""
    draft = Draft("values")
    draft.first_number = 0
    for size, run in groupby(sizes):
        draft.add_variables(sum(1 for _ in run), size)
    listed = list(factors)
    tables = {id(factor): factor for _, factor in listed}
    places = {key: place for place, key in enumerate(tables)}
    factor_of = np.array([places[id(factor)] for _, factor in listed], np.int64)
    draft.add_factors(*flatten(scope for scope, _ in listed), list(tables.values()), factor_of)
    for variable, seen in evidence.items():
        draft.multiply_weights(variable, tuple(int(at == seen) for at in range(sizes[variable])))
    return draft
