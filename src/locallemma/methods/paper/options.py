"""What a user can set in the paper's algorithm. Every request reads it, without loading `lp`."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

from locallemma.errors import InputError
from locallemma.model.limits import natural


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings of the `lp` method. They change its effort, never the truth of an interval.

    None leaves a setting to the method, or to the paper if `as_printed`.
    """

    #: Run the text's own thresholds, eta, even depth and binary search.
    as_printed: bool = False
    #: The most variables that a coupling tree sets below its root (L).
    depth: int | None = None
    #: The guide freezes a constraint whose chance of violation passes this (p').
    guide_threshold: float | None = None
    #: The coupling freezes a constraint whose chance of violation passes this (p'').
    coupling_threshold: float | None = None
    #: The size of the {2,3}-trees that the potential H sums over.
    tree_size: int | None = None
    #: Which H: that of the simpler theorem (exponent 10) or of the main one (exponent 7).
    potential: Literal["simple", "refined"] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.as_printed, bool):
            raise InputError(f"as_printed must be True or False, not {self.as_printed!r}")
        for name, number, least in ("depth", self.depth, 0), ("tree size", self.tree_size, 1):
            if number is not None:
                natural(number, f"the {name}", least)
        for name, share in ("guide", self.guide_threshold), ("coupling", self.coupling_threshold):
            if share is not None and not _is_share(share):
                raise InputError(
                    f"the {name} threshold must be above 0 and at most 1, not {share!r}"
                )
        if self.potential not in (None, "simple", "refined"):
            raise InputError(f"the potential must be 'simple' or 'refined', not {self.potential!r}")


def _is_share(number: object) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool) and 0 < float(number) <= 1
