"""Almost uniform samples from UniGen."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.outside import child, jobs, sat
from locallemma.methods.outside.encoding import encode
from locallemma.model.arrays import Indices, Values
from locallemma.model.system import System
from locallemma.running.batches import Batch, Drawn, derived_seed
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

_KAPPA = 0.638
#: Each solution's probability is within this factor of uniform: UniGen2's 1 + epsilon.
TOLERANCE = (1 + _KAPPA) * (7.44 + 0.392 / (1 - _KAPPA) ** 2)
#: Up to this many solutions are listed and drawn from exactly. UniGen mishandles few or none.
_FEW = 1000


def is_installed() -> bool:
    return find_spec("pyunigen") is not None


def require_usable(system: System, projection: Indices | None = None) -> None:
    """Raise `NoAnswerError`, with the reason, if `sample` would refuse the system."""
    counted = system.domain_of if projection is None else system.domain_of[projection]
    if any(not set(system.domains[index]) <= {0, 1} for index in np.unique(counted).tolist()):
        raise NoAnswerError("UniGen samples uniformly, so it cannot follow weights")
    if not is_installed():
        raise NoAnswerError("UniGen is not installed; install locallemma with its extra `unigen`")


def sample(
    system: System,
    seed: int,
    count: int,
    stop: Stop,
    *,
    projection: Indices | None = None,
    memory_limit: int | None = None,
) -> Values:
    """`count` whole solutions, whose projections are uniform to within `TOLERANCE`."""
    require_usable(system, projection)
    random = np.random.default_rng(seed)
    few = sat.enumerate_solutions(
        system, stop, limit=_FEW, projection=projection, memory_limit=memory_limit
    )
    if few is not None:
        if not len(few):
            raise UnsatisfiableError("the problem is unsatisfiable")
        return few[random.integers(len(few), size=count)]
    encoding = encode(system, stop)
    support, short_seed = encoding.support(projection), int(random.integers(1, 2**31))
    arguments = encoding.cnf, encoding.n, support, short_seed, count, _KAPPA
    models = child.run("UniGen", jobs.unigen_models, arguments, stop, memory_limit) if count else []
    return encoding.decode(models, stop)


@dataclass(frozen=True, eq=False)
class Hashing:
    """UniGen. Each of its runs starts slowly, so they come in fixed blocks that grow."""

    system: System
    projection: Indices | None
    total: int
    memory_limit: int | None
    shared: Shared = field(default_factory=Shared)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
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
        return sample(
            self.system,
            derived_seed(seed, first),
            min(end, self.total) - first,
            stop,
            projection=self.projection,
            memory_limit=self.memory_limit,
        )
