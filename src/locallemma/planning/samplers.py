"""The samplers that are not jobs by themselves, as jobs."""

import random
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TYPE_CHECKING

from locallemma.methods import elimination
from locallemma.model.arrays import Values
from locallemma.running.batches import Batch, Drawn
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

if TYPE_CHECKING:
    pass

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
