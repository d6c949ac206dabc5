from locallemma.kernel._view import View
from locallemma.model.arrays import Ints, Values

def moser_tardos(view: View, seed: int, work_limit: int, stop: Ints) -> Values | None:
    """A solution, or None after testing `work_limit` literals or on a stop."""

def reject(view: View, seed: int, first: int, count: int, rounds: int, stop: Ints) -> Values:
    """The samples `first` onward. The rows end at one that `rounds` of 64 tries did not find."""
