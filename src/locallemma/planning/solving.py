"""Finds one solution, or shows that there is none."""

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import gaussian, table
from locallemma.methods.context import AUTO, Context
from locallemma.methods.piece import Kind, Piece
from locallemma.methods.work import Adapter, Solving, Turn
from locallemma.model.arrays import Values
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.model.system import System
from locallemma.planning import routes
from locallemma.planning.pieces import Reduced, Split
from locallemma.planning.routes import Step, route
from locallemma.planning.turns import Turns
from locallemma.running.verify import Verifier

METHODS = table.names("solve")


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
    system = system.support.unweighted(np.ones(system.n, bool))
    if method != AUTO:
        return _search(system, seed, replace(context, method=method))
    rest, variables, values = gaussian.solve_parities(system, seed, context.stop)
    method, row = _search(rest, seed, replace(context, method=AUTO))
    row[variables] = values
    return "gaussian" if len(variables) and not rest.m else method, row


def _search(system: System, seed: int, context: Context) -> tuple[str, Values]:
    piece, goal = Piece(system, np.arange(system.n)), _Goal(seed, context)
    with closing(Turns(route("solve", piece, context), goal, context)) as turns:
        turns.run()
        if goal.found is None:
            raise NoAnswerError("; ".join(turns.reasons()))
    return goal.found


def look_for_contradiction(split: Split, pieces: Sequence[Piece], context: Context) -> None:
    """Raise `UnsatisfiableError` if a short search refutes a piece that might wait long."""
    slow = [piece for piece in pieces if piece.kind is not Kind.NARROW]
    doubtful = [piece.components for piece in slow if piece.kind is not Kind.CERTIFIED]
    if doubtful and len(slow) > 1:
        system = split.components.part(np.concatenate(doubtful)).system
        with suppress(NoAnswerError), context.stop.within(routes.LOOK) as stop:
            find_solution(system, 0, replace(context, stop=stop))
        context.stop.check()


class _Goal:
    def __init__(self, seed: int, context: Context) -> None:
        self._seed, self.context = seed, context
        self.found: tuple[str, Values] | None = None

    def begin(self, step: Step, turn: Turn) -> Adapter:
        def give(row: Values) -> None:
            self.found = step.name, row

        work = Solving(step.piece, self.context, turn, self._seed, give)
        return table.METHODS[step.name].adapter("solve")(work)

    def is_met(self, wait: float) -> bool:
        return self.found is not None
