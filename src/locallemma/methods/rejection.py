"""Draws every variable afresh until all constraints hold. Exact, at about `exp(m p)` tries."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from locallemma.kernel._resampling import Rejecter
from locallemma.kernel._view import View
from locallemma.methods.work import Adapter, Sampling, by_trials
from locallemma.model.arrays import Offsets
from locallemma.model.system import System
from locallemma.running.batches import TRIAL_SEED, Batch, Drawn, Tried
from locallemma.running.stop import Stop

#: A round is 64 tries. The longest trial has a few seconds' worth of variables and literals.
TRIAL_WORK = 3_000_000_000
ROUND_WORK, TRIAL_SAMPLES = 1000, 4
#: Nominal seconds of one unit of that work.
WORK_SECONDS = 2e-9
#: The longest trial where the tries' numbers of violations make a success look out of reach.
DOUBTFUL_EFFORT = 0.03
#: A trial rests on so few successes that it may flatter by this factor.
LUCK = 3
#: Rounds that a real sample may take, over those that a trial's may: a cut-off is then most rare.
HEADROOM = 30


@dataclass
class _Progress:
    rounds: int = 0
    found: int = 0
    work: int = 0


@dataclass(frozen=True, eq=False)
class Rejection:
    system: System
    _tried: _Progress = field(default_factory=_Progress, init=False, repr=False)

    def trial(self, stop: Stop, effort: float) -> float | None:
        """Nominal seconds a sample, or None if too few tries succeed in `effort` such seconds.

        It goes on from the last call, and from an effort of 1 is as patient as it ever is. Its
        tries are thrown away.
        """
        rejecter, tried = Rejecter(View(self.system)), self._tried
        most = TRIAL_SAMPLES * self._trial_rounds()
        if _rarity(rejecter.violations(TRIAL_SEED)) > math.log(64 * most):
            effort = min(effort, DOUBTFUL_EFFORT)
        budget = math.inf if effort >= 1 else effort / WORK_SECONDS
        while tried.found < TRIAL_SAMPLES and tried.rounds < most and tried.work < budget:
            # Most rounds end at an early constraint, so the work is counted as it goes.
            rounds = min(1 + tried.rounds // 4, most - tried.rounds)
            rejecter.rounds = rejecter.literals = 0
            wanted = TRIAL_SAMPLES - tried.found
            found = rejecter.successes(TRIAL_SEED + tried.rounds, wanted, rounds, stop.flag)
            stop.check()
            tried.found += found
            tried.rounds += rejecter.rounds
            tried.work += rejecter.rounds * self._draw_work + rejecter.literals
        if tried.found < TRIAL_SAMPLES:
            return None
        return (tried.work / tried.found + self.system.n) * WORK_SECONDS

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


def _rarity(violations: Offsets) -> float:
    """A low guess at minus the logarithm of the chance of none, from some tries' violations.

    That is at least their mean if they are independent. Where they come in clusters, the variance
    shows it, and a normal tail is taken.
    """
    mean = float(violations.mean())
    return min(mean, mean**2 / (2 * float(violations.var()) + 1e-9))


def draw_work(system: System) -> int:
    """The work to draw every variable 64 times. Only fair coins are drawn at once."""
    is_fair_coin = [len(domain) == 2 and domain[0] == domain[1] for domain in system.domains]
    return int(np.where(is_fair_coin, 2, 300)[system.domain_of].sum())


def adapt_sample(work: Sampling) -> Adapter:
    job = Rejection(work.piece.system.hardened)

    def trial(stop: Stop, seconds: float) -> float | None:
        # The whole trial takes several seconds, so it waits for the longest turn.
        each = job.trial(stop, 1 if seconds >= work.turn.most else min(seconds, 0.99))
        return each and each * LUCK

    return by_trials(work, job, trial, "rejection keeps too few of its draws")
