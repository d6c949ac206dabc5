"""Soft factors, and the hard constraint that can stand for one.

Let a factor `f` have the distinct positive levels `l_1 < ... < l_k`, and let `l_0 = 0`. Then
`f(x)` is the sum of `l_j - l_(j-1)` over those `j` with `f(x) >= l_j`. So one more variable `j`
with these weights, under that hard constraint, stands for `f`. A nearly constant factor puts
nearly all the weight on `l_1`, and its constraint is rarely violated.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from locallemma.errors import NoAnswerError
from locallemma.model import limits
from locallemma.model.arrays import Domain, Flags, Floats, Weight
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.table import truth_table

#: A positive entry below this share of the largest makes a factor steep.
LEAST_SHARE = 1e-100


class Factor:
    """Multiplies an assignment's weight by its entry. None is negative, and the last variable
    changes fastest.
    """

    def __init__(self, sizes: Sequence[int], entries: Sequence[Weight]) -> None:
        self.sizes, self.entries = tuple(sizes), tuple(entries)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Factor) and (self.sizes, self.entries) == (other.sizes, other.entries)
        )

    def __hash__(self) -> int:
        return hash((self.sizes, self._shares.tobytes(), self.largest))

    @cached_property
    def largest(self) -> Weight:
        return max(self.entries)

    @property
    def scaled(self) -> Floats:
        """Each entry over the largest, correctly rounded, with an axis for each variable.

        Unless the factor `is_steep`, only an entry of zero gives zero.
        """
        return self._shares.reshape(self.sizes)

    @cached_property
    def is_positive(self) -> Flags:
        """For each entry."""
        if self._shares.all():
            return np.ones(len(self._shares), bool)
        return np.array(list(map(bool, self.entries)))

    @cached_property
    def is_steep(self) -> bool:
        return bool((self._shares[self.is_positive] < LEAST_SHARE).any())

    @cached_property
    def is_flat(self) -> bool:
        """Whether its positive entries are all the same."""
        return bool((self._shares == self.is_positive).all()) and len({0, *self.entries}) <= 2

    @cached_property
    def support(self) -> Diagram:
        """The test that the entry is positive."""
        return _reaches_level(self.sizes, tuple(self.is_positive.astype(int).tolist()))

    @cached_property
    def hardened(self) -> tuple[Domain, Diagram]:
        """The weights of the extra variable, and the constraint on the scope and then on it.

        For a factor that is not flat. Raises `NoAnswerError` if that would be too large.
        """
        if len(self._shares) * (len(np.unique(self._shares)) - 1) > limits.TABLE_SIZE:
            raise NoAnswerError("a factor has too many different entries for a hard constraint")
        levels = sorted({0, *self.entries})
        if len(self.entries) * (len(levels) - 1) > limits.TABLE_SIZE:
            raise NoAnswerError("a factor has too many different entries for a hard constraint")
        rank_of = {level: rank for rank, level in enumerate(levels)}
        ranks = tuple(rank_of[entry] for entry in self.entries)
        steps = tuple(high - low for low, high in pairwise(levels))
        return steps, _reaches_level(self.sizes, ranks)

    def restricted(self, allowed: Sequence[Flags]) -> "Factor":
        """The factor in which a value that is not allowed acts as the first one that is."""
        picks = [np.where(mask, np.arange(len(mask)), mask.argmax()) for mask in allowed]
        return Factor(self.sizes, self._grid()[np.ix_(*picks)].ravel().tolist())

    @property
    def essential(self) -> tuple[tuple[int, ...], "Factor"]:
        """The positions of the variables that matter, and the factor on those alone."""
        # NumPy has at most 64 axes, and a variable with one value needs none.
        places = [place for place, size in enumerate(self.sizes) if size > 1]
        shape = [self.sizes[place] for place in places]
        shares = self._shares.reshape(shape)
        axes = [axis for axis in range(len(shape)) if _varies(shares, axis)]
        if len(axes) == len(self.sizes):
            return tuple(places), self
        grid = np.array(self.entries, object).reshape(shape)
        axes = [axis for axis in range(len(shape)) if axis in axes or _varies(grid, axis)]
        kept = grid[tuple(slice(None if axis in axes else 1) for axis in range(len(shape)))]
        factor = Factor([shape[axis] for axis in axes], np.ravel(kept).tolist())
        return tuple(places[axis] for axis in axes), factor

    def _grid(self) -> NDArray[np.object_]:
        return np.array(self.entries, object).reshape(self.sizes)

    @cached_property
    def _shares(self) -> Floats:
        above, below = (self.largest or 1).numerator, self.largest.denominator
        return np.array([e.numerator * below / (e.denominator * above) for e in self.entries])


def _varies(grid: Floats | NDArray[np.object_], axis: int) -> bool:
    return bool((grid != grid.take([0], axis)).any())


@lru_cache(maxsize=256)
def _reaches_level(shape: tuple[int, ...], ranks: tuple[int, ...]) -> Diagram:
    """`f(x) >= l_j`, with `j` last, or left out where there is no choice of level.

    It depends only on the entries' order, which tables with different entries often share.
    """
    grid, levels = np.array(ranks).reshape(shape), max(ranks)
    return truth_table(grid[..., None] > np.arange(levels) if levels > 1 else grid > 0)
