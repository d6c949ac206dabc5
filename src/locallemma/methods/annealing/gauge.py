"""Forecasts the cost and the noise of runs from those seen so far."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from locallemma.methods.annealing.parts import Effort, Forecast, Order, Outcomes, surely
from locallemma.methods.annealing.sides import MOST_NOISE
from locallemma.model.arrays import Floats, Indices
from locallemma.model.system import System
from locallemma.running.batches import BLOCK

LANES = 512
#: Nominal seconds: to read 512 lanes of a variable, by the bytes that a pass reads from; for one
#: operation on the numbers of 64 lanes; and for Python to place an order.
READ_SECONDS = ((8e6, 6e-9), (math.inf, 12e-9))
SUM_SECONDS, ORDER_SECONDS = 8e-9, 3e-4
#: What a sample costs for each literal, if the sampler does not say.
LITERAL_SECONDS = 1e-8
#: Runs with more variance of `ln W`, or a greater hazard of dying, say too little to plan by.
WILD_VARIANCE, WILD_HAZARD = 16.0, 1.5
MOST_PASSES = 1 << 20
#: If every run dies at so many passes, there is probably no solution.
HOPELESS_PASSES = 1 << 12
_PASSES = np.unique(np.outer([1, 1.5], 2.0 ** np.arange(21)).astype(int)).astype(float)
_REPEATS = 2.0 ** np.arange(10)


@dataclass(frozen=True)
class Prices:
    read_seconds: float
    sample_seconds: float
    reads: float  # a guess at those of one pass with every constraint in force
    sums: float  # and at those for each tile
    rounding: float  # more than one pass can add to the logarithm of W's mean by rounding

    @classmethod
    def of(cls, system: System, nodes: Indices, sample_seconds: float | None) -> Self:
        literals, degrees = len(system.variables), np.diff(system.occurrences[0]).astype(float)
        values = float((degrees * system.sizes).sum())
        meetings = float((degrees**2).sum())
        edges = float(nodes.sum()) * int(system.sizes.max(initial=1))
        if sample_seconds is None:
            sample_seconds = LITERAL_SECONDS * (literals + system.n)
        return cls(
            next(seconds for most, seconds in READ_SECONDS if 64 * system.n + 8 * literals <= most),
            sample_seconds,
            meetings * (4 + literals / max(system.m, 1)),
            4 * values + 20 * system.m + edges,
            # Every operation is on numbers of one sign, or takes at most 15/16 from 1.
            2.0**-46 * (meetings + values + edges + system.n + system.m),
        )

    def seconds(self, reads: Floats | int, sums: Floats | int, samples: Floats | int) -> Floats:
        runs = self.read_seconds * reads + SUM_SECONDS * sums
        return np.asarray(ORDER_SECONDS + runs + self.sample_seconds * samples)


@dataclass
class Seen:
    """Totals over runs that have the same number of passes."""

    forward: int = 0
    dead: int = 0  # of the forward runs
    squares: float = 0.0  # of the deviations of `ln W` among the living
    freedom: int = 0
    shared: float = (
        0.0  # the part of their variance that runs from one sample share, times `groups`
    )
    groups: int = 0
    samples: int = 0
    cut_off: int = 0
    reads: int = 0
    sums: int = 0
    batch_passes: int = 0
    tile_passes: int = 0

    @classmethod
    def of(cls, logs: Floats, is_reverse: bool, cut_off: int) -> Self:
        """`logs` has a column for each outcome."""
        seen, living = cls(), logs[logs > -math.inf]
        if is_reverse:
            seen.samples, seen.cut_off = logs.shape[1] + cut_off, cut_off
        else:
            seen.forward, seen.dead = logs.size, logs.size - len(living)
        if len(living) < 2:
            return seen
        variance, repeats = float(living.var()), len(logs)
        seen.squares, seen.freedom = variance * len(living), len(living) - 1
        if is_reverse and repeats > 1 and variance > 0 and len(living) == logs.size:
            among = float(logs.mean(axis=0).var()) / variance
            seen.groups = logs.shape[1]
            seen.shared = seen.groups * (repeats * among - 1) / (repeats - 1)
        return seen

    def __add__(self, other: "Seen") -> "Seen":
        return Seen(**{name: total + getattr(other, name) for name, total in vars(self).items()})

    @property
    def variance(self) -> float:
        return self.squares / self.freedom if self.freedom >= 4 else WILD_VARIANCE

    @property
    def hazard(self) -> float:
        return -math.log1p(-self.dead / (self.forward + 0.5))


@dataclass
class RunGauge:
    """The variance of `ln W` falls as one over the passes, and the hazard as its square."""

    prices: Prices
    seen: dict[int, Seen] = field(default_factory=dict)
    total: Seen = field(default_factory=Seen)
    least_passes: int = 1
    serves_both = False

    @property
    def lost(self) -> float:
        return -math.log1p(-surely(self.total.cut_off) / (self.total.samples + 1))

    def record(self, order: Order, outcomes: Outcomes) -> None:
        passes = order.effort.passes
        self.seen[passes] = self.seen.get(passes, Seen()) + outcomes.seen
        self.total += outcomes.seen

    def probe(self) -> tuple[Effort, bool] | None:
        if not self.seen:
            return Effort(1, 1), True
        if self.least_passes > MOST_PASSES:
            return None
        passes = max(self.seen)
        seen = self.seen[passes]
        if seen.variance <= WILD_VARIANCE and seen.hazard <= WILD_HAZARD:
            return Effort(passes, 1), False
        if passes >= (HOPELESS_PASSES if self.total.dead == self.total.forward else MOST_PASSES):
            return None
        return Effort(passes * int(min(16, max(4, seen.variance / 6))), 1), True

    def efforts(self) -> tuple[Floats, Floats]:
        most = max(self.seen)
        passes = _PASSES[
            (max(min(self.least_passes, MOST_PASSES), most / 64) <= _PASSES)
            & (64 * most >= _PASSES)
        ]
        return np.repeat(passes, len(_REPEATS)), np.tile(_REPEATS, len(passes))

    def forecast(
        self, is_reverse: bool, outcomes: Floats, passes: Floats, repeats: Floats
    ) -> Forecast:
        tiles = np.ceil(outcomes * repeats / BLOCK)
        reads, sums = np.where(passes[..., None] == 1, self._work(True), self._work(False)).T
        seconds = self.prices.seconds(
            reads * passes * np.ceil(tiles * BLOCK / LANES),
            sums * passes * tiles,
            outcomes * is_reverse,
        )
        variance = self._scaled({at: seen.variance for at, seen in self.seen.items()}, passes, 1)
        hazards = {at: seen.hazard for at, seen in self.seen.items() if seen.forward}
        hazard = self._scaled(hazards, passes, 2)
        shared = min(max((self.total.shared + 8) / (self.total.groups + 32), 0), 1) * is_reverse
        own = np.minimum((1 - shared) * variance + hazard * (not is_reverse), MOST_NOISE)
        noise = shared * variance + np.log1p(np.expm1(own) / repeats)
        return Forecast(seconds, noise, hazard * is_reverse)

    def distrust(self, effort: Effort) -> None:
        self.least_passes = 2 * effort.passes

    def _work(self, is_one_pass: bool) -> tuple[float, float]:
        """A pass's reads a batch and sums a tile. A lone pass meets half of the neighbours."""
        alike = [at for at in self.seen if (at == 1) == is_one_pass]
        if alike:
            seen = self.seen[max(alike)]
            return seen.reads / seen.batch_passes, seen.sums / seen.tile_passes
        if is_one_pass:
            return self.prices.reads / 2, self.prices.sums / 4
        return (2 * self._work(True)[0] if self.seen else self.prices.reads), self.prices.sums

    @staticmethod
    def _scaled(known: dict[int, float], passes: Floats, power: int) -> Floats:
        """From the nearest number of passes that was tried."""
        if not known:
            return np.zeros_like(passes)
        ratios = np.array(list(known)) / passes[:, None]
        nearest = np.abs(np.log(ratios) - 0.1).argmin(axis=1)
        scaled = np.array(list(known.values())) * ratios**power
        return np.asarray(scaled[np.arange(len(passes)), nearest])
