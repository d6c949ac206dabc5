"""The recursion's kernel as a job that threads or a cluster can run."""

from collections.abc import Callable
from dataclasses import dataclass, field

from locallemma.kernel._counter import Counter
from locallemma.kernel._twins import Twins
from locallemma.kernel._view import View
from locallemma.lemma.certificate import certify, heavy_last, split_not_all_equal
from locallemma.model.arrays import Flags, Floats, Offsets
from locallemma.model.system import System
from locallemma.running.stop import Stop
from locallemma.running.workers import Shared

#: A unit of work, which is about one pinned form, and each variable of a typical constraint.
WORK_SECONDS, LITERAL_SECONDS = 6e-8, 6e-9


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
        size = len(self.system.variables) / max(self.system.m, 1)
        pace = WORK_SECONDS + LITERAL_SECONDS * size

        def enclose(chunk: Chunk, stop: Stop) -> Enclosures:
            intervals, cuts, works = counter.enclose(
                chunk.items, chunk.tolerances, chunk.allowance, stop.flag, marginals=chunk.marginals
            )
            return Enclosures(intervals, cuts, works, pace * (int(works.sum()) + len(works)))

        return enclose
