"""A system's weighted count, as a part of an estimate."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from locallemma.errors import NoAnswerError
from locallemma.kernel._lanes import words_of
from locallemma.methods.annealing._runs import Annealer
from locallemma.methods.annealing.gauge import LANES, Prices, RunGauge, Seen
from locallemma.methods.annealing.merging import merged
from locallemma.methods.annealing.parts import Order, Outcomes, Runner
from locallemma.methods.bounds import Bounds
from locallemma.methods.chains._network import require_fit
from locallemma.model.arrays import Flags, Floats
from locallemma.model.diagram import Diagram
from locallemma.model.kinds.factor import Factor
from locallemma.model.rules import Rule
from locallemma.model.system import System
from locallemma.running.batches import BLOCK, Batch, Drawn, derived_seed, fair_draws
from locallemma.running.stop import Stop, StoppedError
from locallemma.running.workers import Job, Shared

#: A step keeps 512 bytes for each node of its constraint's diagram, and 1,024 for a table's entry.
MOST_NODES = 1 << 19
#: Counts pay with so many variables and constraints so long. They get this many planes at most.
COUNTED_VARIABLES, COUNTED_LENGTH, COUNT_PLANES = 25_000, 5, 1 << 23
#: With more variables than this, the sampler's memory is given back before the runs take theirs.
LARGE = 500_000
#: Values of samples that are held at a time.
SAMPLE_ROOM = 1 << 26

Start = tuple[NDArray[np.uint64], int]


class Annealed:
    """The first `system.n` columns of the exact `sampler`'s rows are the system's variables.

    With no sampler there are no reverse runs. `sample_seconds` is the nominal cost of one sample.
    Raises `NoAnswerError` for a system that the runs cannot take.
    """

    def __init__(
        self,
        system: System,
        sampler: Job[Batch, Drawn] | None,
        sample_seconds: float | None = None,
    ) -> None:
        require_fit(system)
        self.system, scale = merged(system)
        self.sampler = sampler
        nodes = np.array([*map(_nodes, self.system.rules), 0, 0])[self.system.rule_of]
        if nodes.max(initial=0) > MOST_NODES:
            raise NoAnswerError("a constraint's table or diagram is too large for annealing")
        self.digits = _digits(self.system)
        self.prices = Prices.of(self.system, nodes, sample_seconds)
        self.scale = Bounds.product(
            [Bounds.of_all_assignments(self.system), Bounds.of_powers(scale)]
        )
        self._shared = Shared()

    @property
    def has_reverse(self) -> bool:
        return self.sampler is not None

    def gauge(self) -> RunGauge:
        return RunGauge(self.prices)

    def start(self, stop: Stop) -> Runner:
        return _Runner(
            self, self._shared.get("runs", lambda: Annealer(self.system, self.digits), stop)
        )


@dataclass
class _Runner:
    part: Annealed
    annealer: Annealer
    draw: Callable[[Batch, Stop], Drawn] | None = None

    def __call__(self, orders: Sequence[Order], stop: Stop) -> list[Outcomes]:
        return [self._measure(order, stop) for order in orders]

    def _measure(self, order: Order, stop: Stop) -> Outcomes:
        """The outcomes and repeats are powers of two. Run `r` joins outcome `r % outcomes`."""
        passes, prices = order.effort.passes, self.part.prices
        tiles = max(1, order.outcomes * order.effort.repeats // BLOCK)
        starts, is_drawn = [], np.ones(order.outcomes, bool)
        if order.is_reverse:
            starts = list(self._starts(order, is_drawn, stop))
            if self.part.system.n > LARGE:
                self.draw = None
        pieces, reads, sums = [], 0, 0
        for first in range(0, tiles, LANES // BLOCK):
            chosen = range(first, min(tiles, first + LANES // BLOCK))
            begun = [starts[tile % len(starts)] for tile in chosen] if starts else None
            seed = derived_seed(order.seed, 1 + 2 * first + order.is_reverse)
            done = self.annealer.run(seed, passes, len(chosen), stop.flag, begun)
            if done is None:
                raise StoppedError(stop.reason)
            pieces.append(done[0])
            reads, sums = reads + done[1], sums + done[2]
        logs = np.concatenate(pieces).reshape(-1, order.outcomes)
        seen = Seen.of(logs[:, is_drawn], order.is_reverse, order.outcomes - int(is_drawn.sum()))
        seen.reads, seen.sums = reads, sums
        seen.batch_passes, seen.tile_passes = len(pieces) * passes, tiles * passes
        seconds = prices.seconds(reads, sums, order.outcomes * order.is_reverse)
        return Outcomes(_mean(logs) - passes * prices.rounding, float(seconds), seen)

    def _starts(self, order: Order, is_drawn: Flags, stop: Stop) -> Iterator[Start]:
        """A fresh sample for each outcome, in blocks. Clears `is_drawn` where one was cut off."""
        assert self.part.sampler is not None
        system, self.draw = self.part.system, self.draw or self.part.sampler.start(stop)
        step = min(order.outcomes, LANES)
        while step > BLOCK and step * system.n > SAMPLE_ROOM:
            step //= 2
        for first in range(0, order.outcomes, step):
            rows, flags = fair_draws(
                self.draw, Batch(derived_seed(order.seed, 0), first, step), stop
            )
            stop.check()
            rows, is_drawn[first : first + step] = rows[:, : system.n], flags
            if step < BLOCK:
                rows, flags = np.tile(rows, (BLOCK // step, 1)), np.tile(flags, BLOCK // step)
            for at in range(0, len(rows), BLOCK):
                lanes = int.from_bytes(
                    np.packbits(flags[at : at + BLOCK], None, "little"), "little"
                )
                yield words_of(system, rows[at : at + BLOCK]), lanes


def _mean(logs: Floats) -> Floats:
    """Of each column, in logarithms."""
    if len(logs) == 1:
        return logs.ravel()
    top = np.nan_to_num(logs.max(axis=0), neginf=0)
    with np.errstate(divide="ignore"):
        return np.asarray(top + np.log(np.exp(logs - top).mean(axis=0)))


def _digits(system: System) -> int:
    """Those that let most constraints be counted, or none where counts do not pay."""
    lengths = np.diff(system.starts)[system.rule_of < 0]
    if system.n < COUNTED_VARIABLES or not len(lengths) or np.median(lengths) < COUNTED_LENGTH:
        return 0
    digits = int(np.quantile(lengths, 0.8, method="higher")).bit_length()
    return digits if digits * system.m <= COUNT_PLANES and np.median(system.sizes) == 2 else 0


def _nodes(rule: Rule) -> int:
    if isinstance(rule, Factor):
        return 2 * math.prod(rule.sizes)
    return sum(map(len, (rule if isinstance(rule, Diagram) else rule.diagram).layers))
