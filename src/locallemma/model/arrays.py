"""Array types, and helpers for lists of rows stored flat as `starts` and items."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Weight = int | Fraction
Domain = tuple[Weight, ...]  # the weight of each value; zero removes the value
Ints = NDArray[np.int32]
Offsets = NDArray[np.int64]
Indices = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Values = NDArray[np.unsignedinteger[Any]]  # samples by variables, of value indices


def offsets(lengths: Indices | Sequence[int]) -> Offsets:
    """Where each row starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def flatten(rows: Iterable[Sequence[int]]) -> tuple[Offsets, Offsets]:
    """The starts and the items of `rows`."""
    listed = list(rows)
    starts = offsets([len(row) for row in listed])
    return starts, np.fromiter(chain.from_iterable(listed), np.int64, starts[-1])


def gather(starts: Offsets, rows: Indices) -> tuple[Offsets, Offsets]:
    """The starts of the chosen `rows` laid end to end, and where their items come from."""
    lengths = starts[rows + 1] - starts[rows]
    chosen = offsets(lengths)
    sources = np.repeat(starts[rows] - chosen[:-1], lengths)
    sources += np.arange(chosen[-1])
    return chosen, sources


def value_type(size: int) -> type[np.uint8] | type[np.uint16]:
    """The type of a sample's entries, where the largest domain has `size` values."""
    return np.uint8 if size <= 256 else np.uint16
