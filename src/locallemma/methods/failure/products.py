"""The chance of failure as the sum over `c` of `P[A_c] P[the likelier ones hold | A_c]`.

These are the chances of disjoint events, so nothing cancels, and no certificate is needed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.kernel._view import View
from locallemma.lemma.parameters import log_chances
from locallemma.methods.bounds import Bounds
from locallemma.methods.chances import widened
from locallemma.methods.failure._products import Expander
from locallemma.methods.recursion.adapters import narrow_in_turns
from locallemma.methods.recursion.job import Chunk, Enclosures
from locallemma.methods.recursion.narrowing import SUM_ERROR, NarrowingSum
from locallemma.methods.work import Adapter, Counting
from locallemma.model.arrays import Floats, Offsets
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL
from locallemma.model.system import System
from locallemma.running.stop import Stop
from locallemma.running.workers import Workers

#: A unit of work, which is a look at one clause, and each literal of a typical one.
WORK_SECONDS, LITERAL_SECONDS = 6e-9, 1.5e-9
#: So many make one of the units in which the schedule cuts its chunks.
LOOKS = 16
#: With more literals than this, a look waits for memory.
CACHED = 1_000_000
#: Writing each not-all-equal as a clause for each value may give so many literals.
MOST_LITERALS = 50_000_000


@dataclass(frozen=True, eq=False)
class Products:
    """Clauses, the likeliest violated first, and the logarithms of their chances."""

    system: System
    logs: Floats

    @classmethod
    def of(cls, system: System) -> Self:
        """For a simplified system with a constraint."""
        system = _as_clauses(system)
        logs = log_chances(system)
        order = np.argsort(-logs, kind="stable")[: np.count_nonzero(logs > -math.inf)]
        return cls(system.with_constraints(order), logs[order])

    @property
    def shares(self) -> Floats:
        """Each chance over the largest. One that underflows is far below that one's rounding."""
        return np.asarray(np.exp(self.logs - self.logs[0]))

    @property
    def error(self) -> float:
        """Bounds the relative error of a clause's chance or share, and of a sum over the clauses.

        A literal costs a few roundings, and puts up to 231 in a logarithm.
        """
        return (1024 * int(np.diff(self.system.starts).max()) + self.system.m + 64) * 2.0**-51

    def start(self, stop: Stop) -> Callable[[Chunk, Stop], Enclosures]:
        expander = Expander(View(self.system), np.exp(self.logs), self.shares, self.error)
        literals, m = len(self.system.variables), self.system.m
        pace = (WORK_SECONDS + LITERAL_SECONDS * literals / m) * (1 + min(literals / CACHED, 2))
        crowd = literals**2 // (16 * m * self.system.n)

        def enclose(chunk: Chunk, stop: Stop) -> Enclosures:
            intervals, cuts, works = expander.enclose(
                chunk.items, chunk.tolerances, chunk.allowance, stop.flag
            )
            # An item that was left out this time will at least meet its neighbours the next.
            ahead = np.maximum(works, crowd) // LOOKS + 1
            return Enclosures(intervals, cuts, ahead, pace * int(works.sum()))

        return enclose


class DisjointProducts(NarrowingSum):
    def __init__(self, job: Products, workers: Workers, stop: Stop) -> None:
        self._shares, self._unit = job.shares, float(job.logs[0])
        self._error = job.error + SUM_ERROR
        ends = np.stack([np.zeros_like(self._shares), self._shares])
        ends[0, 0] = 1
        super().__init__(workers.open(job), ends, stop)

    def _terms(self, items: Offsets, intervals: Floats) -> tuple[Floats, Floats]:
        return self._shares[items] * intervals[:, 0], self._shares[items] * intervals[:, 1]

    def _bounds(self, lower: float, upper: float) -> Bounds:
        return widened(self._unit + math.log(lower), self._unit + math.log(upper), self._error)


def adapt_complement(work: Counting) -> Adapter:
    job, context = work.piece.hard_form(Products.of), work.context
    narrowing = DisjointProducts(job, context.workers, context.stop)
    return narrow_in_turns(work, narrowing, "disjoint-products")


def _as_clauses(system: System) -> System:
    if (system.rule_of >= 0).any():
        raise NoAnswerError("disjoint-products takes only clauses and not-all-equal constraints")
    splits = system.rule_of == NOT_ALL_EQUAL
    if not splits.any():
        return system
    fewest = np.minimum.reduceat(system.sizes[system.variables], system.starts[:-1])
    copies = np.where(splits, fewest, 1)
    if (copies * np.diff(system.starts)).sum() > MOST_LITERALS:
        raise NoAnswerError("there are too many ways to be all equal for disjoint-products")
    origins = np.repeat(np.arange(system.m), copies)
    result = system.with_constraints(origins)
    result.rule_of[:] = CLAUSE
    colours = np.arange(len(origins)) - np.searchsorted(origins, origins)
    result.values[:] += np.repeat(colours, np.diff(result.starts)).astype(np.int32)
    return result
