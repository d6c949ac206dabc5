"""Each value's probability among the solutions."""

from collections.abc import Callable

import numpy as np

from locallemma.methods.recursion.job import Recursion
from locallemma.methods.recursion.schedule import Schedule
from locallemma.model.arrays import Floats, Indices, gather, offsets
from locallemma.running.stop import Stop
from locallemma.running.workers import Workers


def marginals(
    job: Recursion,
    variables: Indices,
    width: float,
    workers: Workers,
    stop: Stop,
    report: Callable[[Indices, Floats], None] = lambda places, intervals: None,
) -> Floats:
    """A row of lower and upper end for each value of each of `variables`.

    They are refined until within `width`, or stopped, and are true if the system has a solution.
    `report` gets the places in `variables` that have just been refined, and their rows.
    """
    starts = offsets(job.system.sizes[variables])
    intervals = np.tile([0.0, 1.0], (starts[-1], 1))
    schedule = Schedule(workers.open(job), variables.astype(np.int64), marginals=True)
    for places, found in schedule.refine(stop):
        firsts, rows = gather(starts, places)
        intervals[rows, 0] = lower = np.maximum(intervals[rows, 0], found[:, 0])
        intervals[rows, 1] = upper = np.minimum(intervals[rows, 1], found[:, 1])
        schedule.cuts[places[np.maximum.reduceat(upper - lower, firsts[:-1]) <= width]] = 0
        report(places, intervals[rows])
    return intervals
