"""One solution, or each in turn, from PySAT's CaDiCaL. Weights matter only where they are zero."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from locallemma.errors import UnsatisfiableError
from locallemma.methods.outside import child, jobs
from locallemma.methods.outside.encoding import encode
from locallemma.methods.work import Solving, in_one_turn
from locallemma.model.arrays import Indices, Values
from locallemma.model.system import System
from locallemma.running.stop import Stop


def solve(system: System, stop: Stop, *, memory_limit: int | None = None) -> Values | None:
    """A solution, or None if there is none."""
    nothing = np.zeros(0, np.int64)
    rows = enumerate_solutions(system, stop, limit=1, projection=nothing, memory_limit=memory_limit)
    assert rows is not None
    return rows[0] if len(rows) else None


def enumerate_solutions(
    system: System,
    stop: Stop,
    *,
    limit: int,
    projection: Indices | None = None,
    memory_limit: int | None = None,
) -> Values | None:
    """A whole solution for each projected one, in their order, or None if over `limit` exist."""
    encoding = encode(system.support, stop)
    arguments = encoding.cnf, encoding.n, encoding.support(projection), limit
    models = child.run("the SAT solver", jobs.models, arguments, stop, memory_limit)
    if models is None:
        return None
    rows = encoding.decode(models)
    shown = rows if projection is None else rows[:, projection]
    keys = [row.astype(">u2").tobytes() for row in shown]
    return rows[sorted(range(len(keys)), key=keys.__getitem__)]


def stream_solutions(
    system: System,
    stop: Stop,
    *,
    projection: Indices | None = None,
    memory_limit: int | None = None,
) -> Generator[Values, None, None]:
    """A whole solution for each projected one, once each, in batches as they are found.

    Their order is the same on every run. Closing the generator ends the solver.
    """
    encoding = encode(system.support, stop)
    arguments = encoding.cnf, encoding.n, encoding.support(projection)
    found = child.stream("the SAT solver", jobs.each_model, arguments, stop, memory_limit)
    with closing(found):
        for models in found:
            yield encoding.decode(models)


@in_one_turn
def adapt_solve(work: Solving) -> None:
    row = solve(work.piece.system, work.context.stop, memory_limit=work.context.memory_limit)
    if row is None:
        raise UnsatisfiableError("the problem is unsatisfiable, as a SAT solver has shown")
    work.give(row)
