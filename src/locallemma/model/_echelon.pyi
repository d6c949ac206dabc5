import numpy as np
from numpy.typing import NDArray

from locallemma.model.arrays import Flags, Ints, Offsets

def triangular_order(
    starts: Offsets,
    variables: Ints,
    occurrence_starts: Offsets,
    occurrences: Ints,
    is_hidden: NDArray[np.uint8],
) -> tuple[Offsets, Offsets]:
    """Keys to sort the variables and the rows by, so that most rows need no reduction.

    The row with the fewest open variables takes one as its pivot, and defers the rest to the end.
    Rows without hidden variables go first, and the others take a hidden one if they can.
    """

class Pivots:
    """Rows in echelon form: no two have the same lowest column, which is their pivot."""

    work: int  # words added so far
    held: int  # bytes

    def __init__(self, columns: int) -> None: ...
    def add(
        self,
        starts: Offsets,
        columns: Ints,
        odd: NDArray[np.uint8],
        most_work: int,
        most_held: int,
        stop: Ints,
    ) -> bool | None:
        """Whether the rows have a solution. None on a stop or past a limit, with rows left out."""

    def is_pivot(self) -> Flags: ...
    def solve(self, lanes: NDArray[np.uint64]) -> None:
        """Set the pivots from the free columns, in 64 assignments at once. Threads may share it."""

    def confirm(self, is_forced: NDArray[np.uint8], most_work: int, stop: Ints) -> None:
        """Clear each flag whose column the rows leave open, or that is not reached in time."""
