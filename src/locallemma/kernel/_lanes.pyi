from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Values

def all_hold(view: View, rows: Values) -> bool:
    """Whether every row has values in range and violates no constraint."""

def holding(view: View, rows: Values) -> Flags:
    """Whether each row violates no constraint. Its values must be in range."""
