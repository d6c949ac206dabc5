"""Bounds a product of parts with one confidence, by one bet on each side."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import numpy as np

from locallemma.methods.annealing.parts import Order, Outcomes, Part
from locallemma.methods.annealing.plans import Plan, planned, probing
from locallemma.methods.betting import Bet, runs_needed
from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.model.arrays import Floats
from locallemma.running.batches import derived_seed
from locallemma.running.stop import Stop, StoppedError
from locallemma.running.workers import Workers

#: The ends are rounded outward to this, which hides the last bits of the platform's logarithm.
GRAIN = 2.0**-32
#: A round, for which the plan is fixed, takes this many times the nominal seconds spent before it.
GROWTH, LEAST_ROUND_SECONDS, MOST_ROUND_TASKS = 2, 0.02, 4096

NO_SOLUTION = "annealing has met no solution"
TOO_NOISY = "annealing's runs vary too much, however slowly they are made"
NO_SAMPLER = "annealing has no exact sampler here, so only the lower end narrows"
CUT_OFF = "too many exact samples were cut off for annealing's upper end to narrow further"


@dataclass(frozen=True)
class _Task:
    seed: int
    plan: Plan

    def order(self, part: int) -> Order:
        plan = self.plan
        return Order(
            derived_seed(self.seed, part), plan.is_reverse, plan.outcomes, plan.efforts[part]
        )


@dataclass(frozen=True)
class _Product:
    """The job. The parts' outcomes are independent, so the mean of their product is the product."""

    parts: tuple[Part, ...]

    def start(self, stop: Stop) -> Callable[[_Task, Stop], list[Outcomes] | None]:
        runners = [part.start(stop) for part in self.parts]

        def run(task: _Task, stop: Stop) -> list[Outcomes] | None:
            try:
                return [runner(task.order(part), stop) for part, runner in enumerate(runners)]
            except StoppedError:
                return None

        return run


@dataclass
class _Average:
    """Of outcomes whose variances differ. Both fields are logarithms."""

    total: float = -math.inf
    weight: float = -math.inf

    def add(self, logs: Floats, variance: float) -> None:
        weight = -math.log(variance + 1e-12)
        self.total = float(np.logaddexp(self.total, weight + np.logaddexp.reduce(logs)))
        self.weight = float(np.logaddexp(self.weight, weight + math.log(len(logs))))

    @property
    def log(self) -> float | None:
        return self.total - self.weight if self.total > -math.inf else None


class Estimate:
    """`bounds` ever misses the product of the parts with probability at most `delta`.

    Its ends cross only when it misses. Every choice follows the seed and counted work.
    """

    def __init__(
        self, parts: Sequence[Part], delta: float, seed: int, workers: Workers, stop: Stop
    ) -> None:
        self._seed, self._stop = seed, stop
        self.scale = Bounds.product(part.scale for part in parts)
        self._gauges = [part.gauge() for part in parts]
        self._session = workers.open(_Product(tuple(parts)))
        self._has_reverse = all(part.has_reverse for part in parts)
        risk = delta / 2 if self._has_reverse else delta
        self._bets = Bet(risk), Bet(risk)
        self._average, self._recent = _Average(), (_Average(), _Average())
        self._history: tuple[list[tuple[int, float]], ...] = [], []  # outcomes and variance
        self._plans: list[Plan] = []
        self._waiting: deque[_Task] = deque()
        self._tasks = 0
        self._width = math.nan  # that the plans are for
        self._seconds = 0.0
        #: Why more work would not help, once that is so.
        self.hindrance = NO_SOLUTION if self.scale.upper == -math.inf else ""

    @property
    def is_spent(self) -> bool:
        return bool(self.hindrance)

    @property
    def bounds(self) -> Bounds:
        lower, upper = self._bets[0].lower, min(-self._bets[1].lower, 0.0)
        ends = np.floor(lower / GRAIN) * GRAIN, np.ceil(upper / GRAIN) * GRAIN
        return Bounds.product([self.scale, Bounds(*map(float, ends))])

    @property
    def estimate(self) -> float | None:
        """The logarithm of the forward runs' average, kept inside the bounds."""
        if self._average.log is None:
            return None
        bounds = self.bounds
        return min(max(self.scale.lower + self._average.log, bounds.lower), bounds.upper)

    def seconds_left(self, width: float) -> float:
        """A forecast of the nominal seconds until `narrow(width)` is done."""
        if self.bounds.width <= width:
            return 0.0
        if self.is_spent or not self._tasks:
            return math.inf
        return sum(
            plan.tasks * plan.seconds * max(1 - self._progress(plan), 0.15)
            for plan in self._best_plans(width)
        )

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
        while not (self._is_done(width) or self._stop.requested):
            if not self._waiting:
                self._plan_round()
            costs = np.cumsum([task.plan.seconds for task in self._waiting])
            tasks = list(
                islice(self._waiting, max(2, 1 + int((costs < end - self._seconds).sum())))
            )
            with closing(self._session.map(tasks, self._stop)) as results:
                for result in results:
                    if result is None:
                        return
                    self._take(self._waiting.popleft(), result)
                    report(self.bounds)
                    if self._is_done(width):
                        return
            if self._seconds >= end:
                return

    def _is_done(self, width: float) -> bool:
        return self.is_spent or self.bounds.width <= width

    @property
    def _lost(self) -> float:
        return sum(gauge.lost for gauge in self._gauges) if self._has_reverse else 0.0

    def _best_plans(self, width: float) -> list[Plan]:
        width = min(max(width - self._lost, self._lost, 1e-9), 2.0)
        task_seconds = max(0.1, self._seconds / 3)
        return planned(self._gauges, width, self._bets[0].risk, self._has_reverse, task_seconds)

    def _plan_round(self) -> None:
        self._compare_sides()
        probes = [probe for gauge in self._gauges if (probe := gauge.probe())]
        if len(probes) < len(self._gauges):
            self.hindrance = NO_SOLUTION if self._average.log is None else TOO_NOISY
            return
        if any(is_needed for _, is_needed in probes):
            self._plans = [probing(self._gauges, [effort for effort, _ in probes], self._width / 2)]
            self._add_task(self._plans[0])
            return
        self._plans = self._best_plans(self._width)
        # Each side gets tasks in proportion to its need, counting what it has had.
        done = [self._progress(plan) for plan in self._plans]
        seconds = max(GROWTH * self._seconds, LEAST_ROUND_SECONDS)
        while len(self._waiting) < 2 or (seconds > 0 and len(self._waiting) < MOST_ROUND_TASKS):
            side = int(np.argmin(done))
            done[side] += 1 / self._plans[side].tasks
            seconds -= self._plans[side].seconds
            self._add_task(self._plans[side])

    def _progress(self, plan: Plan) -> float:
        """The share of a side's work that is done, if its luck is average."""
        outcomes, variances = np.reshape(self._history[plan.is_reverse], (-1, 2)).T
        return float((outcomes / runs_needed(plan.margin, variances, self._bets[0].risk)).sum())

    def _add_task(self, plan: Plan) -> None:
        self._waiting.append(_Task(derived_seed(self._seed, self._tasks), plan))
        self._tasks += 1

    def _compare_sides(self) -> None:
        """A chain that mixes badly looks quiet from each side, and the two sides disagree."""
        forward, reverse = self._recent
        if forward.log is None or reverse.log is None:
            return
        error = math.sqrt(math.exp(-forward.weight) + math.exp(-reverse.weight))
        if -reverse.log - forward.log - self._lost > self._width / 3 + 3 * error:
            for part, gauge in enumerate(self._gauges):
                gauge.distrust(min(plan.efforts[part] for plan in self._plans))
            self._recent = _Average(), _Average()

    def _take(self, task: _Task, results: list[Outcomes]) -> None:
        plan = task.plan
        each = np.array([outcomes.logs for outcomes in results])
        logs = each.sum(axis=0) - np.abs(each).sum(axis=0) * ROUNDING * len(results)
        if plan.is_probe:
            # Nothing is known yet, so the first few outcomes set the stake for the others.
            trial, logs = np.split(logs, [max(8, len(logs) // 16)])
            noise = 1.5 * _noise(trial)
        else:
            noise = sum(
                float(
                    gauge.forecast(
                        plan.is_reverse, np.ones(1), *np.array(effort, float)[:, None]
                    ).noise[0]
                )
                for gauge, effort in zip(self._gauges, plan.efforts, strict=True)
            )
        variance = math.expm1(min(noise, 200))
        # With a wild variance, a fixed small stake costs little and still proves something.
        capped = min(variance, 4 * len(logs)) if plan.is_probe else variance
        self._bets[plan.is_reverse].add(logs, plan.margin, variance=capped)
        self._history[plan.is_reverse].append((len(logs), variance))
        if not plan.is_reverse:
            self._average.add(
                logs, math.expm1(min(_noise(logs), 200)) if plan.is_probe else variance
            )
        if not plan.is_probe:
            self._recent[plan.is_reverse].add(logs, variance)
        for part, (gauge, outcomes) in enumerate(zip(self._gauges, results, strict=True)):
            gauge.record(task.order(part), outcomes)
            self._seconds += outcomes.seconds
        if not plan.is_probe:
            self._judge()

    def _judge(self) -> None:
        """Give up on what cannot be reached."""
        if self._lost > 0.5:
            self._has_reverse = False
            self._waiting.clear()
        elif self._has_reverse:
            if self._width < self.bounds.width <= 2 * self._lost:
                self.hindrance = CUT_OFF
        elif (mean := self._average.log) is not None and mean - self._bets[
            0
        ].lower <= self._width / 2:
            self.hindrance = CUT_OFF if self._bets[1].runs else NO_SAMPLER


def _noise(logs: Floats) -> float:
    living = logs[logs > -math.inf]
    return float(living.var(ddof=1)) + math.log(len(logs) / len(living)) if len(living) > 1 else 200
