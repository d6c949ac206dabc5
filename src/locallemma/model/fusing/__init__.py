"""Makes one many-valued variable of each tight group of variables, with the same weighted count."""

from locallemma.model.arrays import Flags
from locallemma.model.fusing.choosing import choose_groups
from locallemma.model.fusing.fusion import Fusion
from locallemma.model.fusing.groups import Pulse
from locallemma.model.fusing.merging import merged
from locallemma.model.fusing.rewriting import rewritten
from locallemma.model.fusing.variables import FusedVariables
from locallemma.model.simplify import simplify
from locallemma.model.system import System

__all__ = ["Fusion", "fuse"]


def fuse(system: System, counted: Flags, stop: Pulse, *, force: bool = False) -> Fusion | None:
    """Fuse a simplified system, or return None if that would not help the local methods.

    `counted` flags the variables inside the projection. With `force`, whatever can be fused is.
    Raises `UnsatisfiableError` on meeting a contradiction, and whatever `stop.check` raises.
    """
    groups = choose_groups(system, counted, stop, force=force)
    if groups is None:
        return None
    variables = FusedVariables.of(system, groups)
    fused = rewritten(system, variables, stop)
    if fused is None:
        return None
    fused = simplify(merged(fused, variables.is_group, stop))
    return Fusion(fused, counted[variables.firsts], variables)
