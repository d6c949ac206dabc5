"""Karp and Luby's estimator and sampler, which work at any density."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.kernel._view import View
from locallemma.methods.betting import Bet
from locallemma.methods.bounds import Bounds
from locallemma.methods.chances import UNKNOWN, opposite, widened
from locallemma.methods.failure._draws import Drawer
from locallemma.methods.work import Adapter, Counting, Pause
from locallemma.model.arrays import Floats, Offsets
from locallemma.model.system import System
from locallemma.running.batches import BLOCK, Batch, Drawn, derived_seed
from locallemma.running.stop import Stop
from locallemma.running.workers import Workers

#: A unit of work is one literal's test for a whole block, or one lane's of a diagram's variable.
WORK_SECONDS = 1.5e-9
DRAW_WORK, BLOCK_WORK, TASK_WORK = 4 * BLOCK, 4000, 20_000_000
#: The draws are bet on in rounds, each about this share of all before it.
ROUND_SHARE = 1 / 8


@dataclass(frozen=True)
class Blocks:
    seed: int
    first: int
    count: int


@dataclass(frozen=True, eq=False)
class Tally:
    scores: Floats
    times: Offsets
    log_scale: float
    error: float


@dataclass(frozen=True, eq=False)
class Scoring:
    system: System

    def start(self, stop: Stop) -> Callable[[Blocks, Stop], Tally]:
        drawer = Drawer(self.system)

        def tally(blocks: Blocks, stop: Stop) -> Tally:
            scores, times = drawer.tally(blocks.seed, blocks.first, blocks.count, stop.flag)
            return Tally(scores, times, drawer.log_scale, drawer.error)

        return tally


@dataclass(frozen=True, eq=False)
class Violations:
    """Exact samples of the assignments that violate something."""

    system: System

    @classmethod
    def of(cls, system: System) -> "Violations":
        """For a system that was not simplified, which would drop some of them.

        Raises `UnsatisfiableError` if there is none.
        """
        Drawer(system)
        return cls(system)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        drawer = Drawer(self.system)
        return lambda batch, stop: Drawn(
            drawer.sample(batch.seed, batch.first, batch.count, stop.flag)
        )


class KarpLuby:
    """An interval that holds at all moments at once, but for the `risk`.

    It is for a simplified system with a constraint. Its course follows the seed alone.
    """

    def __init__(
        self, system: System, risk: float, seed: int, workers: Workers, stop: Stop
    ) -> None:
        View(system)  # declines at once what the workers would
        self._stop = stop
        self._work = _block_work(system)
        # A draw is a few coins for each value and a choice of constraint, each of 53 bits.
        self._bias = (3 * int(system.sizes.sum()) + system.m + 64) * 2.0**-50
        self._hits, self._misses = Bet(risk / 2), Bet(risk / 2)
        self._tallies = workers.open(Scoring(system)).map(self._tasks(derived_seed(seed, 0)), stop)
        self.bounds = UNKNOWN
        self.estimate: float | None = None
        self.spent = 0.0  # nominal seconds of one core
        self.is_spent = False

    def narrow(
        self,
        width: float,
        report: Callable[[Bounds], None] = lambda bounds: None,
        seconds: float = math.inf,
    ) -> Bounds:
        """Draw until within `width`. Pausing after `seconds` does not change the course."""
        pause = self.spent + seconds
        while self.bounds.width > width and self.spent < pause and not self.is_spent:
            tallies = self._next_round()
            if tallies:
                self._bet(tallies, width / 2)
                report(self.bounds)
        return self.bounds

    def close(self) -> None:
        """Abandon the work that is under way."""
        self._tallies.close()

    def _tasks(self, seed: int) -> Iterator[Blocks]:
        first = 0
        while True:
            count = max(1, min(int(first * ROUND_SHARE), TASK_WORK // self._work))
            yield Blocks(seed, first, count)
            first += count

    def _next_round(self) -> list[Tally]:
        """A round that a stop cuts short is dropped, since quick draws may score differently."""
        tallies, draws = [], 0
        for tally in self._tallies:
            if self._stop.requested:
                break
            tallies.append(tally)
            draws += int(tally.times.sum())
            if draws >= self._hits.runs * ROUND_SHARE:
                self.spent += draws / BLOCK * self._work * WORK_SECONDS
                return tallies
        self.is_spent = True
        return []

    def _bet(self, tallies: list[Tally], margin: float) -> None:
        scores, places = np.unique(
            np.concatenate([tally.scores for tally in tallies]), return_inverse=True
        )
        times = np.bincount(places, np.concatenate([tally.times for tally in tallies]))
        hits, misses, runs = self._hits, self._misses, self._hits.runs
        odds = (runs * math.exp(hits.estimate) + 1) / (runs * math.exp(misses.estimate) + 1)
        with np.errstate(divide="ignore"):
            hits.add(np.log(scores), margin, times=times.astype(float))
            misses.add(np.log1p(-scores), margin * odds, times=times.astype(float))
        least = math.exp(hits.lower) - self._bias
        most = math.exp(opposite(Bounds(misses.lower, 0.0)).upper) + self._bias
        scale, error = tallies[0].log_scale, tallies[0].error
        lower = scale + math.log(least) if least > 0 else -math.inf
        self.bounds = widened(lower, scale + math.log(min(most, 1.0)), 3 * error)
        self.estimate = scale + hits.estimate


def adapt_complement(work: Counting) -> Adapter:
    context = work.context
    if not work.risk:
        raise NoAnswerError("karp-luby needs a confidence")
    draws = KarpLuby(work.piece.system, work.risk, work.seed, context.workers, context.stop)

    def report(bounds: Bounds) -> None:
        work.estimate("karp-luby", bounds, draws.estimate)

    with closing(draws):
        while not draws.is_spent:
            # A turn that comes though the width is reached must still get somewhere.
            draws.narrow(min(work.width(), draws.bounds.width * 0.99), report, work.turn.seconds)
            yield Pause("karp-luby needs more draws")


def _block_work(system: System) -> int:
    is_fair = np.array([len(domain) == 2 and domain[0] == domain[1] for domain in system.domains])
    draws = np.where(is_fair[system.domain_of], 1, DRAW_WORK).sum()
    bits = (int(system.sizes.max()) - 1).bit_length()
    tests = (np.diff(system.starts) * np.where(system.rule_of >= 0, BLOCK, 1)).sum() * bits
    return int(draws + tests) + BLOCK_WORK
