from locallemma.kernel._view import View
from locallemma.model.arrays import Ints

class Twins:
    """Which constraints overlap in two or more variables. Threads may share it."""

    def __init__(self, view: View, stop: Ints) -> None: ...
