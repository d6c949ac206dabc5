from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Ints, Offsets, Values

def moser_tardos(view: View, seed: int, work_limit: int, stop: Ints) -> Values | None:
    """A solution, or None after testing `work_limit` literals or on a stop."""

class Rejecter:
    """Makes tries in rounds of 64, for one thread."""

    rounds: int  # made so far
    literals: int  # tested so far; a diagram's count twice for each try
    def __init__(self, view: View) -> None: ...
    def violations(self, seed: int) -> Offsets:
        """How many constraints each of 64 tries violates."""

    def successes(self, seed: int, enough: int, rounds: int, stop: Ints) -> int:
        """How many tries succeed in `rounds`, or in as many as it takes for `enough` to."""

    def verdicts(self, seed: int, first: int, rounds: int, stop: Ints) -> Flags:
        """Whether each try succeeds, from the stream numbered `first`. Fewer after a stop."""

    def draw(self, seed: int, first: int, count: int, rounds: int, stop: Ints) -> Values:
        """The samples `first` onward. The rows end at one that `rounds` did not find."""
