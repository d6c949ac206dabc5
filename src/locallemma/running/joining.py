"""Puts the pieces' samples side by side, checks them, and streams them in order."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.context import Context
from locallemma.model.arrays import Flags, Indices, Values, value_type
from locallemma.model.system import System
from locallemma.running.batches import BLOCK, Batch, Drawn, derived_seed
from locallemma.running.stop import Stop
from locallemma.running.verify import Verifier
from locallemma.running.workers import Job

#: A stop loses the batches under way, so each aims to take this long, within this many values.
BATCH_SECONDS, BATCH_VALUES = 0.4, 1 << 23


@dataclass(frozen=True, eq=False)
class Source:
    job: Job[Batch, Drawn]
    variables: Indices


@dataclass(frozen=True, eq=False)
class Joined:
    """A job whose results are checked samples of the `shown` variables, and the seconds taken."""

    sources: tuple[Source, ...]
    original: System
    simplified: System
    unset: Flags
    shown: Indices

    def start(self, stop: Stop) -> Callable[[Batch, Stop], tuple[Drawn, float]]:
        draws = [source.job.start(stop) for source in self.sources]
        system = self.original
        if self.unset.any():
            owners = np.repeat(np.arange(system.m), np.diff(system.starts))
            unchecked = owners[self.unset[system.variables]]
            system = system.with_constraints(np.delete(np.arange(system.m), unchecked))
        verifier = Verifier(system, self.simplified, self.unset)
        dtype = value_type(int(system.sizes.max(initial=2)))
        # Taking columns is much quicker than assigning to them.
        columns = np.argsort(np.concatenate([source.variables for source in self.sources]))

        def draw(batch: Batch, stop: Stop) -> tuple[Drawn, float]:
            began = time.perf_counter()
            parts = [
                one(replace(batch, seed=derived_seed(batch.seed, index)), stop)
                for index, one in enumerate(draws)
            ]
            shortest = min(parts, key=lambda part: len(part.rows))
            rows: Values = shortest.rows.astype(dtype, copy=False)
            if len(parts) > 1:
                rows = np.hstack([part.rows[: len(rows)] for part in parts]).astype(dtype)
                rows = rows.take(columns, axis=1)
            verifier.require(rows)
            if len(self.shown) < system.n:
                rows = rows.take(self.shown, axis=1)
            unfair = sorted({row for part in parts for row in part.unfair if row < len(rows)})
            notes = tuple(note for part in parts for note in part.notes)
            return Drawn(rows, shortest.why, tuple(unfair), notes), time.perf_counter() - began

        return draw


def stream(job: Joined, seed: int, total: int, context: Context) -> Generator[Drawn, None, None]:
    """The first `total` samples under `seed`. `NoAnswerError` follows the last that were made."""
    largest = max(BLOCK, BATCH_VALUES // max(job.original.n, 1) // BLOCK * BLOCK)
    size = 1
    asked: list[int] = []

    def batches() -> Iterator[Batch]:
        first = 0
        while first < total:
            # A batch that straddles two blocks pays for two passes over the constraints.
            end = min(first + size, (first + max(size, BLOCK)) // BLOCK * BLOCK, total)
            asked.append(end - first)
            yield Batch(seed, first, end - first)
            first = end

    done = 0
    with closing(context.workers.open(job).map(batches(), context.stop)) as results:
        for index, (drawn, seconds) in enumerate(results):
            for note in drawn.notes:
                context.note(note)
            done += len(drawn.rows)
            yield drawn
            if len(drawn.rows) < asked[index]:
                context.stop.check()
                raise NoAnswerError(drawn.why)
            wanted = int(asked[index] * BATCH_SECONDS / max(seconds, 1e-6))
            size = min(largest, max(wanted, 1))
    if done < total:
        context.stop.check()
