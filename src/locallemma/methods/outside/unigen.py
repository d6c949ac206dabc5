"""Almost uniform samples from UniGen."""

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from locallemma.errors import UnsatisfiableError
from locallemma.methods.outside import approxmc, child, jobs
from locallemma.methods.outside.approxmc import is_installed as is_installed
from locallemma.methods.outside.encoding import Encoding, encode
from locallemma.methods.work import Adapter, Offer, Sampling, by_the_clock
from locallemma.model.arrays import Indices
from locallemma.model.system import System
from locallemma.running.batches import TRIAL_SEED, Batch, Drawn, derived_seed
from locallemma.running.stop import Stop, StoppedError
from locallemma.running.workers import Shared

_KAPPA = 0.638
#: Each solution's probability is within this factor of uniform: UniGen2's 1 + epsilon.
TOLERANCE = (1 + _KAPPA) * (7.44 + 0.392 / (1 - _KAPPA) ** 2)
#: The epsilon and delta of the count that UniGen starts from.
_COUNT_SETTINGS = 0.8, 0.2
#: Up to this many solutions are listed and drawn from exactly. UniGen mishandles few or none.
_FEW = 1000
#: Samples of one run. A run starts slowly, and slows again as it keeps every hash that it has used.
_LARGEST_GROUP = 16


def require_usable(system: System, projection: Indices | None = None) -> None:
    """Raise `NoAnswerError`, with the reason, if `Hashing` would refuse the system."""
    approxmc.require_usable(system, projection, "UniGen")


@dataclass(frozen=True, eq=False)
class Hashing:
    """Draws whole solutions, whose projections are uniform to within `TOLERANCE`.

    UniGen hands over nothing until a run ends, so the runs are short, and the first ones shortest.
    """

    system: System
    projection: Indices | None
    total: int
    memory_limit: int | None
    shared: Shared = field(default_factory=Shared)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        require_usable(self.system, self.projection)
        encoding = self.shared.get("encoding", lambda: encode(self.system, stop), stop)
        formula = encoding.cnf, encoding.n, encoding.support(self.projection)

        def list_few() -> list[bytes] | None:
            arguments = *formula, _FEW
            return child.run("the SAT solver", jobs.models, arguments, stop, self.memory_limit)

        few = self.shared.get("few", list_few, stop)
        if few == []:
            raise UnsatisfiableError("the problem is unsatisfiable")

        def draw(batch: Batch, stop: Stop) -> Drawn:
            numbers = range(batch.first, batch.first + batch.count)
            if few is None:
                return Drawn(encoding.decode(self._hash(encoding, batch.seed, numbers, stop)))
            streams = (random.Random(derived_seed(batch.seed, number)) for number in numbers)
            return Drawn(encoding.decode([stream.choice(few) for stream in streams]))

        return draw

    def _hash(self, encoding: Encoding, seed: int, numbers: range, stop: Stop) -> list[bytes]:
        formula = encoding.cnf, encoding.n

        def count() -> tuple[list[int], int, int]:
            support, short_seed = encoding.support(self.projection), approxmc.short_seed(seed, -1)
            arguments = *formula, support, short_seed, *_COUNT_SETTINGS
            return child.run("UniGen", jobs.hashed_count, arguments, stop, self.memory_limit)

        def sample(group: range) -> list[bytes]:
            estimate = self.shared.get(seed, count, stop)
            # Seeds of 32 bits that are counted up, unlike random ones, never repeat.
            short_seed = (approxmc.short_seed(seed, 0) + group.start) % 2**32
            size = min(group.stop, self.total) - group.start
            arguments = *formula, estimate, short_seed, size, _KAPPA
            return child.run("UniGen", jobs.unigen_models, arguments, stop, self.memory_limit)

        models = []
        with suppress(StoppedError):
            for number in numbers:
                group = _group_of(number)
                # Each group has a lock of its own, so that threads can make several at once.
                made = self.shared.get((seed, group), Shared, stop)
                models.append(made.get(None, partial(sample, group), stop)[number - group.start])
        return models


def _group_of(number: int) -> range:
    size = min(_LARGEST_GROUP, 1 << max(number.bit_length() - 1, 0))
    return range(number - number % size, number - number % size + size)


def adapt_sample(work: Sampling) -> Adapter:
    """UniGen can run for ever, so in a turn that has an end it must first draw one sample."""
    piece, memory = work.piece, work.context.memory_limit
    require_usable(piece.system, piece.projection)
    if work.turn.seconds < math.inf:
        trial = Hashing(piece.system, piece.projection, 1, memory)
        first = Batch(TRIAL_SEED, 0, 1)
        yield from by_the_clock(work, "UniGen", lambda stop: trial.start(stop)(first, stop))
    job = Hashing(piece.system, piece.projection, work.total, memory)
    work.offer(Offer(job, tolerance=TOLERANCE))
