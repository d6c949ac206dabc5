"""Work on rows of unequal lengths. Like rows are found so that each kind is handled once."""

from itertools import pairwise

import numpy as np

from locallemma.model.arrays import Flags, Indices, Offsets, offsets


def owners(starts: Offsets) -> Offsets:
    """The row of each item."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def all_of(starts: Offsets, flags: Flags) -> Flags:
    """For each row, whether all its items are flagged. No row may be empty."""
    return np.asarray(np.logical_and.reduceat(flags, starts[:-1]))


def listed_by(keys: Indices, count: int, *ties: Indices) -> tuple[Offsets, Offsets]:
    """The places that have each key from 0 to `count - 1`, as starts and items."""
    places = np.flatnonzero(keys >= 0)
    order = np.lexsort([column[places] for column in (*ties[::-1], keys)])
    return offsets(np.bincount(keys[places], minlength=count)), places[order]


def kinds(starts: Offsets, *columns: Indices) -> tuple[Offsets, Offsets]:
    """The first row of each kind, and each row's kind. Rows of a kind agree in all `columns`."""
    if len(columns) == 1 and len(starts) > 1 and (np.diff(starts) == 2).all():
        firsts, kind_of = pair_kinds(columns[0][::2], columns[0][1::2].astype(np.uint32))
        order = np.argsort(firsts)
        return firsts[order], np.argsort(order)[kind_of]
    data = np.column_stack(columns).astype(np.int32).tobytes()
    known: dict[bytes, int] = {}
    ends = pairwise((starts * 4 * len(columns)).tolist())
    kind_of = np.array([known.setdefault(data[a:b], len(known)) for a, b in ends], np.int64)
    return np.unique(kind_of, return_index=True)[1], kind_of


def pair_kinds(first: Indices, second: Indices) -> tuple[Offsets, Offsets]:
    """As `kinds`, for rows of two numbers. The second must not be negative."""
    keys = first.astype(np.int64) << 32 | second
    return np.unique(keys, return_index=True, return_inverse=True)[1:]
