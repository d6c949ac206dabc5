"""Exact samples of a problem with few solutions, from a SAT solver's list of them all."""

import math
import random
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.outside import sat
from locallemma.methods.work import Adapter, Offer, Sampling, by_the_clock
from locallemma.model.arrays import Values, Weight
from locallemma.model.kinds.factor import Factor
from locallemma.model.system import System
from locallemma.running.batches import Batch, Drawn
from locallemma.running.stop import Stop

MOST_LISTED = 1000


def adapt_sample(work: Sampling) -> Adapter:
    system = work.piece.system
    list_all = partial(
        sat.enumerate_solutions,
        system.support,
        limit=MOST_LISTED,
        projection=work.piece.projection,
        memory_limit=work.context.memory_limit,
    )
    rows = yield from by_the_clock(work, "the SAT solver", list_all)
    if rows is None:
        raise NoAnswerError(f"there are over {MOST_LISTED:,} solutions, too many to list")
    if not len(rows):
        raise UnsatisfiableError("the problem is unsatisfiable, as a SAT solver has shown")
    weights = _weights(system, rows)
    scale = math.lcm(*(weight.denominator for weight in weights))
    work.offer(Offer(Listed(rows, tuple(int(weight * scale) for weight in weights))))


def _weights(system: System, rows: Values) -> list[Weight]:
    """Of each row, but for a factor that they share."""
    varying = np.flatnonzero((rows != rows[0]).any(axis=0) & system.is_weighted).tolist()
    weights = [math.prod(system.domain(v)[row[v]] for v in varying) for row in rows.tolist()]
    for constraint in np.flatnonzero(system.rule_of >= 0).tolist() if system.is_soft else ():
        rule = system.rules[system.rule_of[constraint]]
        if isinstance(rule, Factor):
            places = np.ravel_multi_index(tuple(rows[:, system.scope(constraint)].T), rule.sizes)
            weights = [w * rule.entries[at] for w, at in zip(weights, places.tolist(), strict=True)]
    return weights


@dataclass(frozen=True, eq=False)
class Listed:
    """Draws from a list of all solutions, in proportion to their whole-number `weights`."""

    rows: Values
    weights: tuple[int, ...]

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        ends = list(accumulate(self.weights))

        def draw(batch: Batch, stop: Stop) -> Drawn:
            numbers = range(batch.first, batch.first + batch.count)
            points = (
                random.Random(number << 64 | batch.seed).randrange(ends[-1]) for number in numbers
            )
            return Drawn(self.rows[[bisect_right(ends, point) for point in points]])

        return draw
