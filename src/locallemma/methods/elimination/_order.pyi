import numpy as np
from numpy.typing import NDArray

from locallemma.model.arrays import Floats, Ints, Offsets

def greedy_order(
    starts: Offsets,
    variables: Ints,
    weight: Ints,
    is_counted: NDArray[np.uint8],
    bias: Floats,
    is_sweep: bool,
    heaviest: int,
    most_work: int,
    stop: Ints,
) -> tuple[tuple[Ints, Offsets, Ints] | None, int]:
    """Each variable's step, and the starts and items of each step's bag; then the work done.

    A bag is the step's variable and its neighbours at that time, as descending steps. Counted
    variables come after all others. The next is the one with the least fill times `bias`; in a
    sweep it is one with no fill, or else the least `bias`. There is no order on a stop, past
    `most_work`, or if a bag without its largest variable weighs more than `heaviest`.
    """
