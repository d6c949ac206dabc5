"""Finds one solution, or shows that there is none."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import resampling
from locallemma.methods.context import AUTO, Context
from locallemma.methods.outside import sat
from locallemma.model.arrays import Values
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.model.system import System
from locallemma.planning.pieces import Kind, Piece, Reduced
from locallemma.running.verify import Verifier

METHODS = (AUTO, "moser-tardos", "sat")
#: How long a SAT solver looks for a contradiction before the slower methods start.
LOOK_SECONDS = 3.0


def solve(draft: Draft, pins: Iterable[Pin], seed: int, context: Context) -> tuple[str, Values]:
    """The method that found a solution, and the shown variables' values in it."""
    reduced = Reduced(draft, pins)
    method, row = find_solution(reduced.system, seed, context, context.method)
    Verifier(reduced.original, reduced.system).require(row[None, :])
    return method, row[draft.shown()]


def find_solution(
    system: System, seed: int, context: Context, method: str = AUTO
) -> tuple[str, Values]:
    """Raises `UnsatisfiableError` if there is none, and `NoAnswerError` if that stays open."""
    # Weights only get in the way: a rare value may be the one that is needed.
    system = system.unweighted(np.ones(system.n, bool))
    if method != "sat":
        try:
            return "moser-tardos", resampling.solve(system, seed, context.stop)
        except NoAnswerError:
            context.stop.check()
            if method != AUTO:
                raise
    row = sat.solve(system, context.stop, memory_limit=context.memory_limit)
    if row is None:
        raise UnsatisfiableError("the problem is unsatisfiable, as a SAT solver has shown")
    return "sat", row


def look_for_contradiction(
    reduced: Reduced, pieces: Sequence[Piece[Any]], context: Context
) -> None:
    """Raise `UnsatisfiableError` if a short search refutes a piece that might wait long."""
    slow = [piece for piece in pieces if piece.kind is not Kind.NARROW]
    doubtful = [piece.components for piece in slow if piece.kind is not Kind.CERTIFIED]
    if doubtful and len(slow) > 1:
        system = reduced.components.part(np.concatenate(doubtful)).system
        with suppress(NoAnswerError), context.stop.within(LOOK_SECONDS) as stop:
            find_solution(system, 0, replace(context, stop=stop))
        context.stop.check()
