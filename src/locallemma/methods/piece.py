"""A part of a problem that one method can take whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.model.arrays import Flags, Indices
from locallemma.model.system import System

if TYPE_CHECKING:
    from locallemma.methods.elimination import WholePlan
    from locallemma.methods.elimination.dense import DensePlan
    from locallemma.model.fusing import Fusion

Made = TypeVar("Made")


class Kind(Enum):
    NARROW = "narrow"  # elimination is cheap
    CERTIFIED = "certified"  # the local lemma bounds it
    HARD = "hard"
    HIDDEN = "hidden"  # outside the projection: all that matters is whether it has a solution


@dataclass(eq=False)
class Piece:
    """Some components. `variables` and `components` are their numbers in the whole problem."""

    system: System
    variables: Indices
    projection: Indices | None = None  # in the piece's own numbers
    components: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    kind: Kind = Kind.HARD
    #: Of a narrow piece: the method that answers at once, and its plan if that is elimination.
    quick: str = "elimination"
    plan: "WholePlan | DensePlan | None" = None
    #: The same piece with its tight groups fused, and the way back.
    fused: "Piece | None" = None
    fusion: "Fusion | None" = None
    #: The piece without its long sums. Its count is an upper end.
    loosened: "Piece | None" = None
    #: The pieces that were joined to share one estimate.
    members: "Sequence[Piece]" = ()
    _made: dict[object, Any] = field(default_factory=dict, repr=False)

    @property
    def local(self) -> "Piece":
        """The form that suits the methods which look at a few constraints at a time."""
        return self.fused or self

    @property
    def forms(self) -> list["Piece"]:
        return [self.fused, self] if self.fused else [self]

    @cached_property
    def bits(self) -> float:
        return float(np.log2(self.system.sizes).sum())

    @property
    def counted(self) -> Flags:
        """For each variable, whether it is in the projection."""
        counted = np.full(self.system.n, self.projection is None)
        if self.projection is not None:
            counted[self.projection] = True
        return counted

    def hard_form(self, make: Callable[[System], Made]) -> Made:
        """`make` of the hardened system. It is called once, even if it declines."""
        if make not in self._made:
            try:
                self._made[make] = make(self.system.hardened)
            except NoAnswerError as error:
                self._made[make] = error
        made: Made | NoAnswerError = self._made[make]
        if isinstance(made, NoAnswerError):
            raise made
        return made
