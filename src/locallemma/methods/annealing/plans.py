"""Shares the effort among the parts, and the width between the two sides, at the least cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from locallemma.methods.annealing.parts import Effort, Forecast, Gauge
from locallemma.methods.annealing.sides import MOST_NOISE
from locallemma.methods.betting import runs_needed
from locallemma.model.arrays import Floats

#: The outcomes that a task may have, and the shares of the width that the lower side may take.
OUTCOMES: Floats = (1 << np.arange(1, 13)).astype(float)
SPLITS = 1 / (1 + 1.6 ** np.arange(-7, 8))
#: Seconds worth paying for one unit less of an outcome's noise, over the cheapest task's seconds.
PRICES = 2.0 ** np.arange(-2, 32)
#: Nominal seconds to hand out a task and bet on it.
TASK_SECONDS = 2e-3

#: The sides that a task serves, each named by whether it is the reverse one.
FORWARD, REVERSE, BOTH = (False,), (True,), (False, True)


@dataclass(frozen=True)
class Plan:
    """Tasks that are alike."""

    sides: tuple[bool, ...]
    outcomes: int
    efforts: tuple[Effort, ...]
    margin: float  # between a side's end and its mean
    seconds: float  # of one task
    tasks: float = 1.0  # how many it should take in all
    is_probe: bool = False


def noise_of(gauges: Sequence[Gauge], efforts: Sequence[Effort], is_reverse: bool) -> float:
    pairs = zip(gauges, efforts, strict=True)
    return sum(float(_forecast(*pair, is_reverse, np.ones(1)).noise[0]) for pair in pairs)


def probing(gauges: Sequence[Gauge], efforts: Sequence[Effort], margin: float) -> Plan:
    """One forward task, with as many outcomes as cost little more than 64."""
    outcomes = np.array([64.0, 128, 256, 512])
    seconds = np.full(len(outcomes), TASK_SECONDS)
    for gauge, effort in zip(gauges, efforts, strict=True):
        seconds += _forecast(gauge, effort, False, outcomes).seconds
    last = int((seconds <= 1.6 * seconds[0]).sum()) - 1
    return Plan(FORWARD, int(outcomes[last]), tuple(efforts), margin, seconds[last], is_probe=True)


def planned(
    gauges: Sequence[Gauge], width: float, risk: float, has_reverse: bool, task_seconds: float
) -> list[Plan]:
    """Plans for every side. Tasks longer than `task_seconds` are chosen only if they pay well."""

    def plans(sides: tuple[bool, ...], margins: Floats) -> list[Plan]:
        return _plans(gauges, sides, margins, risk, task_seconds)

    if not has_reverse:
        return plans(FORWARD, np.array([width / 2]))
    choices = list(
        zip(plans(FORWARD, width * SPLITS), plans(REVERSE, width * (1 - SPLITS)), strict=True)
    )
    together = [plans(BOTH, np.array([width / 2]))] if any(g.serves_both for g in gauges) else []
    return min(
        [*map(list, choices), *together], key=lambda both: sum(p.tasks * p.seconds for p in both)
    )


def _forecast(gauge: Gauge, effort: Effort, is_reverse: bool, outcomes: Floats) -> Forecast:
    return gauge.forecast(is_reverse, outcomes, *np.array(effort, float)[:, None])


def _options(gauge: Gauge, sides: tuple[bool, ...]) -> Forecast:
    """The seconds have a row for each of `OUTCOMES`."""
    efforts = gauge.efforts()
    last = gauge.forecast(sides[-1], OUTCOMES[:, None], *efforts)
    if sides != BOTH or gauge.serves_both:
        return last
    first = gauge.forecast(False, OUTCOMES[:, None], *efforts)
    return replace(last, seconds=first.seconds + last.seconds)


def _plans(
    gauges: Sequence[Gauge],
    sides: tuple[bool, ...],
    margins: Floats,
    risk: float,
    task_seconds: float,
) -> list[Plan]:
    """The best plan for each margin.

    Noises add up, as costs do. So at the best plan every part pays one price for less noise, and
    it is enough to try each price.
    """
    forecasts = [_options(gauge, sides) for gauge in gauges]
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
    wanted = margins[:, None, None]
    left = wanted * np.maximum(1 - bias / wanted, 0.05 / (1 + bias / wanted))
    runs = runs_needed(left, np.expm1(np.minimum(noise, MOST_NOISE)), risk)
    # The last task goes half to waste, and so does about as much while a thread stands idle.
    tasks = np.maximum(runs / OUTCOMES + 0.5, 1)
    costs = (tasks + 0.5) * seconds * np.maximum(seconds / task_seconds, 1) ** 0.1
    efforts, plans = [np.transpose(gauge.efforts()).astype(int) for gauge in gauges], []
    for split, cost in enumerate(costs):
        best = divmod(int(cost.argmin()), len(OUTCOMES))
        pairs = zip(efforts, picks, strict=True)
        chosen = tuple(Effort(*one[pick[best]].tolist()) for one, pick in pairs)
        outcomes, margin = int(OUTCOMES[best[1]]), left[split][best]
        plans.append(Plan(sides, outcomes, chosen, margin, seconds[best], tasks[split][best]))
    return plans
