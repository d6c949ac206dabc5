import numpy as np
from numpy.typing import NDArray

from locallemma.model.arrays import Floats, Ints, Offsets

def is_wider(
    starts: Offsets,
    variables: Ints,
    occurrence_starts: Offsets,
    occurrences: Ints,
    is_fixed: NDArray[np.uint8],
    width: int,
    stop: Ints,
) -> bool:
    """True only if the treewidth without the fixed variables is above `width`, or on a stop.

    Connected regions grow from spread seeds and are each merged to one node. That minor is no
    wider than the graph, and no graph is narrower than its least degree. On an expander the
    regions all meet long before they cover it.
    """

def ball(
    starts: Offsets,
    variables: Ints,
    occurrence_starts: Offsets,
    occurrences: Ints,
    centre: int,
    entries: int,
) -> Offsets:
    """The constraints nearest to the variable `centre`, whose sizes sum to at most `entries`."""

def swept_places(
    starts: Offsets, variables: Ints, occurrence_starts: Offsets, occurrences: Ints
) -> Floats:
    """When each variable is reached by a breadth-first walk from a far end of its component."""
