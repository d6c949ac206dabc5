import numpy as np
from numpy.typing import NDArray

from locallemma.kernel._view import View
from locallemma.model.arrays import Flags, Values
from locallemma.model.system import System

def words_of(system: System, rows: Values) -> NDArray[np.uint64]:
    """At most 64 rows as lanes: bit `r` of word `[v, b]` is bit `b` of `rows[r, v]`."""

def all_hold(view: View, rows: Values) -> bool:
    """Whether every row has values in range and violates no constraint."""

def holding(view: View, rows: Values) -> Flags:
    """Whether each row violates no constraint. Its values must be in range."""
