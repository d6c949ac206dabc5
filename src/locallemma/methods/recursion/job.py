"""The recursion's kernel as a job that threads or a cluster can run."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from locallemma.kernel._counter import Counter
from locallemma.kernel._twins import Twins
from locallemma.kernel._view import View
from locallemma.lemma.certificate import certify, heavy_last, split_not_all_equal
from locallemma.model.arrays import Flags, Floats, Offsets
from locallemma.model.system import System
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

#: A unit of work, which is about one pinned form: in a sweep of lopsided clauses, and elsewhere.
#: A long diagram counts more units, which are quicker.
SWEPT_SECONDS, PINNED_SECONDS, LONG_SECONDS, LONG = 1.5e-7, 4e-7, 1e-7, 10


@dataclass(frozen=True, eq=False)
class Chunk:
    """Factors, or variables if `marginals`, each with the tolerance to enclose it at."""

    items: Offsets
    tolerances: Floats
    allowance: int
    marginals: bool


@dataclass(frozen=True, eq=False)
class Enclosures:
    intervals: Floats
    cuts: Floats  # for each item, the largest tolerance that would look further
    works: Offsets
    seconds: float  # nominal: from the work, never the clock


@dataclass(frozen=True, eq=False)
class Recursion:
    system: System
    limits: Floats
    lopsided: Flags
    heavy_price: float
    shared: Shared = field(default_factory=Shared)

    @classmethod
    def of(cls, system: System) -> "Recursion":
        system = split_not_all_equal(system)
        certificate = certify(system, slack=None)
        ordered, lopsided = heavy_last(system, certificate)
        return cls(ordered, certificate.limits, lopsided, certificate.heavy_price)

    def start(self, stop: Stop) -> Callable[[Chunk, Stop], Enclosures]:
        view = View(self.system)
        twins = self.shared.get("twins", lambda: Twins(view, stop.flag), stop)
        counter = Counter(view, twins, self.limits, self.lopsided)
        is_long = (self.system.rule_of >= 0) & (np.diff(self.system.starts) > LONG)
        paces = np.select([self.lopsided, is_long], [SWEPT_SECONDS, LONG_SECONDS], PINNED_SECONDS)
        pace = float(paces.sum()) / max(self.system.m, 1)

        def enclose(chunk: Chunk, stop: Stop) -> Enclosures:
            intervals, cuts, works = counter.enclose(
                chunk.items, chunk.tolerances, chunk.allowance, stop.flag, marginals=chunk.marginals
            )
            return Enclosures(intervals, cuts, works, pace * (int(works.sum()) + len(works)))

        return enclose
