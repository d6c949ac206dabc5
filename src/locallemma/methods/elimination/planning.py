"""What an order costs in whole numbers."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from locallemma.methods.elimination._cost import estimate, factors_in_bags
from locallemma.methods.elimination.orders import WIDEST_BITS, Order, Search
from locallemma.model.arrays import Indices, Ints, Offsets
from locallemma.model.system import System
from locallemma.running.stop import Stop

# Seconds, as measured.
_PER_RUN, _PER_ENTRY, _PER_CELL, _PER_RELATION = 2e-4, 8e-9, 4e-8, 4e-5

_MOST_ROWS = 1 << 21  # of one relation; it is listed and sorted in one go
_HOPEFUL_BITS = 64


@dataclass(frozen=True, eq=False)
class Plan:
    """`cost` estimates the seconds, and `memory` the bytes, that `count` takes.

    A run gives up after about `give_up_after` seconds.
    """

    cost: float
    memory: float
    order: Order
    member_starts: Offsets
    members: Ints  # the factors within each bag
    n: int = 0  # the system's variables
    give_up_after: float = math.inf

    @property
    def width(self) -> int:
        return self.order.width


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
    bits = _HOPEFUL_BITS if hopeful else min(math.log2(1 + max_cost / _PER_ENTRY), WIDEST_BITS)
    best = Search(partial(_priced, hopeful, stop), stop, max_cost, bits).run(system, projection)
    if best is None:
        return None
    n = min(system.n, best.order.network.n)
    return replace(best, n=n, give_up_after=max_cost if hopeful else math.inf)


def _priced(hopeful: bool, stop: Stop, order: Order) -> Plan | None:
    network = order.network
    if network.row_counts.max(initial=0) > _MOST_ROWS:
        return None
    scopes = network.starts, order.step_of[network.variables]
    members = factors_in_bags(order.bag_starts, order.bags, *scopes, stop.flag)
    stop.check()
    cost, memory = estimate(
        order.bag_starts,
        order.bags,
        *members,
        *scopes,
        network.row_bits(hopeful=hopeful),
        network.entry_bits,
        network.value_bits[order.variables],
        network.weight_bits[order.variables],
    )
    cost += _PER_RUN + _PER_RELATION * len(network.relations)
    cost += _PER_CELL * float((network.row_counts * np.diff(network.starts)).sum())
    return Plan(cost, memory, order, *members)
