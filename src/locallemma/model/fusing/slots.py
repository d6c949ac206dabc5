"""The new scopes of the constraints that reach into groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from locallemma.model.arrays import Ints, Offsets, offsets
from locallemma.model.fusing.rows import owners, pair_kinds
from locallemma.model.fusing.variables import FusedVariables
from locallemma.model.system import System


@dataclass(frozen=True, eq=False)
class Slots:
    """A slot is one fused variable of one constraint. Members of one group share it."""

    system: System  # the constraints, on the old variables
    starts: Offsets  # of each constraint's slots
    variables: Ints  # for each slot; ascending in a constraint
    slot_of: Offsets  # beside `system.variables`
    column_of: Ints  # likewise
    columns: Sequence[Ints]

    @classmethod
    def of(cls, system: System, fused: FusedVariables) -> "Slots":
        owner, renamed = owners(system.starts), fused.variable_of[system.variables]
        firsts, slot_of = pair_kinds(owner, renamed)
        starts = offsets(np.bincount(owner[firsts]))
        column_of = fused.column_of[system.variables]
        return cls(system, starts, renamed[firsts], slot_of, column_of, fused.columns)
