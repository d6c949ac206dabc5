"""Generated problems as text, a piece at a time."""

import math
from collections.abc import Iterator
from itertools import pairwise

from locallemma.model.arrays import Indices, Offsets
from locallemma.model.system import System

_STEP = 10_000  # lines in a piece


def dimacs(system: System) -> Iterator[str]:
    """A system of clauses on two-valued variables, whose weights are short decimals."""
    yield f"p cnf {system.n} {system.m}\n"
    for variable in range(system.n if system.is_weighted else 0):
        for sign, weight in zip(("-", ""), system.domain(variable), strict=True):
            yield f"c p weight {sign}{variable + 1} {float(weight)} 0\n"
    yield from _rows(system.starts, (system.variables + 1) * (1 - 2 * system.values), " 0\n")


def pace(n: int, starts: Offsets, vertices: Indices) -> Iterator[str]:
    yield f"p hs {n} {len(starts) - 1}\n"
    yield from _rows(starts, vertices + 1, "\n")


def ising(n: int, edges: Indices, coupling: float) -> Iterator[str]:
    """The UAI model in which each edge weighs `exp(coupling)` if its ends agree, or the inverse."""
    yield f"MARKOV\n{n}\n{' '.join('2' * n)}\n{len(edges)}\n"
    pieces = [edges[first : first + _STEP] for first in range(0, len(edges), _STEP)]
    for piece in pieces:
        yield "2 %d %d\n" * len(piece) % tuple(piece.ravel().tolist())
    agree, differ = math.exp(coupling), math.exp(-coupling)
    for piece in pieces:
        yield f"4\n{agree} {differ} {differ} {agree}\n" * len(piece)


def _rows(starts: Offsets, items: Indices, ending: str) -> Iterator[str]:
    for first in range(0, len(starts) - 1, _STEP):
        ends = starts[first : first + _STEP + 1]
        words = list(map(str, items[ends[0] : ends[-1]].tolist()))
        spans = pairwise((ends - ends[0]).tolist())
        yield "".join(" ".join(words[start:end]) + ending for start, end in spans)
