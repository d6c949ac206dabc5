"""Not-all-equal on variables whose equal values have different indices."""

from collections.abc import Hashable, Sequence

import numpy as np

from locallemma.model import limits
from locallemma.model.diagram import Diagram


def not_all_equal(labels: Sequence[Sequence[Hashable]]) -> Diagram:
    """The variables do not all take the same label; `labels[i]` are those of variable `i`."""
    common = set(labels[0]).intersection(*labels[1:])
    shared = [label for label in dict.fromkeys(labels[0]) if label in common]
    edges = (len(shared) + 1) * sum(map(len, labels))
    limits.require(edges, limits.DIAGRAM_SIZE, "diagram edges")
    # A state is the place in `shared` of the one label seen so far, counted from 1, or else 0.
    state_of = {label: state for state, label in enumerate(shared, 1)}
    states = np.arange(len(shared) + 1)[:, None]
    rows = [np.array([[state_of.get(label, 0) for label in own]]) for own in labels]
    layers = [rows[0], *(np.where(row == states, states, 0) for row in rows[1:])]
    layers[-1] = (layers[-1] == 0).astype(np.int32)
    return Diagram(layers)
