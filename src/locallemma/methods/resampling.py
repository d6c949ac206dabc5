"""Moser and Tardos's algorithm: redraw a violated constraint's variables until none is left.

It finds a solution quickly under the local lemma's condition, but not a fair one.
"""

from locallemma.errors import NoAnswerError
from locallemma.kernel._resampling import moser_tardos
from locallemma.kernel._view import View
from locallemma.model.arrays import Values, value_type
from locallemma.model.system import System
from locallemma.running.stop import Stop

#: Literals tested before giving up. In the lemma's regime it takes about one test of each.
WORK_ALWAYS, WORK_PER_LITERAL = 20_000_000, 100


def solve(system: System, seed: int, stop: Stop) -> Values:
    """One solution. Raises `NoAnswerError` if the redrawing does not die out."""
    work_limit = WORK_ALWAYS + WORK_PER_LITERAL * len(system.variables)
    row = moser_tardos(View(system), seed, work_limit, stop.flag)
    if row is None:
        stop.check()
        raise NoAnswerError("Moser-Tardos found no solution: its redrawing did not die out")
    return row.astype(value_type(int(system.sizes.max(initial=2))))
