from typing import Any

import numpy as np
from numpy.typing import NDArray

from locallemma.methods.elimination.dense.layout import Layout
from locallemma.model.arrays import Floats, Ints, Offsets, Values

#: A mantissa of zero or in [1, 2), and an exponent of two.
WIDE: np.dtype[np.void]

def schedule(parents: Ints, lengths: Floats) -> tuple[Ints, Ints, Ints, Floats, float]:
    """The steps with each subtree in one run, their first children and next siblings (or -1),
    where each one's table lies in an array that they take turns in, and that array's length.

    A table is at one end of the array and its children's are at the other, so each end is a stack.
    """

class Sums:
    """Each step's table of sums, at its place in `entries`, which are doubles or `WIDE`."""

    def __init__(self, layout: Layout, entries: NDArray[Any], places: Offsets) -> None: ...
    def forward(self, stop: Ints) -> tuple[float, int] | None:
        """The total, as a mantissa and an exponent. None on a stop, or if doubles do not reach."""

    def backward(
        self,
        outside: NDArray[Any],
        outside_places: Offsets,
        shares: NDArray[np.void],
        share_starts: Offsets,
        stop: Ints,
    ) -> float | None:
        """Writes the marginals to `shares`, and gives the most roundings that this adds to a term.

        None as for `forward`, which must have kept every table and found a positive total.
        """

    def draw(self, samples: Values, step_of: Ints, seed: int, first: int, stop: Ints) -> None:
        """Needs what `backward` needs. Threads may call it at once."""
