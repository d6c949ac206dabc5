from locallemma.methods.elimination._tables import Tables
from locallemma.model.arrays import Ints, Values

class WholeDrawer:
    """One thread's sampler. Needs kept tables with a solution and no negative weight."""

    def __init__(self, tables: Tables) -> None: ...
    def fill(self, samples: Values, step_of: Ints, seed: int, first: int, stop: Ints) -> None:
        """Row `i` depends only on `seed` and `first + i`. A stop leaves rows unwritten."""
