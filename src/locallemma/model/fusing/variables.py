"""The fused variables, and what each says of the variables that it replaces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from locallemma.model.arrays import Flags, Indices, Ints, Offsets, gather, offsets
from locallemma.model.fusing.groups import Groups
from locallemma.model.fusing.rows import kinds, listed_by, pair_kinds
from locallemma.model.system import System


@dataclass(frozen=True, eq=False)
class FusedVariables:
    """Where `variable_of[v]` has the value `a`, the old `v` has `columns[column_of[v]][a]`.

    A group stands where its first member stood, and every other variable stands for itself.
    """

    variable_of: Ints
    column_of: Ints
    columns: Sequence[Ints]
    old_sizes: Ints
    firsts: Offsets  # the first old variable of each fused one
    is_group: Flags

    @classmethod
    def of(cls, system: System, groups: Groups) -> "FusedVariables":
        starts, members = listed_by(groups.group_of, len(groups))
        leader = np.arange(system.n)
        leader[members] = members[starts[:-1]].repeat(np.diff(starts))
        is_first = leader == np.arange(system.n)
        firsts = np.flatnonzero(is_first)

        sizes, column_of = np.unique(system.sizes, return_inverse=True)
        known = {np.arange(size, dtype=np.int32).tobytes(): at for at, size in enumerate(sizes)}
        numbers = [
            known.setdefault(column.tobytes(), len(known))
            for pattern in groups.patterns
            for column in pattern.rows.T.astype(np.int32)
        ]
        widths = offsets([pattern.rows.shape[1] for pattern in groups.patterns])
        column_of[members] = np.array(numbers, int)[gather(widths, groups.pattern_of)[1]]
        return cls(
            variable_of=(np.cumsum(is_first, dtype=np.int32) - 1)[leader],
            column_of=column_of.astype(np.int32),
            columns=[np.frombuffer(column, np.int32) for column in known],
            old_sizes=system.sizes,
            firsts=firsts,
            is_group=groups.group_of[firsts] >= 0,
        )

    def relabelled(self, starts: Offsets, indices: Indices) -> "FusedVariables":
        """With each value of each fused variable at its new index. The gaps are never taken."""
        move_of = kinds(starts, indices)[1][self.variable_of]
        examples, kind_of = pair_kinds(move_of, self.column_of)
        known: dict[bytes, int] = {}
        numbers = []
        for variable, old in zip(
            self.variable_of[examples].tolist(), self.column_of[examples].tolist(), strict=True
        ):
            own = indices[starts[variable] : starts[variable + 1]]
            column = np.zeros(own.max() + 1, np.int32)
            column[own] = self.columns[old]
            numbers.append(known.setdefault(column.tobytes(), len(known)))
        columns = [np.frombuffer(column, np.int32) for column in known]
        return replace(self, column_of=np.array(numbers, np.int32)[kind_of], columns=columns)
