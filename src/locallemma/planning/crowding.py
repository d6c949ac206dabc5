"""The constraints of the most crowded spots, which are worth setting aside.

`cftp` needs colours in proportion to the degree in the densest cluster, so one such cluster can
keep a large graph open. A few dozen edges less bring its degree down, and each usually holds.
A problem with few violations in all, yet too dense for `repair`, can be thinned in the same way.
"""

import numpy as np

from locallemma.model.arrays import Flags, Floats
from locallemma.model.rules import NOT_ALL_EQUAL
from locallemma.model.system import System

#: The violations expected among the edges set aside. A sample takes `e` to that power of tries.
VIOLATIONS = (1.0, 2.5)
#: With a greater chance of violation, too few edges could go to make a difference.
MOST_CHANCE = 0.1
#: An edge is crowded if its ends have this many times the usual load. So many are looked at.
CROWDED, MOST_EDGES = 1.5, 2000
#: Thinning sets aside these violations, if there are at most so many in all, and so many literals.
THINNED, MOST_THINNED, MOST_LITERALS = (4.0, 7.0), 30.0, 50_000


def thinned(system: System, chances: Floats, is_allowed: Flags) -> list[Flags]:
    """Growing sets of the constraints whose neighbours are most often violated."""
    if chances.sum() > MOST_THINNED or len(system.variables) > MOST_LITERALS:
        return []
    lengths = np.diff(system.starts)
    found, chosen = [], np.zeros(system.m, bool)
    is_allowed = is_allowed & (chances <= MOST_CHANCE)
    for limit in THINNED:
        while chances[chosen].sum() < limit and (left := is_allowed & ~chosen).any():
            loads = np.bincount(system.variables, np.repeat(chances * ~chosen, lengths), system.n)
            crowding = np.add.reduceat(loads[system.variables], system.starts[:-1])
            top = np.flatnonzero(left)[np.argsort(-crowding[left], kind="stable")]
            # A few at a time, since each lightens its neighbours.
            chosen[top[: 1 + np.searchsorted(np.cumsum(chances[top]), 0.1)]] = True
        found.append(chosen.copy())
    return found


def crowded_edges(system: System, chances: Floats, is_allowed: Flags) -> list[Flags]:
    """Growing sets of edges, given each constraint's chance of violation."""
    lengths = np.diff(system.starts)
    is_edge = (system.rule_of == NOT_ALL_EQUAL) & (lengths == 2)
    edges = np.flatnonzero(is_edge & is_allowed & (chances <= MOST_CHANCE))
    if not len(edges):
        return []
    loads = np.bincount(system.variables, np.repeat(chances, lengths), system.n)
    ends = system.variables[system.starts[edges] + np.arange(2)[:, None]]
    crowding = loads[ends].prod(axis=0)
    least = CROWDED**2 * np.median(crowding)
    top = np.argsort(-crowding, kind="stable")[:MOST_EDGES]
    edges, ends = edges[top], ends[:, top]
    found, chosen, violations = [], np.zeros(system.m, bool), 0.0
    for limit in VIOLATIONS:
        while violations < limit:
            crowding = loads[ends].prod(axis=0) * ~chosen[edges]
            if crowding[at := crowding.argmax()] <= least:
                break
            chosen[edges[at]] = True
            loads[ends[:, at]] -= chances[edges[at]]
            violations += chances[edges[at]]
        found.append(chosen.copy())
    return found
