"""Simplifies a problem, and sorts its components into pieces by what can answer them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import gaussian
from locallemma.methods.elimination.arithmetic import quick_plan
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.repair import Repair
from locallemma.model.arrays import Flags, Indices
from locallemma.model.components import Components
from locallemma.model.draft import Draft
from locallemma.model.rules import CLAUSE
from locallemma.model.simplify import Pin, is_long, simplify
from locallemma.model.system import System
from locallemma.planning.routes import EXACT_REACH, SMALL_BITS
from locallemma.running.stop import Stop

#: Components with so few bits of assignments are eliminated together, without a look at each.
TINY_BITS = 12
#: A piece with so few is worth this many times the usual cost of elimination.
MODEST_BITS, MODEST_FACTOR = 256, 10
#: With more, a look at the piece as it stands costs more than fusing it.
MANY_CONSTRAINTS = 5000


class Certified(Protocol):
    @property
    def heavy_price(self) -> float: ...


Certify = Callable[[System], Certified]


class Split:
    """A simplified system in components. `counted` are the variables in the projection."""

    def __init__(self, system: System, counted: Flags) -> None:
        self.system, self.counted = system, counted
        self.components = Components(system)

    def whole(self) -> list[Piece]:
        """All components as one piece, for a method that the user chose."""
        everything = np.arange(len(self.components))
        return [self.piece(everything)] if len(everything) else []

    def free(self) -> Piece:
        """The variables that are in no constraint."""
        free = self.components.free
        return Piece(self.system.part(free, free[:0]), free)

    def piece(self, components: Indices) -> Piece:
        part = self.components.part(components)
        counted = self.counted[part.variables]
        projection = None if counted.all() else np.flatnonzero(counted)
        return Piece(part.system, part.variables, projection, components)

    def pieces(self, certify: Certify, cheap: float, stop: Stop) -> list[Piece]:
        """The narrow pieces first. Those cost about `cheap` seconds of elimination in all."""
        of_variable = self.components.of_variable
        bound = np.flatnonzero(of_variable >= 0)
        counted = np.bincount(of_variable[bound], self.counted[bound])
        bits = np.bincount(of_variable[bound], np.log2(self.system.sizes[bound]))
        is_whole = counted == self.components.variable_counts
        pieces: list[Piece] = []
        if not counted.all():
            pieces.append(replace(self.piece(np.flatnonzero(counted == 0)), kind=Kind.HIDDEN))
        for group in np.flatnonzero(is_whole), np.flatnonzero(~is_whole & (counted > 0)):
            tiny, large = group[bits[group] <= TINY_BITS], group[bits[group] > TINY_BITS]
            parts = [*([tiny] if len(tiny) else []), *large[:, None]]
            if len(parts) > 1 and _is_narrow(together := self.piece(group), cheap, stop):
                pieces.append(replace(together, kind=Kind.NARROW))
                continue
            share = cheap / math.sqrt(len(parts) or 1)
            pieces += [_sorted(self.piece(part), certify, share, stop) for part in parts]
        return sorted(self._merged(pieces, certify), key=lambda one: list(Kind).index(one.kind))

    def _merged(self, pieces: Sequence[Piece], certify: Certify) -> Sequence[Piece]:
        """Join the large pieces with no heavy constraint, so that they share one effort."""
        joins = [
            piece
            for piece in pieces
            if piece.kind is Kind.CERTIFIED
            and piece.fused is None
            and _heavy_price(piece, certify) == 0
            and (len(pieces) > 4 or piece.bits > SMALL_BITS)
        ]
        if len(joins) < 2:
            return pieces
        joined = self.piece(np.concatenate([piece.components for piece in joins]))
        if _heavy_price(joined, certify) > 0:
            return pieces
        joined.kind, gone = Kind.CERTIFIED, set(joins)
        return [joined, *(piece for piece in pieces if piece not in gone)]


class Reduced(Split):
    """A problem after simplifying. Raises `UnsatisfiableError` if that finds a contradiction."""

    def __init__(self, draft: Draft, pins: Iterable[Pin]) -> None:
        self.original = draft.system()
        counted = np.full(draft.n, draft.projection is None)
        if draft.projection is not None:
            counted[draft.projection] = True
        super().__init__(simplify(self.original.unweighted(~counted), pins), counted)


def _sorted(
    piece: Piece, certify: Certify, cheap: float, stop: Stop, may_fuse: bool = True
) -> Piece:
    system = piece.system
    long = system.having(is_long)
    # A colouring may be written as a clause for each colour of each edge, and is far smaller fused.
    may_be_coloring = bool((system.sizes > 2).any() and (system.rule_of == CLAUSE).any())
    if may_fuse and may_be_coloring and system.m > MANY_CONSTRAINTS and not long.any():
        _fuse(piece, certify, cheap, stop)
        if piece.fused and 2 * piece.fused.system.m < system.m:
            return piece
        may_fuse = False
    if long.any():
        rest = system.with_constraints(np.flatnonzero(~long))
        piece.loosened = Piece(rest, piece.variables, piece.projection)
    elif _is_narrow(piece, cheap, stop):
        piece.kind, piece.fused, piece.fusion = Kind.NARROW, None, None
    elif piece.kind is Kind.HARD and _heavy_price(piece, certify) < 1:
        piece.kind, piece.fused, piece.fusion = Kind.CERTIFIED, None, None
    # Heavy constraints slow the recursion, even if they are few enough to be certified.
    if may_fuse and (
        piece.kind is Kind.HARD
        or (piece.kind is Kind.CERTIFIED and (may_be_coloring or _heavy_price(piece, certify) > 0))
    ):
        _fuse(piece, certify, cheap, stop)
    return piece


def _fuse(piece: Piece, certify: Certify, cheap: float, stop: Stop) -> None:
    from locallemma.model.fusing import fuse

    if (fusion := fuse(piece.system, piece.counted, stop)) is None:
        return
    projection = None if fusion.counted.all() else np.flatnonzero(fusion.counted)
    fused = Piece(fusion.system, np.arange(fusion.system.n), projection)
    _sorted(fused, certify, cheap, stop, may_fuse=False)
    if piece.kind is Kind.HARD or fused.kind is not Kind.HARD:
        piece.fused, piece.fusion, piece.kind = fused, fusion, fused.kind


def _is_narrow(piece: Piece, cheap: float, stop: Stop) -> bool:
    if any(map(is_long, piece.system.rules)):
        return False
    if gaussian.applies(piece.system, piece.projection):
        piece.quick = "gaussian"
        return True
    exact = cheap * (MODEST_FACTOR if piece.bits <= MODEST_BITS else 1)
    piece.plan = quick_plan(piece, cheap, exact, stop)
    return piece.plan is not None


def _heavy_price(piece: Piece, certify: Certify) -> float:
    # For samples, hardening a large model costs more than `cftp`, which reaches further on it.
    is_for_cftp = certify == Repair.of and piece.system.is_soft and piece.system.n > EXACT_REACH
    if piece.projection is not None or is_for_cftp:
        return math.inf
    try:
        return piece.hard_form(certify).heavy_price
    except NoAnswerError:  # weights, degrees or forms that the lemma's methods do not take
        return math.inf
