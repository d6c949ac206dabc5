"""Draws every variable afresh until all constraints hold. Exact, at about `exp(m p)` tries."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locallemma.kernel._resampling import Rejecter
from locallemma.kernel._view import View
from locallemma.methods.work import Adapter, Sampling, by_trials
from locallemma.model.system import System
from locallemma.running.batches import TRIAL_SEED, Batch, Drawn, Tried
from locallemma.running.stop import Stop

#: A round is 64 tries. The longest trial has a few seconds' worth of variables and literals.
TRIAL_WORK = 3_000_000_000
ROUND_WORK, TRIAL_SAMPLES = 1000, 4
#: Nominal seconds of one unit of that work.
WORK_SECONDS = 2e-9
#: Rounds that a real sample may take, over those that a trial's may: a cut-off is then most rare.
HEADROOM = 30


@dataclass(frozen=True, eq=False)
class Rejection:
    system: System

    def trial(self, stop: Stop, effort: float) -> float | None:
        """Nominal seconds a sample, or None if too few tries succeed in `effort` such seconds.

        From an effort of 1 it is as patient as it ever is. Its tries are thrown away.
        """
        rejecter = Rejecter(View(self.system))
        most = TRIAL_SAMPLES * self._trial_rounds()
        budget = math.inf if effort >= 1 else effort / WORK_SECONDS
        found = work = 0
        while found < TRIAL_SAMPLES and rejecter.rounds < most and work < budget:
            # Most rounds end at an early constraint, so the work is counted as it goes.
            rounds = min(1 + rejecter.rounds // 4, most - rejecter.rounds)
            seed = TRIAL_SEED + rejecter.rounds
            found += rejecter.successes(seed, TRIAL_SAMPLES - found, rounds, stop.flag)
            work = rejecter.rounds * self._draw_work + rejecter.literals
            stop.check()
        return (work / found + self.system.n) * WORK_SECONDS if found >= TRIAL_SAMPLES else None

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        rejecter, rounds = Rejecter(View(self.system)), HEADROOM * self._trial_rounds()

        def draw(batch: Batch, stop: Stop) -> Drawn:
            rows = rejecter.draw(batch.seed, batch.first, batch.count, rounds, stop.flag)
            return Drawn(rows, f"rejection found no solution in {64 * rounds:,} tries")

        return draw

    @cached_property
    def _draw_work(self) -> int:
        return ROUND_WORK + draw_work(self.system)

    def _trial_rounds(self) -> int:
        system = self.system
        tests = len(system.variables) * (64 if system.rules else 1)
        return max(1, TRIAL_WORK // TRIAL_SAMPLES // (self._draw_work + tests))


@dataclass(frozen=True, eq=False)
class Tries:
    """Which draws from the weights satisfy every constraint."""

    system: System

    @cached_property
    def seconds(self) -> float:
        """Nominal, for one try."""
        rejecter, rounds = Rejecter(View(self.system)), 4
        rejecter.verdicts(TRIAL_SEED, 0, rounds, Stop().flag)
        return WORK_SECONDS * (draw_work(self.system) + rejecter.literals / rounds + 32) / 64

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Tried]:
        rejecter = Rejecter(View(self.system))

        def attempt(batch: Batch, stop: Stop) -> Tried:
            rounds = -(-batch.count // 64)
            is_kept = rejecter.verdicts(batch.seed, batch.first, rounds, stop.flag)[: batch.count]
            return Tried(len(is_kept), np.flatnonzero(is_kept), np.zeros(0, np.int64))

        return attempt


def draw_work(system: System) -> int:
    """The work to draw every variable 64 times. Only fair coins are drawn at once."""
    is_fair_coin = [len(domain) == 2 and domain[0] == domain[1] for domain in system.domains]
    return int(np.where(is_fair_coin, 2, 300)[system.domain_of].sum())


def adapt_sample(work: Sampling) -> Adapter:
    job = Rejection(work.piece.system.hardened)
    return by_trials(work, job, job.trial, "rejection keeps too few of its draws")
