from locallemma.kernel._twins import Twins
from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Floats, Ints, Offsets

class Counter:
    """The recursion on one working formula, for one thread."""

    def __init__(self, view: View, twins: Twins, limits: Floats, lopsided: Flags) -> None: ...
    def enclose(
        self, items: Offsets, tolerances: Floats, allowance: int, stop: Ints, *, marginals: bool
    ) -> tuple[Floats, Floats, Offsets]:
        """Enclose each constraint's chance of violation given that the earlier ones hold.

        With `marginals`, the items are variables, and each gets a row for each of its values.
        Returns the rows of lower and upper ends; for each item the largest tolerance that would
        have looked further, or zero; and for each the work done, cut short near `allowance`.
        """
