"""How each value of each variable changes a constraint's chance of violation."""

import numpy as np

from locallemma.model.arrays import Floats
from locallemma.model.diagram import Diagram


def chances_by_value(diagram: Diagram, distributions: list[Floats]) -> list[Floats]:
    """`P[violated | variable i = value]` for each `i`, by one pass each way."""
    later = [np.array([1.0, 0.0])]  # the chance of a violation from each state, last layer first
    for layer, distribution in zip(diagram.layers[:0:-1], distributions[:0:-1], strict=True):
        later.append(later[-1][layer] @ distribution)
    reach: Floats = np.ones(1)
    found = []
    for layer, distribution, after in zip(diagram.layers, distributions, later[::-1], strict=True):
        found.append(reach @ after[layer])
        flows = np.outer(reach, distribution).ravel()
        reach = np.asarray(np.bincount(layer.ravel(), flows, len(after)), float)
    return found
