from collections.abc import Sequence

from locallemma.methods.chains._network import Network
from locallemma.model.arrays import Flags, Ints, Values
from locallemma.model.system import System

class Sets:
    """For some samples side by side, the values that each variable may have. For one thread.

    Sweeps are numbered back from the last, which is 0. An update's coins depend on the seed, the
    sample, the sweep and the variable alone. A set that becomes empty raises `UnsatisfiableError`.
    Work is counted in nominal nanoseconds, and is the same on every processor.
    """

    unit: int  # the fewest samples that are worth running together
    block: int  # the most that share a sweep's work
    lane_work: float  # what each sample adds to a sweep's work

    def draw(
        self, seed: int, first: int, count: int, sweeps: int, limit: int, stop: Ints
    ) -> Values:
        """The samples up to the first that `stop` cut short, or that `limit` sweeps left open.

        Each starts `sweeps` back, and twice as far whenever it ends open.
        """

    def begin(self, seed: int, first: int) -> None:
        """Fill the sets of `unit` samples. `first` is a multiple of `unit`."""

    def advance(
        self, sweeps: int, last: int, budget: float, stop: Ints
    ) -> tuple[int, int, float] | None:
        """Run that many sweeps, down to number `last`; or None, if stopped or past the `budget`.

        Gives the open variables, their values beyond one each, and the work that was shared.
        """

    def trace(
        self, seed: int, sample: int, sweeps: int, start: Sequence[int] | None = None
    ) -> Flags:
        """The sets by update, variable and value, from `start` if given, until one is empty."""

class BitSets(Sets):
    """For variables of two values. `target` is at most `BEST_TARGET`."""

    def __init__(self, network: Network, target: int) -> None: ...

class PaletteSets(Sets):
    """For clauses and not-all-equals on up to 64 values, equally likely where they exist."""

    def __init__(self, network: Network, target: int) -> None: ...

class ListSets(Sets):
    """For any problem."""

    def __init__(self, network: Network) -> None: ...

def count_stuck(system: System, candidates: Flags, passes: int) -> tuple[int, bool]:
    """How many two-valued `candidates` their clauses keep open, and whether that is final."""
