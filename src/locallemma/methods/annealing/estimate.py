"""Bounds a product of parts with one confidence, by one bet on each side."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from locallemma.methods.annealing.parts import Order, Outcomes, Part
from locallemma.methods.annealing.plans import Plan, noise_of, planned, probing
from locallemma.methods.annealing.sides import Average, Side
from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.running.batches import derived_seed
from locallemma.running.stop import Stop, StoppedError
from locallemma.running.workers import Workers

#: The ends are rounded outward to this, which hides the last bits of the platform's logarithm.
GRAIN = 2.0**-32
#: A round, for which the plan is fixed, takes this many times the nominal seconds spent before it.
GROWTH, LEAST_ROUND_SECONDS, MOST_ROUND_TASKS = 2, 0.02, 4096
#: The upper end is given up once cut-offs take this much of the width.
MOST_LOST = 0.5

NO_SOLUTION = "annealing has met no solution"
TOO_NOISY = "annealing's runs vary too much, however slowly they are made"
NO_SAMPLER = "annealing has no exact sampler here, so only the lower end narrows"
CUT_OFF = "too many exact samples were cut off for annealing's upper end to narrow further"

#: For each part, the outcomes of each of a task's sides.
Results = list[list[Outcomes]]


@dataclass(frozen=True)
class _Task:
    seed: int
    plan: Plan

    def orders(self, part: int) -> list[Order]:
        seed, plan = derived_seed(self.seed, part), self.plan
        return [Order(seed, side, plan.outcomes, plan.efforts[part]) for side in plan.sides]


@dataclass(frozen=True)
class _Product:
    """The job. The parts' outcomes are independent, so the mean of their product is the product."""

    parts: tuple[Part, ...]

    def start(self, stop: Stop) -> Callable[[_Task, Stop], Results | None]:
        runners = [part.start(stop) for part in self.parts]

        def run(task: _Task, stop: Stop) -> Results | None:
            try:
                return [runner(task.orders(part), stop) for part, runner in enumerate(runners)]
            except StoppedError:
                return None

        return run


class Estimate:
    """`bounds` ever misses the product of the parts with probability at most `delta`.

    Its ends cross only when it misses. Every choice follows the seed and counted work.
    """

    def __init__(
        self, parts: Sequence[Part], delta: float, seed: int, workers: Workers, stop: Stop
    ) -> None:
        self.scale = Bounds.product(part.scale for part in parts)
        #: Why more work would not help, once that is so.
        self.hindrance = NO_SOLUTION if self.scale.upper == -math.inf else ""
        self._seed, self._stop = seed, stop
        self._gauges = [part.gauge() for part in parts]
        self._session = workers.open(_Product(tuple(parts)))
        self._has_reverse = all(part.has_reverse for part in parts)
        self._risk = delta / 2 if self._has_reverse else delta
        self._sides = self._forward, self._reverse = Side(self._risk), Side(self._risk)
        self._plans: list[Plan] = []
        self._width = math.nan  # that the plans are for
        self._waiting: deque[_Task] = deque()
        self._tasks = 0
        self._seconds = 0.0

    @property
    def is_spent(self) -> bool:
        return bool(self.hindrance)

    @property
    def bounds(self) -> Bounds:
        lower, upper = self._forward.bet.lower, min(-self._reverse.bet.lower, 0.0)
        ends = Bounds(float(np.floor(lower / GRAIN)) * GRAIN, float(np.ceil(upper / GRAIN)) * GRAIN)
        return Bounds.product([self.scale, ends])

    @property
    def estimate(self) -> float | None:
        """The logarithm of the forward runs' average, kept inside the bounds."""
        mean, bounds = self.scale.lower + self._forward.average.log, self.bounds
        return min(max(mean, bounds.lower), bounds.upper) if mean > -math.inf else None

    def seconds_left(self, width: float) -> float:
        """A forecast of the nominal seconds until `narrow(width)` is done."""
        if self.bounds.width <= width:
            return 0.0
        if self.is_spent or not self._seconds:
            return math.inf
        plans = self._best_plans(width)
        return sum(p.tasks * p.seconds * max(1 - self._progress(p), 0.15) for p in plans)

    def narrow(
        self, width: float, report: Callable[[Bounds], None], seconds: float | None = None
    ) -> None:
        """Work until the bounds are this narrow, the estimate is spent, or a stop.

        Pauses after about so many nominal `seconds`. Where it pauses changes no later result.
        """
        if not 0.9 < width / self._width < 1.1:
            self._width = width
            self._waiting.clear()
        end = math.inf if seconds is None else self._seconds + seconds
        while self._needs_work(width) and not self._stop.requested:
            if not self._waiting:
                self._plan_round()
            costs = np.cumsum([task.plan.seconds for task in self._waiting])
            count = 1 + int((costs < end - self._seconds).sum())
            tasks = list(self._waiting)[: count + count % 2]
            with closing(self._session.map(tasks, self._stop)) as results:
                for result in results:
                    if result is None:
                        return
                    self._take(self._waiting.popleft(), result)
                    report(self.bounds)
                    if not (self._waiting and self._needs_work(width)):
                        break
            if self._seconds >= end:
                return

    def _needs_work(self, width: float) -> bool:
        return not self.is_spent and self.bounds.width > width

    @property
    def _lost(self) -> float:
        return sum(gauge.lost for gauge in self._gauges) if self._has_reverse else 0.0

    def _best_plans(self, width: float) -> list[Plan]:
        width = min(max(width - self._lost, self._lost, 1e-9), 3.0)
        task_seconds = max(0.1, self._seconds / 3)
        return planned(self._gauges, width, self._risk, self._has_reverse, task_seconds)

    def _progress(self, plan: Plan) -> float:
        return min(self._sides[side].progress(plan.margin) for side in plan.sides)

    def _plan_round(self) -> None:
        self._compare_sides()
        probes = [probe for gauge in self._gauges if (probe := gauge.probe())]
        if len(probes) < len(self._gauges):
            self.hindrance = NO_SOLUTION if self.estimate is None else TOO_NOISY
        elif any(is_needed for _, is_needed in probes):
            self._plans = [probing(self._gauges, [effort for effort, _ in probes], self._width / 2)]
            self._add_task(self._plans[0])
        else:
            self._plans = self._best_plans(self._width)
            self._add_tasks(max(GROWTH * self._seconds, LEAST_ROUND_SECONDS))

    def _add_tasks(self, seconds: float) -> None:
        """Each goes to the plan that is furthest behind. They come in pairs, for two cores."""
        done = [self._progress(plan) for plan in self._plans]
        while len(self._waiting) % 2 or (seconds > 0 and len(self._waiting) < MOST_ROUND_TASKS):
            behind = int(np.argmin(done))
            done[behind] += 1 / self._plans[behind].tasks
            seconds -= self._plans[behind].seconds
            self._add_task(self._plans[behind])

    def _add_task(self, plan: Plan) -> None:
        self._waiting.append(_Task(derived_seed(self._seed, self._tasks), plan))
        self._tasks += 1

    def _compare_sides(self) -> None:
        """A chain that mixes badly looks quiet from each side, and the two sides disagree."""
        forward, reverse = self._forward.recent, self._reverse.recent
        gap = -reverse.log - forward.log - self._lost
        if math.inf > gap > self._width / 3 + 3 * math.sqrt(forward.variance + reverse.variance):
            for part, gauge in enumerate(self._gauges):
                gauge.distrust(min(plan.efforts[part] for plan in self._plans))
            self._forward.recent, self._reverse.recent = Average(), Average()

    def _take(self, task: _Task, results: Results) -> None:
        plan = task.plan
        # Both stakes are set before the gauges learn anything of this task.
        for place, is_reverse in enumerate(plan.sides):
            each = np.array([outcomes[place].logs for outcomes in results])
            logs = each.sum(axis=0) - np.abs(each).sum(axis=0) * ROUNDING * len(each)
            if plan.is_probe:
                self._forward.add_probe(logs, plan.margin)
            else:
                noise = noise_of(self._gauges, plan.efforts, is_reverse)
                self._sides[is_reverse].add(logs, plan.margin, noise)
        for part, gauge in enumerate(self._gauges):
            for order, outcomes in zip(task.orders(part), results[part], strict=True):
                gauge.record(order, outcomes)
                self._seconds += outcomes.seconds
        if not plan.is_probe:
            self._give_up_if_settled()

    def _give_up_if_settled(self) -> None:
        if self._lost > MOST_LOST:
            self._has_reverse = False
            self._waiting.clear()
        elif self._has_reverse:
            if self._width < self.bounds.width <= 2 * self._lost:
                self.hindrance = CUT_OFF
        elif self._forward.average.log - self._forward.bet.lower <= self._width / 2:
            self.hindrance = CUT_OFF if self._reverse.bet.runs else NO_SAMPLER
