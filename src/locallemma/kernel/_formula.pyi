from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Floats

class Workspace:
    """A working formula under a certificate's `limits`, for one thread."""

    def __init__(
        self, view: View, limits: Floats, lopsided: Flags, *, for_counting: bool = False
    ) -> None: ...
    def log_chances(self) -> Floats:
        """`ln P[A_h]` for each constraint."""
