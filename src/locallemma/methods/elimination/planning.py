"""Finding a cheap elimination order, or seeing quickly that there is none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from locallemma.methods.elimination._cost import estimate, factors_in_bags
from locallemma.methods.elimination._order import greedy_order
from locallemma.methods.elimination._width import ball, is_wider
from locallemma.methods.elimination.chains import chained, contracted, longer_than
from locallemma.methods.elimination.network import Network
from locallemma.model.arrays import Indices, Ints, Offsets
from locallemma.model.draft import Draft
from locallemma.model.system import System
from locallemma.running.stop import Stop

# Seconds, as measured.
_PER_RUN, _PER_VARIABLE, _PER_ENTRY, _PER_CELL, _PER_RELATION = 2e-4, 6e-7, 8e-9, 4e-8, 4e-5
_PER_ORDER, _PER_ORDER_WORK, _PER_LINK = 2e-4, 1.5e-8, 1e-5

_CHAINED_PAST_BITS = (20, 10, 4)
_FEW_LINKS = 200  # quicker to try than to rule out
_MOST_ROWS = 1 << 21  # of one relation; it is listed and sorted in one go
_LONGEST_SCOPE = 40  # past this, a factor that could not be chained is not even tried
_WIDEST_BITS = 44  # a full table past this is out of reach, whatever the time allowed
_HOPEFUL_BITS = 64
_SEARCH_SHARE = 0.05  # of the best cost so far, that may go on looking for a better order
_MOST_RETRIES = 100
_NEAR_MISS = 30  # retries seldom cut the cost by more than this factor
_BALL_ENTRIES = 20_000


@dataclass(frozen=True, eq=False)
class Plan:
    """An order in which to sum the variables out.

    `cost` estimates the seconds, and `memory` the bytes, that `count` takes. `width` is the most
    variables that one table of sums has. A run gives up after about `give_up_after` seconds.
    """

    cost: float
    memory: float
    width: int
    network: Network
    order: Ints  # the variable of each step
    step_of: Ints
    bag_starts: Offsets
    bags: Ints
    member_starts: Offsets
    members: Ints  # the factors within each bag
    n: int = 0  # the system's variables
    give_up_after: float = math.inf


def plan(
    system: System,
    stop: Stop,
    *,
    projection: Indices | None = None,
    max_cost: float,
    hopeful: bool = False,
) -> Plan | None:
    """The cheapest plan found, or None if that costs more than `max_cost`.

    A `hopeful` plan is for a wide problem with few partial solutions. Its cost supposes that the
    constraints thin its tables independently. As that can be wrong, running it gives up with
    `NoAnswerError` after a fixed amount of work, worth about `max_cost`.
    """
    stop.check()
    is_empty = system.starts[1:] == system.starts[:-1]
    if is_empty.any():
        rules = set(system.rule_of[is_empty].tolist())
        if all(rule >= 0 and system.diagrams[rule].constant for rule in rules):
            system = system.with_constraints(np.flatnonzero(~is_empty))
        else:
            system, projection = _contradiction(), None
    if _PER_VARIABLE * system.n > max_cost:
        return None
    bits = min(math.log2(1 + max_cost / _PER_ENTRY), _WIDEST_BITS)
    search = _Search(stop, max_cost, _HOPEFUL_BITS if hopeful else bits, hopeful)
    if search.is_hopeless(system):
        return None
    best = search.best_plan(Network.of(system, projection, stop))
    if best is None or best.cost > max_cost:
        return None
    return replace(best, n=system.n, give_up_after=max_cost if hopeful else math.inf)


def _contradiction() -> System:
    draft = Draft()
    draft.add_variables(1, 1)
    draft.set_weights(0, (0,))
    return draft.system()


@dataclass
class _Search:
    """Tries orders for as long as that is cheap beside the best plan so far."""

    stop: Stop
    max_cost: float
    bits: float  # an order is dropped at the first table with more than 2^bits entries
    hopeful: bool
    spent: float = 0.0
    best: Plan | None = None

    def is_hopeless(self, system: System) -> bool:
        if system.n <= self.bits:
            return False
        graph = system.starts, system.variables, *system.occurrences
        is_fixed = np.array([len(d) - d.count(0) < 2 for d in system.domains], np.uint8)
        width = int(min(self.bits, _WIDEST_BITS)) + 1
        found = is_wider(*graph, is_fixed[system.domain_of], width, self.stop.flag)
        self.stop.check()
        if found or len(system.variables) < 4 * _BALL_ENTRIES:
            return found
        # A mesh has no dense minor, but a small piece of it is already too wide.
        constraints = ball(*graph, int(system.variables[len(system.variables) // 2]), _BALL_ENTRIES)
        variables = np.unique(system.with_constraints(constraints).variables)
        networks = self._networks(Network.of(system.part(variables, constraints), None, self.stop))
        return not any(self._order(one, sweep) for one in networks for sweep in (False, True))

    def best_plan(self, network: Network) -> Plan | None:
        for candidate in self._networks(network):
            self._try(candidate, is_sweep=False)
            if self._is_good_enough():
                return self.best
            self._try(candidate, is_sweep=True)
            if self._is_good_enough():
                return self.best
        for seed in range(_MOST_RETRIES):
            if self.best is None or self.best.cost > _NEAR_MISS * self.max_cost:
                break
            if self.spent > _SEARCH_SHARE * min(self.best.cost, self.max_cost):
                break
            self._try(self.best.network, is_sweep=False, seed=seed)
        return self.best

    def _is_good_enough(self) -> bool:
        return self.best is not None and self.best.cost < min(4 * self.spent, self.max_cost)

    def _allowance(self) -> float:
        """The seconds that one attempt may take."""
        if self.best is None or self.best.cost > self.max_cost:
            return 2 * self.max_cost
        return 2 * _SEARCH_SHARE * self.best.cost

    def _networks(self, network: Network) -> Iterator[Network]:
        """The network with more and more of its factors chained: either form can be narrower."""
        tried, is_probed = -1, False
        for bits in _CHAINED_PAST_BITS:
            is_long = longer_than(network, bits)
            links = int(np.diff(network.starts)[is_long].sum())
            if links <= tried or links * _PER_LINK > self._allowance():
                continue
            if links > _FEW_LINKS and self.best is None and not is_probed:
                is_probed = True
                outline = contracted(network, longer_than(network, _CHAINED_PAST_BITS[-1]))
                if not any(self._order(outline, is_sweep) for is_sweep in (False, True)):
                    return
            tried = links
            self.spent += links * _PER_LINK
            yield chained(network, is_long, self.stop)

    def _try(self, network: Network, is_sweep: bool, seed: int | None = None) -> None:
        """Keep the order if it is the best so far."""
        if network.row_counts.max(initial=0) > _MOST_ROWS:
            return
        if found := self._order(network, is_sweep, seed):
            candidate = self._priced(network, *found)
            if self.best is None or candidate.cost < self.best.cost:
                self.best = candidate

    def _order(
        self, network: Network, is_sweep: bool, seed: int | None = None
    ) -> tuple[Ints, Offsets, Ints] | None:
        n = len(network.domain_of)
        if np.diff(network.starts).max(initial=0) > _LONGEST_SCOPE:
            return None
        if seed is not None:
            bias = np.random.default_rng(seed).uniform(1, (1.05, 1.3, 2)[seed % 3], n)
        else:
            bias = network.places if is_sweep else np.ones(n)
        found, work = greedy_order(
            network.starts,
            network.variables,
            np.maximum(np.rint(4 * network.value_bits), 1).astype(np.int32),
            network.is_counted,
            bias,
            is_sweep,
            int(4 * (self.bits + 2)),  # a near miss is worth finishing, as a retry may mend it
            int(min(self._allowance() / _PER_ORDER_WORK, 2.0**62)),
            self.stop.flag,
        )
        self.stop.check()
        self.spent += _PER_ORDER + _PER_ORDER_WORK * work
        return found

    def _priced(self, network: Network, step_of: Ints, bag_starts: Offsets, bags: Ints) -> Plan:
        order = np.empty_like(step_of)
        order[step_of] = np.arange(len(step_of))
        scopes = network.starts, step_of[network.variables]
        members = factors_in_bags(bag_starts, bags, *scopes, self.stop.flag)
        self.stop.check()
        cost, memory = estimate(
            bag_starts,
            bags,
            *members,
            *scopes,
            network.row_bits(hopeful=self.hopeful),
            network.value_bits[order],
            network.weight_bits[order],
        )
        cost += _PER_RUN + _PER_RELATION * len(network.relations)
        cost += _PER_CELL * float((network.row_counts * np.diff(network.starts)).sum())
        width = int(np.diff(bag_starts).max(initial=1)) - 1
        return Plan(cost, memory, width, network, order, step_of, bag_starts, bags, *members)
