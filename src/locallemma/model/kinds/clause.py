"""Clauses whose literals are sets of values."""

from collections.abc import Sequence

import numpy as np

from locallemma.model.diagram import Diagram


def clause(literals: Sequence[Sequence[int]]) -> Diagram:
    """Some variable `i` takes a value for which `literals[i][value]` is true."""
    layers = [np.array([literal, [True] * len(literal)], np.int32) for literal in literals]
    if layers and all(any(literal) and not all(literal) for literal in literals):
        return Diagram([layers[0][:1], *layers[1:]], is_least=True)
    return Diagram(layers, empty_holds=False)
