"""The recursion's kernel as a job that threads or a cluster can run."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from locallemma.kernel._counter import Counter
from locallemma.kernel._twins import Twins
from locallemma.kernel._view import View
from locallemma.lemma.certificate import certify, heavy_last, most_lopsided
from locallemma.lemma.parameters import log_chances
from locallemma.methods.stop import Stop
from locallemma.methods.workers import Shared
from locallemma.model.arrays import Flags, Floats, Offsets
from locallemma.model.system import System

#: Slack raises every price, and so every width. An account needs room for a few pinned forms.
PINNED_FORMS = 4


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


@dataclass(frozen=True, eq=False)
class Recursion:
    system: System
    limits: Floats
    lopsided: Flags
    heavy_price: float
    shared: Shared = field(default_factory=Shared)

    @classmethod
    def of(cls, system: System) -> "Recursion":
        system = most_lopsided(system)
        chances = np.exp(log_chances(system))
        # The slack is a share of 1 / k, so this leaves room in units of a typical chance.
        typical = float((chances**2 * np.diff(system.starts)).sum() / (chances.sum() + 1e-300))
        certificate = certify(system, slack=min(0.5, max(PINNED_FORMS * typical, 0.01)))
        ordered, lopsided = heavy_last(system, certificate)
        return cls(ordered, certificate.limits, lopsided, certificate.heavy_price)

    def start(self, stop: Stop) -> Callable[[Chunk, Stop], Enclosures]:
        view = View(self.system)
        twins = self.shared.get("twins", lambda: Twins(view, stop.flag), stop)
        counter = Counter(view, twins, self.limits, self.lopsided)

        def enclose(chunk: Chunk, stop: Stop) -> Enclosures:
            return Enclosures(
                *counter.enclose(
                    chunk.items,
                    chunk.tolerances,
                    chunk.allowance,
                    stop.flag,
                    marginals=chunk.marginals,
                )
            )

        return enclose
