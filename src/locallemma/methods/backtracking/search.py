"""Lays a system out for the compiled search."""

import numpy as np

from locallemma.methods.backtracking._search import Search
from locallemma.model.arrays import Flags, Indices, Ints, Offsets, Values, gather, offsets
from locallemma.model.diagram import Diagram
from locallemma.model.system import System


class Backtracking:
    """One solution for each assignment of the `shown` variables that has any.

    Each variable's values are tried from `first` on. Variables of different `groups` share no
    constraint, and higher groups change more often. There is at least one variable.
    Raises `NoAnswerError` if a constraint has no diagram.
    """

    def __init__(self, system: System, first: Values, shown: Flags, groups: Indices) -> None:
        order = np.lexsort((~shown, groups))
        self._level_of = np.argsort(order).astype(np.int32)
        self._first, self._sizes = first, system.sizes
        self._deciding = order[shown[order]]
        value_starts, sources = gather(system.value_starts, order)
        exists = system.by_value([np.array(domain) != 0 for domain in system.domains])
        levels = self._level_of[system.variables]
        self._search = Search(
            first[order].astype(np.uint16),
            value_starts,
            exists[sources].view(np.uint8),
            levels,
            system.values,
            *_checks(system, levels),
            _retreats(shown[order], groups[order]),
        )

    @property
    def work(self) -> int:
        """Done so far, in units of about a nanosecond."""
        return self._search.work

    @property
    def has_ended(self) -> bool:
        return self._search.has_ended

    def more(self, count: int, work: int) -> Values:
        """The next solutions: at most `count`, and what about so much `work` finds."""
        rows = self._search.more(count, work).astype(self._first.dtype, copy=False)
        return rows.take(self._level_of, axis=1)

    def come_after(self, rows: Values, last: Values) -> Flags:
        """Which solutions the search reaches after `last`, judged by the shown variables."""
        deciding = self._deciding
        first, sizes = self._first[deciding].astype(np.int32), self._sizes[deciding]
        ahead = (rows[:, deciding] - first) % sizes - (last[deciding] - first) % sizes
        return np.asarray(ahead[np.arange(len(rows)), (ahead != 0).argmax(axis=1)] > 0)


def _retreats(shown: Flags, groups: Indices) -> Ints:
    """Once a group has a solution, its hidden variables need no other values."""
    last_shown = np.maximum.accumulate(np.where(shown, np.arange(len(shown)), -1))
    ends_group = np.append(groups[1:] != groups[:-1], True)
    return np.append(-1, np.where(ends_group, last_shown, np.arange(len(shown)))).astype(np.int32)


def _checks(system: System, levels: Ints) -> tuple[Offsets, Offsets, Ints]:
    """Each test is run at the first level at which all that it reads is set."""
    layers = [layer for diagram in system.diagrams for layer in _pruned(diagram)]
    first_layers = offsets([len(diagram.layers) for diagram in system.diagrams])
    owners = np.repeat(np.arange(system.m), np.diff(system.starts))
    ready = np.maximum.accumulate(owners * system.n + levels) - owners * system.n
    is_checked = (system.rule_of >= 0)[owners]
    is_checked[system.starts[1:] - 1] = True
    entries = np.flatnonzero(is_checked)
    entries = entries[np.argsort(ready[entries], kind="stable")]
    kinds, starts = system.rule_of[owners[entries]].astype(np.int64), system.starts[owners[entries]]
    steps = kinds >= 0
    layer_starts = offsets([layer.size for layer in layers])
    kinds[steps] = layer_starts[first_layers[kinds[steps]] + (entries - starts)[steps]]
    return (
        offsets(np.bincount(ready[entries], minlength=system.n)),
        np.column_stack([kinds, starts, entries + 1]),
        np.concatenate([np.zeros(0, np.int32), *(layer.ravel() for layer in layers)]),
    )


def _pruned(diagram: Diagram) -> list[Ints]:
    """Its layers, with -1 for each edge after which it cannot hold."""
    layers, may_hold = [], np.array([False, True])
    for layer in diagram.layers[::-1]:
        layers.append(np.where(may_hold[layer], layer, np.int32(-1)))
        may_hold = np.asarray(may_hold[layer].any(axis=1))
    return layers[::-1]
