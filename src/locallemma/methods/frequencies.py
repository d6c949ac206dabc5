"""Each value's probability from exact samples, in intervals that all hold together.

The samples are counted at a list of looks that is fixed beforehand. Each look has a share of
`delta`, and gives Clopper and Pearson's intervals, so the work may stop at any of them.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from locallemma.errors import NoAnswerError
from locallemma.model.arrays import Floats, Indices, Values, offsets
from locallemma.running.batches import BLOCK, Batch, Drawn, fair_draws
from locallemma.running.stop import Stop
from locallemma.running.workers import Job, Workers

#: Each look has about this many times the samples of the one before.
GROWTH = 1.3
#: The most samples in a task, and the most values.
TASK_SAMPLES, TASK_VALUES = 1 << 14, 1 << 23
#: Far more than the relative error of the beta quantile.
PADDING = 1e-9

Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class _Tally:
    """The job: how many of a batch's fair samples have each value, and how many were fair."""

    sampler: Job[Batch, Drawn]
    columns: Indices
    starts: Indices

    def start(self, stop: Stop) -> Callable[[Batch, Stop], tuple[Counts, int]]:
        draw = self.sampler.start(stop)

        def tally(batch: Batch, stop: Stop) -> tuple[Counts, int]:
            rows, is_fair = fair_draws(draw, batch, stop)
            rows = (rows if is_fair.all() else rows[is_fair]).take(self.columns, axis=1)
            return self._counts(rows), len(rows)

        return tally

    def _counts(self, rows: Values) -> Counts:
        if (np.diff(self.starts) == 2).all():
            ones = rows.sum(axis=0, dtype=np.uint16).astype(np.int64)
            return np.stack([len(rows) - ones, ones], axis=1).ravel()
        return np.bincount((rows + self.starts[:-1]).ravel(), minlength=self.starts[-1])


def frequencies(
    job: Job[Batch, Drawn],
    columns: Indices,
    sizes: Indices,
    width: float,
    delta: float,
    seed: int,
    workers: Workers,
    stop: Stop,
    report: Callable[[Floats, Floats], None] = lambda lower, upper: None,
) -> tuple[Floats, Floats]:
    """The lower and upper ends for each value of each column, which has so many `sizes`.

    They narrow until within `width`, or stopped. Any of them ever misses with probability at most
    `delta`. A sample that is cut off is a miss for the lower ends and a hit for the upper ones.
    Raises `NoAnswerError` if no fair sample comes.
    """
    starts = offsets(sizes)
    lower, upper = np.zeros(starts[-1]), np.ones(starts[-1])
    if not len(columns):
        return lower, upper
    # With two values, each one's upper end is the other's lower end.
    risk = delta / int(np.where(sizes == 2, 2, 2 * sizes).sum())
    looks = _looks(width, risk)
    tasks = _tasks(seed, looks, len(columns))
    counts, done, fair = np.zeros(starts[-1], np.int64), 0, 0
    session = workers.open(_Tally(job, np.asarray(columns), starts))
    with closing(session.map(tasks, stop)) as results:
        for batch, (found, drawn) in zip(_tasks(seed, looks, len(columns)), results, strict=False):
            if stop.requested:
                break
            counts, done, fair = counts + found, done + batch.count, fair + drawn
            if not fair:
                raise NoAnswerError("every exact sample was cut off")
            if done in looks:
                share = risk * looks[done]
                lower = np.maximum(lower, _least_chance(counts, done, share))
                above = np.nextafter(1 - _least_chance(fair - counts, done, share), 2)
                upper = np.minimum(upper, above)
                report(lower, upper)
                if (upper - lower).max() <= width:
                    break
    return lower, upper


def _looks(width: float, risk: float) -> dict[int, float]:
    """The numbers of samples to look at, and the share of the risk that each has.

    By Hoeffding's bound the `sure` one is narrow enough. Those after it make up for cut-offs.
    """
    sure = 2 * math.log(2 / risk) / max(width, 1e-8) ** 2
    before = math.ceil(max(math.log(sure / BLOCK), 0) / math.log(GROWTH))
    looks: dict[int, float] = {}
    for step in range(-before, 6):
        samples = BLOCK * math.ceil(sure * GROWTH**step / BLOCK)
        # Half for the two looks at which the widest interval usually gets there.
        looks[samples] = looks.get(samples, 0) + 0.5 / (before + 6) + 0.25 * (step in (-1, 0))
    return looks


def _tasks(seed: int, looks: dict[int, float], columns: int) -> Iterator[Batch]:
    """None of them reaches across a look."""
    most, first = min(TASK_SAMPLES, max(8 * BLOCK, TASK_VALUES // columns // BLOCK * BLOCK)), 0
    most = BLOCK if columns * most > 16 * TASK_VALUES else most
    for look in looks:
        while first < look:
            yield Batch(seed, first, count := min(most, look - first))
            first += count


def _least_chance(hits: Counts, tries: int, risk: float) -> Floats:
    """The chance at which so many hits or more have probability `risk`, rounded down."""
    from scipy.special import betaincinv

    distinct, places = np.unique(hits, return_inverse=True)
    least = betaincinv(np.maximum(distinct, 1), tries - distinct + 1, risk) * (1 - PADDING)
    return np.asarray(np.where(distinct > 0, np.nan_to_num(least), 0)[places])
