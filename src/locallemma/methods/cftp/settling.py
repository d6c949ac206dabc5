"""How long the sets take to settle, measured on runs that are thrown away.

Everything is decided from counted work, so the outcome is the same on every machine.
"""

import math
from dataclasses import dataclass

import numpy as np

from locallemma.methods.cftp._sets import Sets, count_stuck
from locallemma.model.system import System
from locallemma.running.batches import TRIAL_SEED
from locallemma.running.stop import Stop

# Work is in nominal nanoseconds. `PATIENCE` to `STUCK_WORK` are for an effort of 1, and scale.
#: A run goes on this long however little it gains: a small problem may wait, then settle at once.
PATIENCE = 5e6
#: After that, it ends once its rate of gain would not settle it within these.
MOST_SWEEPS, MOST_WORK = 16_384, 1e10
#: Literals that the test for stuck clauses may read, beyond its first passes.
STUCK_WORK, STUCK_PASSES = 2e7, 2
#: Runs are repeated while they are cheap, to see more of the time's spread.
MOST_RUNS, REPEAT_WORK = 8, 1e7
#: Whatever the effort, so much may be spent on each variable: a large problem is not a hard one.
GLANCE_WORK = 2000
#: A first sweep that leaves no room for this many is cut short.
FEWEST_SWEEPS = 16
#: What a sweep of nothing costs.
SWEEP_WORK = 50


@dataclass(frozen=True)
class Settling:
    """If no share stayed open, `samples` trial samples all settled within `sweeps`."""

    open_share: float  # of the variables
    sweeps: int = 0
    samples: int = 0
    shared_work: float = 0  # of one sweep, for a block of samples


def stuck_share(system: System, effort: float) -> float:
    """The share of the variables that clauses of mixed signs keep open, or 0 if that is unclear."""
    is_free = np.array([len(domain) == 2 and all(domain) for domain in system.domains], bool)
    candidates = is_free[system.domain_of]
    candidates[system.variables[system.starts[:-1][np.diff(system.starts) == 1]]] = False
    passes = STUCK_PASSES + int(effort * STUCK_WORK / (len(system.variables) + system.n + 1))
    stuck, is_final = count_stuck(system, candidates, passes)
    return stuck / system.n if stuck and (is_final or stuck > 0.9 * system.n) else 0


def settling_of(sets: Sets, variables: int, effort: float, stop: Stop) -> Settling:
    runs: list[Settling] = []
    spent = 0.0
    while len(runs) < MOST_RUNS and spent < REPEAT_WORK:
        sets.begin(TRIAL_SEED, len(runs) * sets.unit)
        run = _run(sets, variables, effort, stop)
        if run.open_share:
            return run
        runs.append(run)
        spent += run.sweeps * (run.shared_work + sets.unit * sets.lane_work)
    longest = max(runs, key=lambda run: run.sweeps)
    return Settling(0, longest.sweeps, len(runs) * sets.unit, longest.shared_work)


def _run(sets: Sets, variables: int, effort: float, stop: Stop) -> Settling:
    """Run forward. The time to settle is distributed as it is from the past; the sample is not."""
    sweeps, shared, spent, open_share = 0, 0.0, 0.0, 1.0
    history: list[tuple[int, int]] = []
    while True:
        more = 1 + sweeps // 16
        most = effort * MOST_WORK / (1 if sweeps else FEWEST_SWEEPS) + GLANCE_WORK * variables
        census = sets.advance(more, sweeps, most - spent, stop.flag)
        stop.check()
        if census is None:
            return Settling(open_share)
        open_variables, spare_values, work = census
        sweeps += more
        shared += work + more * SWEEP_WORK
        spent = shared + sweeps * sets.unit * sets.lane_work
        if not open_variables:
            return Settling(0, sweeps, sets.unit, shared / sweeps)
        open_share = open_variables / (variables * sets.unit)
        history.append((sweeps, spare_values))
        if sweeps >= 4 and spent > effort * PATIENCE:
            allowed = min(effort * MOST_SWEEPS, most * sweeps / spent)
            if _foreseen_sweeps(history) > allowed:
                return Settling(open_share)


def _foreseen_sweeps(history: list[tuple[int, int]]) -> float:
    """When the spare values would run out, at the rate of the latter half of the run."""
    now, left = history[-1]
    then, before = max(point for point in history if point[0] <= now // 2)
    # One standard deviation in its favour, or the last few open variables would look like a stall.
    fall = math.log(before / left) + 1 / math.sqrt(left)
    return now + (now - then) * math.log(1 + left) / fall if fall > 0 else math.inf
