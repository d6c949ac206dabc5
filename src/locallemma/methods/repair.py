"""The exact sampler for the local lemma's regime. `docs/methods.md` says why it is exact."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locallemma.kernel._repair import Repairer
from locallemma.kernel._view import View
from locallemma.lemma.certificate import certify, heavy_last, split_not_all_equal
from locallemma.lemma.parameters import crowding
from locallemma.methods import rejection
from locallemma.methods.work import Adapter, Sampling, by_trials
from locallemma.model.arrays import Flags, Floats
from locallemma.model.system import System
from locallemma.running.batches import BLOCK, TRIAL_SEED, Batch, Drawn
from locallemma.running.stop import Stop

#: Steps that mending one violation may take: some seconds' worth, and a fiftieth of it on trial.
WORK_LIMIT = 200_000_000
TRIAL_WORK_LIMIT = WORK_LIMIT // 50
#: Nominal seconds of one such step.
WORK_SECONDS = 1e-7
#: A trial draws samples until it has met about this many violations.
TRIAL_VIOLATIONS = 200
#: Less makes pinned constraints fit too rarely; more raises every price.
SLACK = 0.35
#: With no certificate a cut-off is likelier, so it is chosen only if this many times as quick.
UNCERTIFIED_COST = 3
#: Past this `crowding`, the mending seldom dies out.
CROWDED = 3.0
CUT_OFF = "repair was cut off: the problem is unsatisfiable, or too dense for the local lemma"


@dataclass(frozen=True, eq=False)
class Repair:
    system: System
    limits: Floats
    lopsided: Flags
    heavy_price: float
    violations: float  # about how many one sample meets

    @classmethod
    def of(cls, system: System) -> "Repair":
        system = split_not_all_equal(system)
        certificate = certify(system, slack=SLACK)
        ordered, lopsided = heavy_last(system, certificate)
        violations = float(np.minimum(certificate.prices, 1).sum())
        return cls(ordered, certificate.limits, lopsided, certificate.heavy_price, violations)

    def trial(self, stop: Stop, effort: float) -> float | None:
        """Nominal seconds a sample, or None if the mending does not die out in `effort` of them.

        From an effort of 1 it is as patient as it ever is. Its samples are thrown away: trying a
        real one again after a cut-off would favour those that are quick to reach.
        """
        count = min(BLOCK, 1 + int(TRIAL_VIOLATIONS / (self.violations + 1)))
        repairer, total = self._repairer(), 2**62 if effort >= 1 else int(effort / WORK_SECONDS)
        rows = repairer.draw(TRIAL_SEED, 0, count, TRIAL_WORK_LIMIT, stop.flag, total)
        stop.check()
        if len(rows) < count:
            return None
        system = self.system
        # A diagram is walked for each sample, and any other constraint once for the block.
        literals = np.diff(system.starts) @ np.where(system.rule_of < 0, 6, 2 * BLOCK)
        passing = (rejection.draw_work(system) + int(literals)) / BLOCK + system.n / 4
        return rejection.WORK_SECONDS * passing + WORK_SECONDS * repairer.work / count

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        repairer = self._repairer()

        def draw(batch: Batch, stop: Stop) -> Drawn:
            blocks = []
            first, end = batch.first, batch.first + batch.count
            while first < end:
                count = min(end - first, BLOCK - first % BLOCK)
                blocks.append(repairer.draw(batch.seed, first, count, WORK_LIMIT, stop.flag))
                if len(blocks[-1]) < count:
                    break
                first += count
            return Drawn(blocks[0] if len(blocks) == 1 else np.concatenate(blocks), CUT_OFF)

        return draw

    def _repairer(self) -> Repairer:
        return Repairer(View(self.system), self.limits, self.lopsided)


def adapt_sample(work: Sampling) -> Adapter:
    job = work.piece.hard_form(Repair.of)

    def trial(stop: Stop, effort: float) -> float | None:
        seconds = job.trial(stop, effort)
        return seconds and seconds * (1 if job.heavy_price < 1 else UNCERTIFIED_COST)

    why = "the mending of repair does not die out"
    return by_trials(work, job, trial, why, lambda: crowding(job.system) > CROWDED)
