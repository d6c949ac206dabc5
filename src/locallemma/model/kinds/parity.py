"""Parity constraints."""

from functools import lru_cache

import numpy as np

from locallemma.model.diagram import Diagram


@lru_cache(maxsize=1024)
def parity(terms: tuple[tuple[int, ...], ...], *, odd: bool) -> Diagram:
    """The sum of `terms[i][value]` over the variables `i` is odd, or is even."""
    layers = [(np.array([[0], [1]]) + [part % 2 for part in term]) % 2 for term in terms]
    if layers and not odd:
        layers[-1] = 1 - layers[-1]
    return Diagram(layers, empty_holds=not odd)
