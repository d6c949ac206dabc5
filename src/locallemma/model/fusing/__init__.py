"""Makes one many-valued variable of each tight group of variables, with the same weighted count."""

from locallemma.errors import InputError
from locallemma.model.arrays import Flags
from locallemma.model.fusing import colors
from locallemma.model.fusing.choosing import choose_groups
from locallemma.model.fusing.fusion import Fusion
from locallemma.model.fusing.groups import Pulse
from locallemma.model.fusing.merging import merged
from locallemma.model.fusing.rewriting import rewritten
from locallemma.model.fusing.variables import FusedVariables
from locallemma.model.rules import CLAUSE
from locallemma.model.simplify import simplify
from locallemma.model.system import System

__all__ = ["Fusion", "fuse"]


def fuse(system: System, counted: Flags, stop: Pulse, *, force: bool = False) -> Fusion | None:
    """Fuse a simplified system, or return None if that would not help the local methods.

    `counted` flags the variables inside the projection. With `force`, whatever can be fused is.
    Raises `UnsatisfiableError` on meeting a contradiction, and whatever `stop.check` raises.
    """
    if not system.m or (system.has_negative_weights and not force):
        return None
    groups = choose_groups(system, counted, stop, force=force)
    if not len(groups) and not ((system.sizes > 2).any() and (system.rule_of == CLAUSE).any()):
        return None
    variables = FusedVariables.of(system, groups)
    try:
        fused = rewritten(system, groups, variables, stop) if len(groups) else system
    except InputError:  # a rewritten constraint is past a limit that the user's own were within
        return None
    if fused is None:
        return None
    repeated = colors.repeated_scopes(fused, variables.is_group | (fused.sizes > 2))
    if (indices := colors.alignment(fused, *repeated)) is not None:
        variables = variables.relabelled(fused.value_starts, indices)
        fused = colors.relabelled(fused, indices)
    stop.check()
    colored = colors.with_edges(fused, *repeated)
    if not len(groups) and colored.m > (system.m - 1 if force else system.m // 2):
        return None
    fused = simplify(merged(colored, variables.is_group, stop))
    return Fusion(fused, counted[variables.firsts], variables)
