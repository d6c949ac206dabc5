from locallemma.model.arrays import Floats, Ints, Offsets, Values
from locallemma.model.system import System

class Drawer:
    """Draws of assignments that violate something, 64 at a time, for one thread.

    A draw picks a constraint in proportion to its chance, and an assignment given its violation.
    Where the chances sum to more than 1, it is a plain draw from P instead.
    Raises `UnsatisfiableError` if no assignment violates anything.
    """

    log_scale: float  # the chance of failure is this exponential times a draw's mean score
    error: float  # bounds that of `log_scale`, and the relative one of a constraint's chance
    def __init__(self, system: System) -> None: ...
    def tally(self, seed: int, first: int, blocks: int, stop: Ints) -> tuple[Floats, Offsets]:
        """The scores of the draws in the blocks numbered `first` onward, and how often each came.

        A score is one over the number of violated constraints; for a plain draw, whether there is
        one. A stop leaves blocks out.
        """

    def sample(self, seed: int, first: int, count: int, stop: Ints) -> Values:
        """Exact samples of P given a violation. Each depends on the seed and its number alone.

        Only a stop leaves some out.
        """
