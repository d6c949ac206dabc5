"""The exact sampler for the local lemma's regime. `docs/methods.md` says why it is exact."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locallemma.kernel._repair import Repairer
from locallemma.kernel._view import View
from locallemma.lemma.certificate import certify, heavy_last, split_not_all_equal
from locallemma.model.arrays import Flags, Floats
from locallemma.model.system import System
from locallemma.running.batches import BLOCK, TRIAL_SEED, Batch, Drawn
from locallemma.running.stop import Stop

#: Steps that mending one violation may take: some seconds' worth, and a fiftieth of it on trial.
WORK_LIMIT = 200_000_000
TRIAL_WORK_LIMIT = WORK_LIMIT // 50
#: A trial draws samples until it has met about this many violations.
TRIAL_VIOLATIONS = 200
#: Less makes pinned constraints fit too rarely; more raises every price.
SLACK = 0.35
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

    def passes_trial(self, stop: Stop) -> bool:
        """Whether the mending dies out, judged on samples that are thrown away.

        Trying a real sample again after a cut-off would favour those that are quick to reach.
        """
        count = min(BLOCK, 1 + int(TRIAL_VIOLATIONS / (self.violations + 1)))
        rows = self._repairer().draw(TRIAL_SEED, 0, count, TRIAL_WORK_LIMIT, stop.flag)
        stop.check()
        return len(rows) == count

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
