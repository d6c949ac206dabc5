"""Shares the effort among the parts, and the width between the two sides, at the least cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from locallemma.methods.annealing.parts import Effort, Gauge
from locallemma.methods.betting import runs_needed
from locallemma.model.arrays import Floats

#: The outcomes that a task may have, and the shares of the width that the lower side may take.
OUTCOMES = 2.0 ** np.arange(3, 13)
SPLITS = np.linspace(0.15, 0.85, 15)
#: Seconds worth paying for one unit less of an outcome's noise, over the cheapest task's seconds.
PRICES = 2.0 ** np.arange(-2, 32)
#: Nominal seconds to hand out a task and bet on it.
TASK_SECONDS = 1e-3


@dataclass(frozen=True)
class Plan:
    """The tasks of one side."""

    is_reverse: bool
    outcomes: int
    efforts: tuple[Effort, ...]
    margin: float
    seconds: float  # of one task
    tasks: float = 1.0  # how many it should take in all
    is_probe: bool = False


def probing(gauges: Sequence[Gauge], efforts: Sequence[Effort], margin: float) -> Plan:
    """One forward task, with as many outcomes as cost little more than 64."""
    outcomes = np.array([64.0, 128, 256, 512])
    seconds = np.full(len(outcomes), TASK_SECONDS)
    for gauge, effort in zip(gauges, efforts, strict=True):
        seconds += gauge.forecast(False, outcomes, *np.array(effort, float)[:, None]).seconds
    last = int((seconds <= 1.6 * seconds[0]).sum()) - 1
    return Plan(False, int(outcomes[last]), tuple(efforts), margin, seconds[last], is_probe=True)


def planned(
    gauges: Sequence[Gauge], width: float, risk: float, has_reverse: bool, task_seconds: float
) -> list[Plan]:
    """A plan for each side. Tasks longer than `task_seconds` are chosen only if they pay well."""
    margins = width * (SPLITS if has_reverse else np.array([0.5]))
    sides = [_plans(gauges, False, margins, risk, task_seconds)]
    if has_reverse:
        sides.append(_plans(gauges, True, width - margins, risk, task_seconds))
    costs = [sum(plan.tasks * plan.seconds for plan in both) for both in zip(*sides, strict=True)]
    return [plans[int(np.argmin(costs))] for plans in sides]


def _plans(
    gauges: Sequence[Gauge], is_reverse: bool, margins: Floats, risk: float, task_seconds: float
) -> list[Plan]:
    """The best plan for each margin.

    Noises add up, as costs do. So at the best plan every part pays one price for less noise, and
    it is enough to try each price.
    """
    efforts = [gauge.efforts() for gauge in gauges]
    forecasts = [
        gauge.forecast(is_reverse, OUTCOMES[:, None], *effort)
        for gauge, effort in zip(gauges, efforts, strict=True)
    ]
    least = TASK_SECONDS + sum(forecast.seconds.min(axis=1) for forecast in forecasts)
    prices = (PRICES[:, None] * least)[:, :, None]
    seconds, noise, bias = np.zeros((3, len(PRICES), len(OUTCOMES)))
    picks = []
    for forecast in forecasts:
        harm = forecast.noise + forecast.bias * (1 + 0.5 / margins.mean())
        picks.append(pick := (forecast.seconds + prices * harm).argmin(axis=2))
        seconds += forecast.seconds[np.arange(len(OUTCOMES)), pick]
        noise += forecast.noise[pick]
        bias += forecast.bias[pick]
    seconds += TASK_SECONDS
    variance, plans = np.expm1(np.minimum(noise, 200)), []
    for margin in margins.tolist():
        left = margin * np.maximum(1 - bias / margin, 0.05 / (1 + bias / margin))
        # Half a task too many, on average, and as much again while a second thread stands idle.
        tasks = runs_needed(left, variance, risk) / OUTCOMES + 1
        cost = tasks * seconds * np.maximum(seconds / task_seconds, 1) ** 0.2
        best = np.unravel_index(cost.argmin(), cost.shape)
        chosen = tuple(
            Effort(int(passes[pick[best]]), int(repeats[pick[best]]))
            for (passes, repeats), pick in zip(efforts, picks, strict=True)
        )
        outcomes = int(OUTCOMES[best[1]])
        plans.append(
            Plan(is_reverse, outcomes, chosen, left[best], seconds[best], tasks[best] - 0.5)
        )
    return plans
