"""Finds colourings that are written as a clause for each colour of each edge.

A not-all-equal compares value indices. So the values that such clauses link must first be given
one index. They differ in a shuffled one-hot CNF, and where each vertex has its own list of colours.
"""

from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import and_, or_

import numpy as np

from locallemma.model import limits
from locallemma.model._scopes import least_connected
from locallemma.model.arrays import Flags, Indices, Offsets, gather
from locallemma.model.fusing.rows import all_of, kinds, listed_by, owners, pair_kinds
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL
from locallemma.model.system import System

#: Aligning may add values of weight zero, up to this many times the number of values.
MOST_PADDING = 4


def repeated_scopes(system: System, eligible: Flags) -> tuple[Offsets, Offsets]:
    """The clauses on `eligible` variables whose scope another has too, and each scope's number."""
    if not eligible.any():
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    is_clause = (system.rule_of == CLAUSE) & (np.diff(system.starts) > 1)
    clauses = np.flatnonzero(is_clause & all_of(system.starts, eligible[system.variables]))
    starts, entries = gather(system.starts, clauses)
    scopes = np.sort(owners(starts) << 32 | system.variables[entries]) & 0xFFFFFFFF
    _, scope_of = kinds(starts, scopes)
    is_repeated = (np.bincount(scope_of) > 1)[scope_of]
    return clauses[is_repeated], np.unique(scope_of[is_repeated], return_inverse=True)[1]


def alignment(system: System, clauses: Indices, scope_of: Indices) -> Offsets | None:
    """A new index for each value of each variable, or None to leave them all.

    Only variables that are in nothing but clauses get new ones.
    """
    is_fixed = np.zeros(system.n, bool)
    is_fixed[system.variables[np.repeat(system.rule_of != CLAUSE, np.diff(system.starts))]] = True
    can_move = all_of(system.starts, ~is_fixed[system.variables])[clauses]
    links, scope_of = system.with_constraints(clauses[can_move]), scope_of[can_move]
    if _is_level(links).all():
        return None
    variable_of = owners(system.value_starts)
    nodes = (system.value_starts[links.variables] + links.values).astype(np.int32)
    color_of = least_connected(links.starts, nodes, len(variable_of)).astype(np.int64)
    # Where two values of one variable are linked, the clauses are no colouring.
    roots = least_connected(links.starts, links.variables, system.n)
    _, pair_of = pair_kinds(color_of, variable_of)
    is_coloring = np.zeros(system.n, bool)
    is_coloring[roots[links.variables]] = True
    is_coloring[roots[variable_of[np.bincount(pair_of)[pair_of] > 1]]] = False
    moves = is_coloring[roots][variable_of]
    if not moves.any():
        return None
    edges = links.with_constraints(np.unique(scope_of, return_index=True)[1])
    indices = np.arange(len(variable_of)) - system.value_starts[variable_of]
    indices[moves] = _first_fit(edges, variable_of[moves], color_of[moves])
    sizes = np.maximum.reduceat(indices, system.value_starts[:-1]) + 1
    fits = sizes.max() <= limits.DOMAIN_SIZE and sizes.sum() <= MOST_PADDING * len(indices)
    return indices if fits else None


def _first_fit(edges: System, variables: Indices, color_of: Indices) -> Offsets:
    """Commonest first, each colour gets the least index that no other has on any of its edges."""
    _, color_of, times = np.unique(color_of, return_inverse=True, return_counts=True)
    starts, order = listed_by(color_of, len(times))
    edge_starts, places = gather(edges.occurrences[0], variables[order])
    near, ends = edges.occurrences[1][places], edge_starts[starts].tolist()
    taken, index_of = [0] * edges.m, np.zeros(len(times), np.int64)
    for color in np.argsort(-times, kind="stable").tolist():
        own = set(near[ends[color] : ends[color + 1]].tolist())
        used = reduce(or_, map(taken.__getitem__, own))
        lowest = ~used & used + 1
        index_of[color] = lowest.bit_length() - 1
        for edge in own:
            taken[edge] |= lowest
    return index_of[color_of]


def relabelled(system: System, indices: Indices) -> System:
    """Each value at its new index, and weight zero in the gaps. Only clauses may be affected."""
    domains = []
    examples, domain_of = kinds(system.value_starts, indices, system.domain_of.repeat(system.sizes))
    for variable in examples.tolist():
        own = indices[system.value_starts[variable] : system.value_starts[variable + 1]].tolist()
        weight_of = dict(zip(own, system.domain(variable), strict=True))
        domains.append(tuple(weight_of.get(index, 0) for index in range(max(own) + 1)))
    values = indices[system.value_starts[system.variables] + system.values].astype(np.int32)
    return replace(system, values=values).with_domains(domains, domain_of)


def with_edges(system: System, clauses: Indices, scope_of: Indices) -> System:
    """One not-all-equal for the clauses on a scope that forbid each value that all could share."""
    is_level = _is_level(system.with_constraints(clauses))
    clauses, scope_of = clauses[is_level], scope_of[is_level]
    _, firsts, scope_of = np.unique(scope_of, return_index=True, return_inverse=True)
    forbidden = [0] * len(firsts)
    values = system.values[system.starts[clauses]]
    for scope, value in zip(scope_of.tolist(), values.tolist(), strict=True):
        forbidden[scope] |= 1 << value
    supports = [_bits(np.array(list(map(bool, domain)))) for domain in system.domains]
    starts, entries = gather(system.starts, clauses[firsts])
    present = [supports[domain] for domain in system.domain_of[system.variables[entries]].tolist()]
    shared = (reduce(and_, present[a:b]) for a, b in pairwise(starts.tolist()))
    is_edge = np.array([not a & ~b for a, b in zip(shared, forbidden, strict=True)], bool)
    if not is_edge.any():
        return system
    rule_of, is_kept = system.rule_of.copy(), np.ones(system.m, bool)
    is_kept[clauses[is_edge[scope_of]]] = False
    edges = clauses[firsts[is_edge]]
    rule_of[edges], is_kept[edges] = NOT_ALL_EQUAL, True
    values = system.values * np.repeat(rule_of == CLAUSE, np.diff(system.starts))
    return replace(system, rule_of=rule_of, values=values).with_constraints(np.flatnonzero(is_kept))


def _is_level(clauses: System) -> Flags:
    firsts = clauses.values[clauses.starts[:-1]].repeat(np.diff(clauses.starts))
    return all_of(clauses.starts, clauses.values == firsts)


def _bits(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
