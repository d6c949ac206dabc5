"""The sampler as a job, and the trial that tunes it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from locallemma.errors import UnsatisfiableError
from locallemma.methods.cftp.sets import sets_for
from locallemma.methods.cftp.settling import settling_of, stuck_share
from locallemma.methods.chains._network import require_fit
from locallemma.model.system import System
from locallemma.running.batches import BLOCK, Batch, Drawn
from locallemma.running.stop import Stop

#: A sample may start this many times further back than the trial's needed, so that a cut-off is
#: most rare.
HEADROOM, LEAST_LIMIT = 64, 1024
#: Samples start far enough back that about one unit of lanes in this many has to start again.
RESTARTS = 25
#: Nominal nanoseconds to lay out a variable or a literal, and to write one value of a sample.
SETUP_WORK, WRITING_WORK = 40, 0.5
#: With more sets than this, a full block waits for memory, and takes that much longer again.
CACHED_SETS, WAITING = 1 << 23, 2
#: A block whose samples cost this many times what they share is better split between threads.
AMORTISED = 8


@dataclass(frozen=True, eq=False)
class Cftp:
    """A sample does not depend on `sweeps`, which only says how far back its first try starts."""

    system: System
    sweeps: int = 16
    limit: int = LEAST_LIMIT

    @classmethod
    def of(cls, system: System) -> "Cftp":
        """Raises `NoAnswerError` if the chain cannot run on the system."""
        # The chain meets a constraint only through its variables.
        has_empty_scope = (np.diff(system.starts) == 0).any()
        if has_empty_scope or not all(map(any, system.domains)):
            raise UnsatisfiableError("the problem has no solution")
        require_fit(system)
        return cls(system)

    def trial(self, stop: Stop, effort: float = 1) -> "Trial":
        """Run samples that are thrown away. More `effort` waits longer, in proportion.

        Trying a real sample again after a cut-off would favour those that are quick to reach.
        """
        system = self.system
        if share := stuck_share(system, effort):
            return Trial(self, share)
        sets = sets_for(system)
        settling = settling_of(sets, system.n, effort, stop)
        if settling.open_share:
            return Trial(self, settling.open_share)
        # The open variables of all lanes die out at a steady rate, so time goes as their logarithm.
        seen, wanted = (system.n + 1) * settling.samples, (system.n + 1) * sets.unit * RESTARTS
        sweeps = math.ceil(settling.sweeps * math.log(wanted + 2) / math.log(seen + 2))
        lane_work = sets.lane_work
        if system.n * sets.block > CACHED_SETS:
            lane_work += WAITING * settling.shared_work / sets.block
        block = sets.block
        while block > BLOCK and block * sets.lane_work > AMORTISED * settling.shared_work:
            block //= 2
        return Trial(
            replace(self, sweeps=sweeps, limit=max(LEAST_LIMIT, HEADROOM * sweeps)),
            open_share=0,
            block=block,
            block_seconds=1e-9 * sweeps * settling.shared_work,
            sample_seconds=1e-9 * (sweeps * lane_work + WRITING_WORK * system.n),
        )

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        sets = sets_for(self.system)
        why = f"cftp was cut off: a sample had not settled after {self.limit:,} sweeps"

        def draw(batch: Batch, stop: Stop) -> Drawn:
            rows = sets.draw(
                batch.seed, batch.first, batch.count, self.sweeps, self.limit, stop.flag
            )
            return Drawn(rows, why)

        return draw


@dataclass(frozen=True)
class Trial:
    job: Cftp  # tuned, if it settled
    open_share: float  # of the variables, when it gave up
    block: int = 1  # samples that share `block_seconds`, so the best size for a batch
    block_seconds: float = math.inf
    sample_seconds: float = 0

    @property
    def settled(self) -> bool:
        return not self.open_share

    @property
    def why(self) -> str:
        """What to tell the user, if it did not settle."""
        share = f"{self.open_share:.0%}" if self.open_share >= 0.01 else "under 1%"
        return f"cftp did not settle: {share} of the variables stayed open"

    def cost(self, samples: int) -> float:
        """Nominal seconds on one core, from counted work. Infinite if it did not settle."""
        system = self.job.system
        blocks = max(1, math.ceil(samples / self.block))
        setup = 1e-9 * SETUP_WORK * (system.n + len(system.variables))
        return setup + blocks * self.block_seconds + samples * self.sample_seconds
