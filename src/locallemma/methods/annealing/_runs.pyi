from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from locallemma.model.arrays import Floats, Ints
from locallemma.model.system import System

class Annealer:
    """The runs on one system, in which every constraint has a variable. Threads may share it."""

    def __init__(self, system: System, digits: int = 0) -> None:
        """Long constraints on bits are followed by counts with so many binary digits, if any.

        That changes only the speed.
        """

    def run(
        self,
        seed: int,
        passes: int,
        tiles: int,
        stop: Ints,
        starts: Sequence[tuple[NDArray[np.uint64], int]] | None = None,
        target: int = ...,
    ) -> tuple[Floats, int, int] | None:
        """`ln W` of 64 runs a tile, with the work done once for all tiles and that done for each.

        The runs are reverse ones if there are `starts`: for each tile, solutions as `words_of`
        packs them, and a mask of the lanes that have one. None after a stop. Every `target` gives
        the same result.
        """
