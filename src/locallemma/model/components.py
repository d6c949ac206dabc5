"""Splits a system into parts that share no variable."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from locallemma.model._scopes import least_connected
from locallemma.model.arrays import Indices, gather, offsets
from locallemma.model.system import System


@dataclass(frozen=True, eq=False)
class Portion:
    """Some components of a larger system. `variables` are their numbers there."""

    system: System
    variables: Indices


class Components:
    """The connected components of a system that has no empty constraint.

    `free` are the variables in no constraint; they belong to no component.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        is_bound = np.diff(system.occurrences[0]) > 0
        self.free = np.flatnonzero(~is_bound)
        roots = least_connected(system.starts, system.variables, system.n)
        is_root = is_bound & (roots == np.arange(system.n))
        #: The component of each variable, or -1.
        self.of_variable = np.where(is_bound, (np.cumsum(is_root) - 1)[roots], -1)
        self.of_constraint = self.of_variable[system.variables[system.starts[:-1]]]
        self.variable_counts = np.bincount(self.of_variable[is_bound])
        self._variables = np.argsort(self.of_variable, kind="stable")[len(self.free) :]
        self._variable_starts = offsets(self.variable_counts)
        self._constraints = np.argsort(self.of_constraint, kind="stable")
        self._constraint_starts = offsets(np.bincount(self.of_constraint))

    def __len__(self) -> int:
        return len(self.variable_counts)

    def part(self, components: Indices | Sequence[int]) -> Portion:
        """The chosen components as one system."""
        chosen = np.asarray(components, np.int64)
        variables = np.sort(self._variables[gather(self._variable_starts, chosen)[1]])
        if len(variables) == self._system.n:
            return Portion(self._system, variables)
        constraints = np.sort(self._constraints[gather(self._constraint_starts, chosen)[1]])
        return Portion(self._system.part(variables, constraints), variables)
