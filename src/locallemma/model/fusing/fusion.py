"""A fused system, and the way back to the variables that the user knows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locallemma.model.arrays import Flags, Floats, Indices, Ints, Values, offsets, value_type
from locallemma.model.fusing.rows import listed_by, pair_kinds
from locallemma.model.fusing.variables import FusedVariables
from locallemma.model.system import System

#: Entries of samples that are looked up at a time.
_CHUNK = 1 << 18


@dataclass(frozen=True, eq=False)
class Fusion:
    """`system` is simplified, and its solutions match the old one's, weight for weight."""

    system: System
    counted: Flags
    _variables: FusedVariables

    @property
    def variable_of(self) -> Ints:
        """For each old variable, the fused one that decides it."""
        return self._variables.variable_of

    @property
    def summary(self) -> str:
        sizes = self.system.sizes[self._variables.is_group]
        if not len(sizes):
            return "clauses that each forbid one shared value are joined into not-all-equals"
        members = np.count_nonzero(self._variables.is_group[self.variable_of])
        values = f"{sizes.min()} to " * bool(sizes.min() < sizes.max()) + str(sizes.max())
        return (
            f"{members:,} variables in tight groups are fused into {len(sizes):,}, "
            f"with {values} value{'s' * (values != '1')}"
        )

    def expand(self, rows: Indices) -> Values:
        """Samples of all the old variables, from samples of all the fused ones."""
        variables, members = self._variables, self._members
        kind = value_type(int(variables.old_sizes.max()))
        columns = np.concatenate(variables.columns).astype(kind)
        starts = offsets([len(c) for c in variables.columns])[variables.column_of]
        expanded = np.empty((len(rows), len(self.variable_of)), kind)
        step = max(1, _CHUNK // len(self.variable_of))
        for first in range(0, len(rows), step):
            some = rows[first : first + step].take(self.variable_of, axis=1)
            if 8 * len(members) > len(starts):
                expanded[first : first + step] = columns.take(starts + some)
            else:
                expanded[first : first + step] = some
                looked_up = columns.take(starts[members] + some[:, members])
                expanded[first : first + step, members] = looked_up
        return expanded

    def narrowing(self, variables: Indices) -> int:
        """How many times wider than the fused intervals `marginals` can be, rounding aside."""
        counts = [masks.sum(axis=1) for _, masks in self._like(variables)]
        return max([1, *(int(np.minimum(c, c.sum() - c).max()) for c in counts)])

    def marginals(self, variables: Indices, intervals: Floats) -> Floats:
        """A row of lower and upper end for each value of each of the old `variables`.

        `intervals` has such a row for each value of each fused variable, with 0 and 1 if unknown.
        """
        starts = offsets(self._variables.old_sizes[variables])
        found = np.empty((starts[-1], 2))
        for places, masks in self._like(variables):
            firsts = self.system.value_starts[self.variable_of[variables[places]], None]
            lower, upper = np.moveaxis(intervals[firsts + np.arange(masks.shape[1])], 2, 0)
            ends = [
                np.maximum(_sums(lower, masks, -1), _rest(_sums(upper, ~masks, 1), -1)),
                np.minimum(_sums(upper, masks, 1), _rest(_sums(lower, ~masks, -1), 1)),
            ]
            found[starts[places, None] + np.arange(len(masks))] = np.stack(ends, 2).clip(0, 1)
        return found

    @cached_property
    def _members(self) -> Indices:
        """The old variables whose values are not simply those of their fused ones."""
        columns = self._variables.columns
        is_changed = np.array([(column != np.arange(len(column))).any() for column in columns])
        return np.flatnonzero(is_changed[self._variables.column_of])

    def _like(self, variables: Indices) -> Iterator[tuple[Indices, Flags]]:
        """Places in `variables` that map alike, and the fused values that give each old one."""
        columns, sizes = self._variables.column_of[variables], self._variables.old_sizes[variables]
        examples, kind_of = pair_kinds(columns, sizes)
        starts, places = listed_by(kind_of, len(examples))
        for kind, example in enumerate(examples):
            masks = self._variables.columns[columns[example]] == np.arange(sizes[example])[:, None]
            yield places[starts[kind] : starts[kind + 1]], masks


def _sums(ends: Floats, masks: Flags, way: int) -> Floats:
    """Rounded down or up. In any order, a sum of `t` shares errs by under `(t - 1) 2^-52` of it."""
    additions = np.maximum(masks.sum(axis=1) - 1, 0)
    return np.asarray(np.einsum("vf,af->va", ends, masks) * (1 + way * additions * 2.0**-51))


def _rest(shares: Floats, way: int) -> Floats:
    """One less the shares, rounded down or up. That is exact for 0, and from a half on."""
    rest = 1 - shares
    return np.where((shares == 0) | (shares >= 0.5), rest, np.nextafter(rest, way * np.inf))
