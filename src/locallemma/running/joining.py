"""Puts the pieces' samples side by side, checks them, and streams them in order."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.context import Context
from locallemma.model.arrays import Flags, Indices, value_type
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
class SideBySide:
    """A sampler of all the `sources`' variables, of which none has more than `largest` values."""

    sources: tuple[Source, ...]
    largest: int

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        draws = [source.job.start(stop) for source in self.sources]
        widths = [len(source.variables) for source in self.sources]
        dtype = value_type(self.largest)
        # Taking columns is much quicker than assigning to them.
        columns = np.argsort(np.concatenate([source.variables for source in self.sources]))

        def draw(batch: Batch, stop: Stop) -> Drawn:
            parts = [
                one(replace(batch, seed=derived_seed(batch.seed, index)), stop)
                for index, one in enumerate(draws)
            ]
            shortest = min(parts, key=lambda part: len(part.rows))
            count = len(shortest.rows)
            blocks = [part.rows[:count, :width] for part, width in zip(parts, widths, strict=True)]
            rows = blocks[0] if len(parts) == 1 else np.hstack(blocks).take(columns, axis=1)
            unfair = sorted({row for part in parts for row in part.unfair if row < count})
            notes = tuple(note for part in parts for note in part.notes)
            return Drawn(np.ascontiguousarray(rows, dtype), shortest.why, tuple(unfair), notes)

        return draw


@dataclass(frozen=True, eq=False)
class Checked:
    """A job whose results are checked samples of the `shown` variables, and the seconds taken."""

    sampler: Job[Batch, Drawn]
    original: System
    simplified: System
    unset: Flags
    shown: Indices
    block: int = 1  # no batch is smaller, memory allowing

    def start(self, stop: Stop) -> Callable[[Batch, Stop], tuple[Drawn, float]]:
        sample, system = self.sampler.start(stop), self.original
        if self.unset.any():
            owners = np.repeat(np.arange(system.m), np.diff(system.starts))
            unchecked = owners[self.unset[system.variables]]
            system = system.with_constraints(np.delete(np.arange(system.m), unchecked))
        verifier = Verifier(system, self.simplified, self.unset)

        def draw(batch: Batch, stop: Stop) -> tuple[Drawn, float]:
            began = time.perf_counter()
            drawn = sample(batch, stop)
            verifier.require(drawn.rows)
            if len(self.shown) < system.n:
                drawn = replace(drawn, rows=drawn.rows.take(self.shown, axis=1))
            return drawn, time.perf_counter() - began

        return draw


def stream(job: Checked, seed: int, total: int, context: Context) -> Generator[Drawn, None, None]:
    """The first `total` samples under `seed`. `NoAnswerError` follows the last that were made."""
    largest = max(BLOCK, BATCH_VALUES // max(job.original.n, 1) // BLOCK * BLOCK)
    least = size = min(job.block, largest)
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
            size = min(largest, max(wanted // least, 1) * least)
    if done < total:
        context.stop.check()
