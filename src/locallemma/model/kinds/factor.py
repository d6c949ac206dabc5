"""Soft factors, and the hard constraint that can stand for one.

Let a factor `f` have the distinct positive levels `l_1 < ... < l_k`, and let `l_0 = 0`. Then
`f(x)` is the sum of `l_j - l_(j-1)` over those `j` with `f(x) >= l_j`. So one more variable `j`
with these weights, under that hard constraint, stands for `f`. A nearly constant factor puts
nearly all the weight on `l_1`, and its constraint is rarely violated.
"""

from collections.abc import Sequence
from fractions import Fraction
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

    The entries are `tops` over the one denominator `over`. Whole tops keep a large table quick,
    since its fractions are made only if someone asks for `entries`.
    """

    def __init__(self, sizes: Sequence[int], tops: Sequence[Weight], over: int = 1) -> None:
        self.sizes, self.tops, self.over = tuple(sizes), tuple(tops), over

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Factor) or self.sizes != other.sizes:
            return False
        if self.over == other.over:
            return self is other or self.tops == other.tops
        return self.entries == other.entries

    def __hash__(self) -> int:
        return hash((self.sizes, self.shares.tobytes(), self.largest.as_integer_ratio()))

    @cached_property
    def entries(self) -> tuple[Weight, ...]:
        return self.tops if self.over == 1 else tuple(map(self._entry, self.tops))

    @cached_property
    def largest(self) -> Weight:
        return self._entry(max(self.tops))

    @property
    def scaled(self) -> Floats:
        """Each entry over the largest, correctly rounded, with an axis for each variable.

        Unless the factor `is_steep`, only an entry of zero gives zero.
        """
        return self.shares.reshape(self.sizes)

    @cached_property
    def is_positive(self) -> Flags:
        """For each entry."""
        if self.shares.all():
            return np.ones(len(self.shares), bool)
        return np.array(list(map(bool, self.tops)))

    @cached_property
    def is_steep(self) -> bool:
        return bool((self.shares[self.is_positive] < LEAST_SHARE).any())

    @cached_property
    def is_flat(self) -> bool:
        """Whether its positive entries are all the same."""
        top = next(filter(None, self.tops), 0)
        return all(other in (0, top) for other in self.tops)

    @cached_property
    def support(self) -> Diagram:
        """The test that the entry is positive."""
        return _reaches_level(self.sizes, tuple(self.is_positive.astype(int).tolist()))

    @cached_property
    def hardened(self) -> tuple[Domain, Diagram]:
        """The weights of the extra variable, and the constraint on the scope and then on it.

        For a factor that is not flat. Raises `NoAnswerError` if that would be too large.
        """
        if len(self.shares) * (len(np.unique(self.shares)) - 1) > limits.TABLE_SIZE:
            raise NoAnswerError("a factor has too many different entries for a hard constraint")
        levels = sorted({0, *self.tops})
        if len(self.tops) * (len(levels) - 1) > limits.TABLE_SIZE:
            raise NoAnswerError("a factor has too many different entries for a hard constraint")
        rank_of = {level: rank for rank, level in enumerate(levels)}
        ranks = tuple(rank_of[top] for top in self.tops)
        steps = tuple(self._entry(high - low) for low, high in pairwise(levels))
        return steps, _reaches_level(self.sizes, ranks)

    def restricted(self, allowed: Sequence[Flags]) -> "Factor":
        """The factor in which a value that is not allowed acts as the first one that is."""
        picks = [np.where(mask, np.arange(len(mask)), mask.argmax()) for mask in allowed]
        return Factor(self.sizes, self._grid()[np.ix_(*picks)].ravel().tolist(), self.over)

    @property
    def essential(self) -> tuple[tuple[int, ...], "Factor"]:
        """The positions of the variables that matter, and the factor on those alone."""
        places, stride = [], len(self.tops)
        for place, size in enumerate(self.sizes):
            stride //= size
            if _varies(self.tops, size, stride):
                places.append(place)
        if len(places) == len(self.sizes):
            return tuple(places), self
        # NumPy has at most 64 axes, and a variable with one value needs none.
        axes = [place for place, size in enumerate(self.sizes) if size > 1]
        grid = np.array(self.tops, object).reshape([self.sizes[place] for place in axes])
        kept = np.ravel(grid[tuple(slice(None if place in places else 1) for place in axes)])
        return tuple(places), Factor([self.sizes[at] for at in places], kept.tolist(), self.over)

    @cached_property
    def shares(self) -> Floats:
        """As `scaled`, but flat."""
        largest = max(self.tops) or 1
        above, below = largest.numerator, largest.denominator
        return np.array([top.numerator * below / (top.denominator * above) for top in self.tops])

    def _entry(self, top: Weight) -> Weight:
        return top // self.over if top % self.over == 0 else Fraction(top, self.over)

    def _grid(self) -> NDArray[np.object_]:
        return np.array(self.tops, object).reshape(self.sizes)


def _varies(tops: tuple[Weight, ...], size: int, stride: int) -> bool:
    """Whether the variable with `size` values, whose entries are `stride` apart, matters."""
    block = size * stride
    return size > 1 and any(
        tops[first : first + block - stride] != tops[first + stride : first + block]
        for first in range(0, len(tops), block)
    )


@lru_cache(maxsize=256)
def _reaches_level(shape: tuple[int, ...], ranks: tuple[int, ...]) -> Diagram:
    """`f(x) >= l_j`, with `j` last, or left out where there is no choice of level.

    It depends only on the entries' order, which tables with different entries often share.
    """
    grid, levels = np.array(ranks).reshape(shape), max(ranks)
    return truth_table(grid[..., None] > np.arange(levels) if levels > 1 else grid > 0)
