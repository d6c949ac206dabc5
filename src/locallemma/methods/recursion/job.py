"""The recursion's kernel as a job that threads or a cluster can run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locallemma.kernel._counter import Counter
from locallemma.kernel._twins import Twins
from locallemma.kernel._view import View
from locallemma.lemma.certificate import certify, heavy_last, most_lopsided
from locallemma.lemma.parameters import log_chances
from locallemma.methods.stop import Stop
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

    @classmethod
    def of(cls, system: System) -> "Recursion":
        system = most_lopsided(system)
        chances = np.exp(log_chances(system))
        typical = (
            float(np.average(chances * np.diff(system.starts), weights=chances + 1e-300))
            if system.m
            else 0
        )
        certificate = certify(system, slack=min(0.5, max(PINNED_FORMS * typical, 0.01)))
        ordered, lopsided = heavy_last(system, certificate)
        return cls(ordered, certificate.limits, lopsided, certificate.heavy_price)

    def start(self, stop: Stop) -> Callable[[Chunk, Stop], Enclosures]:
        counter = Counter(*self._shared, self.limits, self.lopsided)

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

    @cached_property
    def _shared(self) -> tuple[View, Twins]:
        view = View(self.system)
        return view, Twins(view, Stop().flag)
