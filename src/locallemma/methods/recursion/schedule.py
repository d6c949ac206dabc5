"""Decides which items to refine next, and how far.

It reads nothing but earlier results, so its course is the same for any number of workers.
"""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from locallemma.methods.recursion.job import Chunk, Enclosures
from locallemma.model.arrays import Floats, Offsets
from locallemma.running.stop import Stop
from locallemma.running.workers import Session

#: An item that is taken up goes this far below the round's threshold, so that it rests a while.
DEPTH = 4.0
#: The work that one item may take in the first round. It doubles as the threshold halves.
FIRST_ALLOWANCE, MOST_ALLOWANCE = 1000.0, 2.0**60
#: Chunks are about a millisecond of work or more.
CHUNK_WORK, MOST_CHUNKS = 10_000, 256
#: What a chunk costs outside the kernel.
CHUNK_SECONDS = 1e-4
#: Rounding leaves nothing to gain below this.
LEAST_THRESHOLD = 1e-290


class Schedule:
    """Refines `items` in rounds. A caller sets `cuts` to zero for items that are narrow enough."""

    def __init__(
        self, session: Session[Chunk, Enclosures], items: Offsets, *, marginals: bool
    ) -> None:
        self._session, self._items, self._marginals = session, items, marginals
        self.cuts = np.full(len(items), np.inf)
        self.spent = 0.0  # nominal seconds
        self._tolerances = np.ones(len(items))
        self._works = np.ones(len(items), np.int64)
        self._ran_out = np.zeros(len(items), bool)
        self._threshold = 1e3
        self._allowance = FIRST_ALLOWANCE

    @property
    def is_finished(self) -> bool:
        """Whether nothing was cut."""
        return not (self.cuts > LEAST_THRESHOLD).any()

    def refine(self, stop: Stop) -> Generator[tuple[Offsets, Floats], None, None]:
        """Yield places in `items` with new intervals for them, until finished or stopped."""
        while not (self.is_finished or stop.requested):
            chunks = self._next_round()
            allowance = int(self._allowance)
            tasks = (
                Chunk(self._items[places], self._tolerances[places], allowance, self._marginals)
                for places in chunks
            )
            with closing(self._session.map(tasks, stop)) as results:
                for places, result in zip(chunks, results, strict=False):
                    self.spent += result.seconds + CHUNK_SECONDS
                    if not stop.requested:
                        self.cuts[places], self._works[places] = result.cuts, result.works
                        self._ran_out[places] = result.cuts > self._tolerances[places]
                    yield places, result.intervals

    def _next_round(self) -> list[Offsets]:
        widest = float(self.cuts[~self._ran_out].max(initial=0))
        if widest < np.inf:
            lower = max(min(self._threshold, widest or np.inf) / 2, LEAST_THRESHOLD)
            self._allowance = min(2 * self._allowance, MOST_ALLOWANCE)
            self._threshold = lower
        # Later factors have more constraints before them, so they are the widest.
        chosen = np.flatnonzero((self.cuts > self._threshold) | self._ran_out & (self.cuts > 0))[
            ::-1
        ]
        # A search that ran out of work is unbalanced, and a lower tolerance would make it more so.
        self._tolerances[chosen[~self._ran_out[chosen]]] = self._threshold / DEPTH
        work = np.cumsum(8 * self._works[chosen])
        if not len(work):
            return []
        count = min(int(work[-1]) // CHUNK_WORK + 1, MOST_CHUNKS)
        ends = np.searchsorted(work, work[-1] * np.arange(1, count) / count)
        return [places for places in np.split(chosen, ends) if len(places)]
