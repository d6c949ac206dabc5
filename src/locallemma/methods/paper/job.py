"""The paper's sampler as a job. Importing this loads none of `lp`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from locallemma.methods.paper.options import Options
from locallemma.model.system import System
from locallemma.running.batches import Batch, Drawn
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

if TYPE_CHECKING:
    from locallemma.methods.paper.sampling import GuidedSampler


@dataclass(frozen=True, eq=False)
class PaperSampler:
    system: System
    options: Options
    epsilon: float
    shared: Shared = field(default_factory=Shared)

    def sampler(self, stop: Stop) -> tuple["GuidedSampler", list[str]]:
        from locallemma.methods.paper.sampling import GuidedSampler

        def make() -> tuple[GuidedSampler, list[str]]:
            notes: list[str] = []
            system, epsilon = self.system, self.epsilon
            return GuidedSampler(
                system, self.options, stop, epsilon=epsilon, note=notes.append
            ), notes

        return self.shared.get("sampler", make, stop)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        sampler, notes = self.sampler(stop)

        def draw(batch: Batch, stop: Stop) -> Drawn:
            rows, unfair = sampler.draw(batch.seed, batch.first, batch.count, stop)
            return Drawn(rows, unfair=tuple(np.flatnonzero(unfair).tolist()), notes=tuple(notes))

        return draw
