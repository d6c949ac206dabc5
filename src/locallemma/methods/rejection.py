"""Draws every variable afresh until all constraints hold. Exact, at about `exp(m p)` tries."""

from collections.abc import Callable
from dataclasses import dataclass

from locallemma.kernel._resampling import reject
from locallemma.kernel._view import View
from locallemma.model.system import System
from locallemma.running.batches import TRIAL_SEED, Batch, Drawn
from locallemma.running.stop import Stop

#: A round is 64 tries. The trial has a few seconds' worth of variables and literals.
TRIAL_WORK = 3_000_000_000
ROUND_WORK, TRIAL_SAMPLES = 1000, 4
#: Rounds that a real sample may take, over those that a trial's may: a cut-off is then most rare.
HEADROOM = 30


@dataclass(frozen=True, eq=False)
class Rejection:
    system: System

    def passes_trial(self, stop: Stop) -> bool:
        """Whether enough tries succeed, judged on samples that are thrown away."""
        view = View(self.system)
        rows = reject(view, TRIAL_SEED, 0, TRIAL_SAMPLES, self._trial_rounds(), stop.flag)
        stop.check()
        return len(rows) == TRIAL_SAMPLES

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        view, rounds = View(self.system), HEADROOM * self._trial_rounds()

        def draw(batch: Batch, stop: Stop) -> Drawn:
            rows = reject(view, batch.seed, batch.first, batch.count, rounds, stop.flag)
            return Drawn(rows, f"rejection found no solution in {64 * rounds:,} tries")

        return draw

    def _trial_rounds(self) -> int:
        system = self.system
        is_fair_coin = [len(domain) == 2 and domain[0] == domain[1] for domain in system.domains]
        # Only fair coins and native constraints are done for all 64 tries at once.
        draws = system.n * (1 if all(is_fair_coin) else 256)
        tests = len(system.variables) * (64 if system.rules else 1)
        return max(1, TRIAL_WORK // TRIAL_SAMPLES // (draws + tests + ROUND_WORK))
