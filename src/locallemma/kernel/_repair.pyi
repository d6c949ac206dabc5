from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Floats, Ints, Values

class Repairer:
    """The exact sampler on one working formula, for one thread."""

    work: int  # of the last call
    tally: dict[str, int]  # how often each of the algorithm's branches has been taken
    def __init__(self, view: View, limits: Floats, lopsided: Flags) -> None: ...
    def draw(
        self, seed: int, first: int, count: int, work_limit: int, stop: Ints, total_limit: int = ...
    ) -> Values:
        """The samples `first` onward, within one block of 64. Each depends on its number alone.

        The rows end before the first sample in which one mending passed `work_limit`. A
        `total_limit` on all of them makes that end depend on the other samples: it is for trials.
        """
