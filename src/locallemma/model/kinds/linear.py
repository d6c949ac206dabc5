"""Linear constraints, `low <= sum of integer terms <= high`."""

from functools import lru_cache

import numpy as np

from locallemma.model import limits
from locallemma.model.diagram import Diagram


@lru_cache(maxsize=1024)
def linear(terms: tuple[tuple[int, ...], ...], low: int | None, high: int | None) -> Diagram:
    """`terms[i][value]` is what variable `i` adds to the sum. A bound of None is no bound.

    A state is a partial sum, so the cost is the dynamic programme's, however many assignments
    violate the constraint.
    """
    least, most = sum(map(min, terms)), sum(map(max, terms))
    low = least if low is None else max(low, least)
    high = most if high is None else min(high, most)
    if low > high:
        return Diagram([np.zeros((1, len(term)), np.int32) for term in terms], empty_holds=False)
    is_small = sum(max(map(abs, term)) for term in terms) < 1 << 60
    sums = np.zeros(1, np.int64 if is_small else object)
    layers = []
    edges = 0
    for term in terms:
        edges += len(sums) * len(term)
        limits.require(edges, limits.DIAGRAM_SIZE, "partial sums of a linear constraint")
        least, most = least - min(term), most - max(term)
        reached = sums[:, None] + np.array(term, sums.dtype)
        # Sums whose verdict the remaining terms cannot change need only one state for each verdict.
        reached[(reached + most < low) | (reached + least > high)] = low - most - 1
        reached[(reached + least >= low) & (reached + most <= high)] = low - least
        sums, states = np.unique(reached, return_inverse=True)
        layers.append(states.reshape(reached.shape))
    if layers:
        layers[-1] = (sums >= low).astype(np.int32)[layers[-1]]
    return Diagram(layers)
