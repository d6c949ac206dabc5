"""Finds the parities among a system's constraints, however they were written."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from locallemma.model.arrays import Flags, Indices, Ints, Offsets, gather, offsets
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.linear import Linear
from locallemma.model.kinds.parity import Parity
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL, Rule
from locallemma.model.system import System

#: A parity of `k` variables takes `2^(k - 1)` clauses, so longer ones are not written that way.
_LONGEST_IN_CLAUSES = 12


@dataclass(frozen=True, eq=False)
class Parities:
    """The sum of the two-valued `variables[starts[r]:starts[r + 1]]` is `odd[r]`, modulo 2."""

    starts: Offsets
    variables: Ints
    odd: Flags
    is_covered: Flags  # for each constraint of the system, whether these rows say all that it does

    @classmethod
    def of(cls, system: System, *, in_clauses: bool = True) -> Self:
        """Rules that are parities, unequal pairs, and full sets of clauses. Weights are ignored."""
        lengths = np.diff(system.starts)
        is_binary = np.ones(system.m, bool)
        if (system.sizes != 2).any():
            others = offsets(system.sizes[system.variables] != 2)
            is_binary = others[system.starts[1:]] == others[system.starts[:-1]]
        oddness = np.array([*map(_oddness, system.rules), -1, -1], np.int8)[system.rule_of]
        oddness[(system.rule_of == NOT_ALL_EQUAL) & (lengths == 2)] = 1
        oddness[~is_binary] = -1
        is_covered = oddness >= 0
        if in_clauses:
            clauses = np.flatnonzero(is_binary & (system.rule_of == CLAUSE))
            for members, leaders, odd in _full_sets(system, clauses, lengths[clauses]):
                is_covered[members], oddness[leaders] = True, odd
        chosen = np.flatnonzero(oddness >= 0)
        starts, sources = gather(system.starts, chosen)
        return cls(starts, system.variables[sources], oddness[chosen] == 1, is_covered)


def _oddness(rule: Rule) -> int:
    """1 or 0 if the rule says that the sum of all its variables is odd or even; else -1."""
    if set(rule.sizes) != {2}:
        return -1
    if isinstance(rule, Parity):
        positions, bits = rule.essential
        return int(bits.odd) if len(positions) == len(rule.sizes) else -1
    if isinstance(rule, Linear) and len(rule.sizes) == 2:
        rule = rule.diagram
    if not isinstance(rule, Diagram):
        return -1
    flips = ([[0, 1]], [[1, 0]], [[0, 1], [1, 0]], [[1, 0], [0, 1]])
    if all(layer.shape[0] <= 2 and layer.tolist() in flips for layer in rule.layers):
        return int(not rule.holds([0] * len(rule.sizes)))
    return -1


def _full_sets(
    system: System, clauses: Indices, lengths: Indices
) -> Iterator[tuple[Indices, Indices, Flags]]:
    """For each length: the clauses that forbid one parity of a scope between them, one clause of
    each such set, and whether its scope must be odd.
    """
    for length, count in enumerate(np.bincount(lengths)[: _LONGEST_IN_CLAUSES + 1].tolist()):
        if length == 0 or count < (needed := 1 << (length - 1)):
            continue
        chosen = clauses[lengths == length]
        entries = system.starts[chosen, None] + np.arange(length)
        scopes, values = system.variables[entries], system.values[entries]
        # Most formulas have no such set, and a sum of scrambled variables shows that at once.
        keys = ((scopes.astype(np.uint64) + 1) ** 3 * 0x9E3779B97F4A7C15 >> 7).sum(axis=1)
        ordered = np.sort(keys)
        repeated = ordered[needed - 1 :][ordered[needed - 1 :] == ordered[: count - needed + 1]]
        if not len(repeated):
            continue
        is_kept = repeated[np.searchsorted(repeated, keys) % len(repeated)] == keys
        chosen, scopes, values = chosen[is_kept], scopes[is_kept], values[is_kept]
        by_variable = np.argsort(scopes, axis=1)
        patterns = np.take_along_axis(values, by_variable, 1) @ (1 << np.arange(length))
        rows = np.column_stack([np.take_along_axis(scopes, by_variable, 1), values.sum(axis=1) % 2])
        order = np.lexsort((patterns, *rows.T))
        chosen, rows, patterns = chosen[order], rows[order], patterns[order]
        is_first = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
        set_of = np.cumsum(is_first) - 1
        is_new = is_first | np.append(True, patterns[1:] != patterns[:-1])
        is_full = (np.bincount(set_of[is_new]) == needed)[set_of]
        yield chosen[is_full], chosen[is_full & is_first], rows[is_full & is_first, -1] == 0
