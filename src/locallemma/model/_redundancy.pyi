from locallemma.model.arrays import Flags
from locallemma.model.system import System

def redundant(system: System) -> Flags:
    """For each constraint, whether one that is kept implies it."""
