from locallemma.kernel._view import View
from locallemma.model.arrays import Values

def all_hold(view: View, rows: Values) -> bool:
    """Whether every row has values in range and violates no constraint."""
