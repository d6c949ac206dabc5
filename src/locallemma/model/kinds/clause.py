"""Clauses whose literals are sets of values."""

from collections.abc import Sequence

import numpy as np

from locallemma.model.diagram import Diagram


def clause(literals: Sequence[Sequence[bool]]) -> Diagram:
    """Some variable `i` takes a value for which `literals[i][value]` is true."""
    layers = [np.array([literal, [True] * len(literal)], np.int32) for literal in literals]
    return Diagram(layers, empty_holds=False)
