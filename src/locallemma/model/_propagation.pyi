from locallemma.model.arrays import Flags
from locallemma.model.system import System

def propagate(system: System, allowed: Flags) -> bool:
    """Clear in `allowed` each value that no solution takes by one constraint's say-so.

    Every variable must start with a value. Returns False if some constraint cannot hold.
    """
