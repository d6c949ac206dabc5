"""The numbers that the local lemma's conditions speak of."""

from dataclasses import dataclass

import numpy as np

from locallemma.kernel._formula import Workspace
from locallemma.kernel._view import View
from locallemma.model.arrays import Floats, gather
from locallemma.model.system import System

#: Neighbours listed in the search for the largest degree; hub variables would make it quadratic.
DEGREE_WORK = 30_000_000


@dataclass(frozen=True)
class Parameters:
    n: int  # variables
    m: int  # constraints
    k: int  # the most variables in a constraint
    q: int  # the most values of a variable
    p: float  # the largest chance that a constraint is violated
    degree: int  # D: no constraint shares variables with more others


def parameters(system: System) -> Parameters:
    """The parameters of a system that has no empty constraint."""
    return Parameters(
        n=system.n,
        m=system.m,
        k=int(np.diff(system.starts).max(initial=0)),
        q=int(system.sizes.max(initial=0)),
        p=min(1.0, float(np.exp(log_chances(system).max(initial=-np.inf)))),
        degree=_degree(system),
    )


def log_chances(system: System) -> Floats:
    """`ln P[A_h]` for each constraint `h`."""
    no_budgets, lopsided = np.zeros((system.n, 3)), np.zeros(system.m, bool)
    return Workspace(View(system), no_budgets, lopsided).log_chances()


def crowding(system: System) -> float:
    """The chances of violation summed over the neighbours of a typical violation: a mean `p D`."""
    chances, lengths = np.exp(log_chances(system)), np.diff(system.starts)
    own = np.repeat(chances, lengths)
    loads = np.bincount(system.variables, own)
    return float(own @ (loads[system.variables] - own) / (chances.sum() + 1e-300))


def _degree(system: System) -> int:
    if system.m == 0:
        return 0
    starts, owners = system.occurrences
    others = (np.diff(starts) - 1)[system.variables]
    at_most = np.minimum(np.add.reduceat(others, system.starts[:-1]), system.m - 1)
    best = work = 0
    for constraint in np.argsort(-at_most, kind="stable"):
        if at_most[constraint] <= best or work > DEGREE_WORK:
            return max(best, int(at_most[constraint]))
        near = np.sort(owners[gather(starts, system.scope(constraint))[1]])
        best = max(best, int(np.count_nonzero(np.diff(near))))
        work += len(near) + 500
    return best
