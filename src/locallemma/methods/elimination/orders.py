"""Finding a cheap elimination order, or seeing quickly that there is none."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.elimination._anneal import ProductTree
from locallemma.methods.elimination._order import greedy_order
from locallemma.methods.elimination._width import ball, is_wider, swept_places
from locallemma.methods.elimination.chains import chained, contracted, longer_than
from locallemma.methods.elimination.network import FactorNetwork
from locallemma.model.arrays import Floats, Indices, Ints, Offsets
from locallemma.model.draft import Draft
from locallemma.model.system import System
from locallemma.running.stop import Stop

# Seconds, as measured.
_PER_VARIABLE, _PER_LINK, _PER_EDGE = 6e-7, 1e-5, 1e-7
_PER_ORDER, _PER_ORDER_WORK, _PER_ANNEALING_WORK = 3e-4, 1.5e-8, 3e-9
_PER_PRICE, _PER_PRICED_ENTRY = 3e-4, 5e-8

_CHAINED_PAST_BITS = (20, 10, 4)
_FEW_LINKS = 200  # quicker to try than to rule out
_LONGEST_SCOPE = 40  # past this, a factor that could not be chained is not even tried
WIDEST_BITS = 44  # a full table past this is out of reach, whatever the time allowed
#: An order is finished although it is too wide by so many bits, as the search may mend it; or by
#: this factor, if there is time for so many first rounds.
_NEAR_MISS_BITS, _FAR_MISS, _FEWEST_ROUNDS = 2, 1.5, 15
#: The seconds of the first round of improvement, and the share of a round that retries get.
_PER_ROUND, _PER_ROUND_ENTRY, _RETRIES_SHARE = 2e-3, 4e-6, 0.25
#: It ends after so many rounds that gain less than this factor.
_MOST_IDLE_ROUNDS, _REAL_GAIN = 3, 1.15
#: It also ends if so many rounds like the last would leave the cost too high by this factor.
_HOPED_ROUNDS, _NEAR_MISS = 4, 8
_COLDNESS = 3, 14
_SETTLED = 7  # annealing leaves alone what has under this fraction of the widest bag's bits
#: The patterns of a bag grow by about two bits with each variable, however many colours there are.
_PATTERN_QUARTER_BITS = 8
_BALL_ENTRIES = 20_000
_DEFAULT_MEMORY = 3 << 30


@dataclass(frozen=True, eq=False)
class EliminationOrder:
    """The step at which each variable is summed out, and each step's bag of descending steps."""

    network: FactorNetwork
    step_of: Ints
    bag_starts: Offsets
    bags: Ints

    @cached_property
    def variables(self) -> Ints:
        """The variable of each step."""
        variables = np.empty_like(self.step_of)
        variables[self.step_of] = np.arange(len(variables))
        return variables

    @property
    def width(self) -> int:
        """The most variables that one table of sums has."""
        return int(np.diff(self.bag_starts).max(initial=1)) - 1


class Priced(Protocol):
    @property
    def order(self) -> EliminationOrder: ...

    @property
    def cost(self) -> float: ...


Best = TypeVar("Best", bound=Priced)


@dataclass
class OrderSearch(Generic[Best]):
    """Tries orders for as long as that is cheap beside the best plan so far.

    Its clock is counted work, so the same problem always gets the same plan.
    """

    price: Callable[[EliminationOrder], Best | None]
    stop: Stop
    max_cost: float
    bits: float  # a table of more than 2^bits entries is out of reach
    share: float = 0.1  # of the best cost so far, that may go on looking for a better order
    in_patterns: bool = False
    spent: float = 0.0
    best: Best | None = None

    def run(self, system: System, projection: Indices | None) -> Best | None:
        """The cheapest plan found, or None if that costs more than `max_cost`."""
        self.stop.check()
        if (system.starts[1:] == system.starts[:-1]).any():
            system, projection = _contradiction(), None
        with suppress(NoAnswerError):  # a sum with too many partial sums for a diagram
            if _PER_VARIABLE * system.n <= self.max_cost and not self._is_hopeless(system):
                network = FactorNetwork.of(system, projection, self.stop)
                if network.is_well_posed:
                    self._look(network)
        self.stop.check()
        return self.best if self.best is not None and self.best.cost <= self.max_cost else None

    def _is_hopeless(self, system: System) -> bool:
        if system.n <= self.bits:
            return False
        graph = system.starts, system.variables, *system.occurrences
        is_fixed = np.array([len(d) - d.count(0) < 2 for d in system.domains], np.uint8)
        width = int(min(self.bits, WIDEST_BITS)) + 1
        found = is_wider(*graph, is_fixed[system.domain_of], width, self.stop.flag)
        self.stop.check()
        if found or len(system.variables) < 4 * _BALL_ENTRIES:
            return found
        # A mesh has no dense minor, but a small piece of it is already too wide.
        constraints = ball(*graph, int(system.variables[len(system.variables) // 2]), _BALL_ENTRIES)
        variables = np.flatnonzero(np.bincount(system.with_constraints(constraints).variables))
        piece = FactorNetwork.of(system.part(variables, constraints), None, self.stop)
        return not any(map(self._has_order, self._networks(piece)))

    def _look(self, network: FactorNetwork) -> None:
        bits = self.bits + _NEAR_MISS_BITS
        if self._first_round(network) * _FEWEST_ROUNDS < self._budget():
            bits = max(bits, self.bits * _FAR_MISS)
        for candidate in self._networks(network):
            for order in self._first_orders(candidate, bits):
                self._keep_if_best(order)
                if order is not None and order.width <= 2 and candidate is network:
                    break
                if self.best is not None and self.best.cost < min(4 * self.spent, self.max_cost):
                    return
        if self.best is not None and self.best.order.width > 2:
            self._improve(self.best, bits)

    def _improve(self, best: Best, bits: float) -> None:
        """Rounds of annealing and of retries, each twice as long as the last, while they pay."""
        network, rng = best.order.network, random.Random(0)
        seconds, idle = self._first_round(network), 0
        while idle < _MOST_IDLE_ROUNDS and self.spent < self._budget():
            # Annealing in a hurry undoes an order, and it knows nothing of projections.
            seconds = min(seconds, self._budget() - self.spent)
            anneals = seconds >= self._first_round(network) and network.is_counted.all()
            before, until = best.cost, self.spent + seconds * (_RETRIES_SHARE if anneals else 1)
            while self.spent < until:
                noise = np.frombuffer(rng.randbytes(network.n), np.uint8) / 255
                bias = 1 + rng.choice((0.05, 0.3, 1)) * noise
                self._keep_if_best(self._order(network, bias, bits, is_sweep=False))
            best = self.best or best
            if anneals:
                places = self._annealed(best.order, seconds * (1 - _RETRIES_SHARE))
                self._keep_if_best(self._order(network, places, bits, is_sweep=True))
            best = self.best or best
            gain = before / best.cost
            idle = 0 if gain > _REAL_GAIN else idle + 1
            if best.cost > _NEAR_MISS * self.max_cost * min(gain, 1e9) ** _HOPED_ROUNDS:
                return
            seconds *= 2

    def _annealed(self, order: EliminationOrder, seconds: float) -> Floats:
        network = order.network
        weights = self._weights(network)[order.variables]
        heaviest = np.add.reduceat(weights[order.bags], order.bag_starts[:-1]).max()
        scopes = network.starts, order.step_of[network.variables]
        tree = ProductTree(order.bag_starts, order.bags, *scopes, weights, heaviest // _SETTLED)
        tree.anneal(*_COLDNESS, int(seconds / _PER_ANNEALING_WORK), self.stop.flag)
        self.spent += seconds
        return tree.last_uses()[order.step_of]

    def _first_round(self, network: FactorNetwork) -> float:
        return _PER_ROUND + _PER_ROUND_ENTRY * len(network.variables)

    def _budget(self) -> float:
        """The seconds that the whole search may take."""
        return self.share * min(self.max_cost, math.inf if self.best is None else self.best.cost)

    def _allowance(self) -> float:
        """The seconds that one attempt may take."""
        if self.best is None or self.best.cost > self.max_cost:
            return 2 * self.max_cost
        return self.share * self.best.cost

    def _networks(self, network: FactorNetwork) -> Iterator[FactorNetwork]:
        """The network with more and more of its factors chained: either form can be narrower."""
        if self.in_patterns:
            yield network
            return
        tried, is_probed = -1, False
        for bits in _CHAINED_PAST_BITS:
            is_long = longer_than(network, bits)
            links = int(np.diff(network.starts)[is_long].sum())
            seconds = links * _PER_LINK + network.edges_to_build(is_long) * _PER_EDGE
            if links <= tried or seconds > self._allowance():
                continue
            if links > _FEW_LINKS and self.best is None and not is_probed:
                is_probed = True
                if not self._has_order(
                    contracted(network, longer_than(network, _CHAINED_PAST_BITS[-1]))
                ):
                    return
            tried = links
            self.spent += seconds
            yield chained(network, is_long, self.stop)

    def _has_order(self, network: FactorNetwork) -> bool:
        return any(self._first_orders(network, self.bits + _NEAR_MISS_BITS))

    def _first_orders(
        self, network: FactorNetwork, bits: float
    ) -> Iterator[EliminationOrder | None]:
        """Least fill; then sweeps, which suit meshes: in the input's order, and from a far end."""
        if np.diff(network.starts).max(initial=0) <= _LONGEST_SCOPE:
            yield self._order(network, np.ones(network.n), bits, is_sweep=False)
            yield self._order(network, network.places, bits, is_sweep=True)
            places = swept_places(network.starts, network.variables, *network.occurrences)
            yield self._order(network, places, bits, is_sweep=True)

    def _keep_if_best(self, order: EliminationOrder | None) -> None:
        if order is None:
            return
        candidate = self.price(order)
        self.spent += _PER_PRICE + _PER_PRICED_ENTRY * len(order.bags)
        if candidate is not None and (self.best is None or candidate.cost < self.best.cost):
            self.best = candidate

    def _weights(self, network: FactorNetwork) -> Ints:
        bits = network.quarter_bits
        return bits.clip(max=_PATTERN_QUARTER_BITS) if self.in_patterns else bits

    def _order(
        self, network: FactorNetwork, bias: Floats, bits: float, *, is_sweep: bool
    ) -> EliminationOrder | None:
        found, work = greedy_order(
            network.starts,
            network.variables,
            self._weights(network),
            network.is_counted,
            bias,
            is_sweep,
            int(4 * bits),
            int(min(self._allowance() / _PER_ORDER_WORK, 2.0**62)),
            self.stop.flag,
        )
        self.stop.check()
        self.spent += _PER_ORDER + _PER_ORDER_WORK * work
        return None if found is None else EliminationOrder(network, *found)


def usable_memory(limit: int | None) -> int:
    """The bytes that the tables may take."""
    return _DEFAULT_MEMORY if limit is None else min(limit, 1 << 62)


def _contradiction() -> System:
    draft = Draft()
    draft.add_variables(1, 1)
    draft.set_weights(0, (0,))
    return draft.system()
