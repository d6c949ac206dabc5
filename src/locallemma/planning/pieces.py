"""Simplifies a problem, and sorts its components into pieces by what can answer them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Generic, Protocol, TypeVar

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import elimination
from locallemma.model.arrays import Flags, Indices
from locallemma.model.components import Components
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin, simplify
from locallemma.model.system import System
from locallemma.running.stop import Stop

#: Components with so few bits of assignments are eliminated together, without a look at each.
TINY_BITS = 12
#: A piece with so few is worth some seconds of exact methods even where an interval is at hand.
SMALL_BITS = 64
#: A piece with so few is worth this many times the usual cost of elimination.
MODEST_BITS, MODEST_FACTOR = 256, 10


class Certified(Protocol):
    @property
    def heavy_price(self) -> float: ...


Local = TypeVar("Local", bound=Certified)


class Kind(Enum):
    NARROW = "narrow"  # elimination is cheap
    CERTIFIED = "certified"  # the local lemma bounds it
    HARD = "hard"
    HIDDEN = "hidden"  # outside the projection: all that matters is whether it has a solution


@dataclass(eq=False)
class Piece(Generic[Local]):
    """Some components. `variables` are their numbers in the whole problem."""

    system: System
    variables: Indices
    components: Indices
    projection: Indices | None  # in the piece's own numbers
    kind: Kind = Kind.HARD
    plan: elimination.Plan | None = None  # set if it is narrow
    local: Local | None = None  # the job for the local lemma's method, where that applies

    @property
    def bits(self) -> float:
        return float(np.log2(self.system.sizes).sum())

    @property
    def is_small(self) -> bool:
        return self.bits <= SMALL_BITS


class Reduced:
    """A problem after simplifying. Raises `UnsatisfiableError` if that finds a contradiction."""

    def __init__(self, draft: Draft, pins: Iterable[Pin]) -> None:
        self.original = draft.system().hardened
        self.counted: Flags = np.ones(self.original.n, bool)
        self.scale = draft.scale
        if draft.projection is not None:
            self.counted[:] = False
            self.counted[draft.projection] = True
        self.system = simplify(self.original.unweighted(~self.counted), pins)
        self.components = Components(self.system)

    def whole(self) -> list[Piece[Local]]:
        """All components as one piece, for a method that the user chose."""
        everything = np.arange(len(self.components))
        return [self._piece(everything)] if len(everything) else []

    def pieces(
        self, localise: Callable[[System], Local], cheap: float, stop: Stop
    ) -> list[Piece[Local]]:
        """The narrow pieces first. Those cost about `cheap` seconds of elimination in all."""
        of_variable = self.components.of_variable
        bound = np.flatnonzero(of_variable >= 0)
        counted = np.bincount(of_variable[bound], self.counted[bound])
        bits = np.bincount(of_variable[bound], np.log2(self.system.sizes[bound]))
        is_whole = counted == self.components.variable_counts
        pieces: list[Piece[Local]] = []
        if not counted.all():
            pieces.append(replace(self._piece(np.flatnonzero(counted == 0)), kind=Kind.HIDDEN))
        for group in np.flatnonzero(is_whole), np.flatnonzero(~is_whole & (counted > 0)):
            tiny, large = group[bits[group] <= TINY_BITS], group[bits[group] > TINY_BITS]
            parts = [*([tiny] if len(tiny) else []), *large[:, None]]
            if len(parts) > 1:
                together: Piece[Local] = _sorted(self._piece(group), None, cheap, stop)
                if together.kind is Kind.NARROW:
                    pieces.append(together)
                    continue
            share = cheap / math.sqrt(len(parts) or 1)
            pieces += [_sorted(self._piece(part), localise, share, stop) for part in parts]
        return sorted(self._merged(pieces, localise), key=lambda one: list(Kind).index(one.kind))

    def _piece(self, components: Indices) -> Piece[Local]:
        part = self.components.part(components)
        counted = self.counted[part.variables]
        projection = None if counted.all() else np.flatnonzero(counted)
        return Piece(part.system, part.variables, components, projection)

    def _merged(
        self, pieces: Sequence[Piece[Local]], localise: Callable[[System], Local]
    ) -> Sequence[Piece[Local]]:
        """Join the large pieces with no heavy constraint, so that they share one effort."""
        joins = [
            piece
            for piece in pieces
            if piece.local
            and piece.local.heavy_price == 0
            and (len(pieces) > 4 or not piece.is_small)
        ]
        if len(joins) < 2:
            return pieces
        joined: Piece[Local] = self._piece(np.concatenate([piece.components for piece in joins]))
        joined.local, joined.kind = localise(joined.system), Kind.CERTIFIED
        if joined.local.heavy_price > 0:
            return pieces
        gone = set(joins)
        return [joined, *(piece for piece in pieces if piece not in gone)]


def _sorted(
    piece: Piece[Local], localise: Callable[[System], Local] | None, cheap: float, stop: Stop
) -> Piece[Local]:
    cheap *= MODEST_FACTOR if piece.bits <= MODEST_BITS else 1
    piece.plan = elimination.plan(piece.system, stop, projection=piece.projection, max_cost=cheap)
    if piece.plan is not None:
        piece.kind = Kind.NARROW
    elif localise is not None and piece.projection is None:
        try:
            piece.local = localise(piece.system)
        except NoAnswerError:  # weights or degrees that only an exact method takes
            return piece
        if piece.local.heavy_price < 1:
            piece.kind = Kind.CERTIFIED
    return piece


def require_unprojected(piece: Piece[Local], method: str) -> None:
    if piece.projection is not None:
        raise NoAnswerError(
            f"{method} cannot project; use the method auto, or the task mc or wmc for all variables"
        )
