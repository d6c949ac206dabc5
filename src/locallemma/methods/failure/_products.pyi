from locallemma.kernel._view import View
from locallemma.model.arrays import Floats, Ints, Offsets

class Expander:
    """The expansion of clauses whose `chances` descend, for one thread.

    `shares` only steer the effort. `error` bounds the relative error of a chance, and of a sum.
    """

    def __init__(self, view: View, chances: Floats, shares: Floats, error: float) -> None: ...
    def enclose(
        self, items: Offsets, tolerances: Floats, allowance: int, stop: Ints
    ) -> tuple[Floats, Floats, Offsets]:
        """Enclose, for each clause, the chance that the earlier ones hold given its violation.

        Returns the rows of lower and upper ends; for each item the largest tolerance that would
        have looked further, or zero; and for each the work done, cut short near `allowance`.
        """
