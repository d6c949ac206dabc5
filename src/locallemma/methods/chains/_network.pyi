from locallemma.model.system import System

#: This processor's widest vector instructions. Kernels also take any lower number, down to 0.
BEST_TARGET: int

def require_fit(system: System) -> None:
    """Raise `NoAnswerError` for negative weights, for weights or entries too far apart for floating
    point, and for a constraint whose diagram is too large.
    """

class Network:
    """A system as pointers, which threads may share. It declines as `require_fit` does."""

    system: System
    def __init__(self, system: System, *, with_incidences: bool = True) -> None:
        """A kernel that does not read `net.incidences` can save their memory."""
