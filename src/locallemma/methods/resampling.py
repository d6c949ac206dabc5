"""Moser and Tardos's algorithm: redraw a violated constraint's variables until none is left.

It finds a solution quickly under the local lemma's condition, but not a fair one.
"""

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.kernel._resampling import moser_tardos
from locallemma.kernel._view import View
from locallemma.methods.work import Solving, in_one_turn
from locallemma.model.arrays import Values, value_type
from locallemma.model.simplify import is_long
from locallemma.model.system import System
from locallemma.running.batches import derived_seed
from locallemma.running.stop import Stop
from locallemma.running.verify import sums_hold

#: Literals tested before giving up. In the lemma's regime it takes about one test of each.
WORK_ALWAYS, WORK_PER_LITERAL = 20_000_000, 100
LONG_SUM_TRIES = 50


def solve(system: System, seed: int, stop: Stop) -> Values:
    """One solution. Raises `NoAnswerError` if the redrawing does not die out."""
    work_limit = WORK_ALWAYS + WORK_PER_LITERAL * len(system.variables)
    row = moser_tardos(View(system), seed, work_limit, stop.flag)
    if row is None:
        stop.check()
        raise NoAnswerError("Moser-Tardos found no solution: its redrawing did not die out")
    return row.astype(value_type(int(system.sizes.max(initial=2))))


@in_one_turn
def adapt_solve(work: Solving) -> None:
    """A long sum cannot be mended, so it is tested on solutions of the rest."""
    system, stop = work.piece.system, work.context.stop
    long = system.having(is_long)
    rest = system.with_constraints(np.flatnonzero(~long)) if long.any() else system
    sums = system.with_constraints(np.flatnonzero(long))
    for attempt in range(LONG_SUM_TRIES):
        row = solve(rest, derived_seed(work.seed, attempt) if attempt else work.seed, stop)
        if sums_hold(sums, row[None, :])[0]:
            return work.give(row)
    raise NoAnswerError("Moser-Tardos found no solution that meets the long sums")
