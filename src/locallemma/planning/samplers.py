"""The samplers that are not jobs by themselves, as jobs."""

import random
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from locallemma.methods import elimination
from locallemma.methods.outside import unigen
from locallemma.methods.paper.options import Options
from locallemma.model.arrays import Indices, Values
from locallemma.model.system import System
from locallemma.running.batches import Batch, Drawn, derived_seed
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

if TYPE_CHECKING:
    from locallemma.methods.paper import sampling as lp

Draw = Callable[[Batch, Stop], Drawn]


@dataclass(frozen=True, eq=False)
class Eliminating:
    plan: elimination.Plan
    memory_limit: int | None
    shared: Shared = field(default_factory=Shared)

    def start(self, stop: Stop) -> Draw:
        sampler = self.shared.get(
            "tables",
            lambda: elimination.Sampler(self.plan, stop, memory_limit=self.memory_limit),
            stop,
        )
        return lambda batch, stop: Drawn(sampler.draw(batch.seed, batch.first, batch.count, stop))


@dataclass(frozen=True, eq=False)
class Coupling:
    """The paper's sampler."""

    system: System
    options: Options
    epsilon: float
    shared: Shared = field(default_factory=Shared)

    def sampler(self, stop: Stop) -> tuple["lp.Sampler", list[str]]:
        from locallemma.methods.paper import sampling as lp

        def make() -> tuple[lp.Sampler, list[str]]:
            notes: list[str] = []
            system, epsilon = self.system, self.epsilon
            return lp.Sampler(system, self.options, stop, epsilon=epsilon, note=notes.append), notes

        return self.shared.get("sampler", make, stop)

    def start(self, stop: Stop) -> Draw:
        sampler, notes = self.sampler(stop)

        def draw(batch: Batch, stop: Stop) -> Drawn:
            rows, unfair = sampler.draw(batch.seed, batch.first, batch.count, stop)
            return Drawn(rows, unfair=tuple(np.flatnonzero(unfair).tolist()), notes=tuple(notes))

        return draw


@dataclass(frozen=True, eq=False)
class Listed:
    """Draws from a list of all solutions, in proportion to their whole-number `weights`."""

    rows: Values
    weights: tuple[int, ...]

    def start(self, stop: Stop) -> Draw:
        ends = list(accumulate(self.weights))

        def draw(batch: Batch, stop: Stop) -> Drawn:
            numbers = range(batch.first, batch.first + batch.count)
            points = (
                random.Random(number << 64 | batch.seed).randrange(ends[-1]) for number in numbers
            )
            return Drawn(self.rows[[bisect_right(ends, point) for point in points]])

        return draw


@dataclass(frozen=True, eq=False)
class Hashing:
    """UniGen. Each of its runs starts slowly, so they come in fixed blocks that grow."""

    system: System
    projection: Indices | None
    total: int
    memory_limit: int | None
    shared: Shared = field(default_factory=Shared)

    def start(self, stop: Stop) -> Draw:
        def draw(batch: Batch, stop: Stop) -> Drawn:
            blocks = []
            first, end = 0, 16
            while first < batch.first + batch.count:
                if end > batch.first:
                    make = partial(self._block, batch.seed, first, end, stop)
                    rows = self.shared.get(first, make, stop)
                    blocks.append(rows[max(batch.first - first, 0) :])
                first, end = end, 8 * end
            return Drawn(np.concatenate(blocks)[: batch.count])

        return draw

    def _block(self, seed: int, first: int, end: int, stop: Stop) -> Values:
        return unigen.sample(
            self.system,
            derived_seed(seed, first),
            min(end, self.total) - first,
            stop,
            projection=self.projection,
            memory_limit=self.memory_limit,
        )
