"""What an order costs in whole numbers."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from locallemma.methods.elimination._cost import estimate, factors_in_bags
from locallemma.methods.elimination.orders import WIDEST_BITS, EliminationOrder, OrderSearch
from locallemma.model.arrays import Indices, Ints, Offsets
from locallemma.model.rules import NOT_ALL_EQUAL
from locallemma.model.system import System
from locallemma.running.stop import Stop

# Seconds, as measured.
_PER_RUN, _PER_ENTRY, _PER_CELL, _PER_RELATION = 2e-4, 8e-9, 4e-8, 4e-5
_PER_BACKWARD_LIMB, _PER_FRACTION, _PER_FRACTION_LIMB_PAIR = 4e-9, 5e-6, 1e-8
_PER_DRAW, _PER_LOOKUP = 5e-8, 6e-9

_MOST_ROWS = 1 << 21  # of one relation; it is listed and sorted in one go
_SEARCH_SHARE = 0.05
_HOPEFUL_BITS, _HOPEFUL_SHARE = 64, 0.02
_PATTERN_BITS = 8  # a table of patterns is in reach with so many more bits than a full one
_WIDEST_PATTERN = 63


@dataclass(frozen=True, eq=False)
class WholePlan:
    """The estimated seconds of a count or of a sampler's start, of all marginals, and of a sample.

    A count takes about `memory` bytes. A run gives up after about `give_up_after` seconds.
    """

    cost: float
    marginals_cost: float
    sample_cost: float
    memory: float
    order: EliminationOrder
    member_starts: Offsets
    members: Ints  # the factors within each bag
    #: If not zero, so many colours are interchangeable, and a table has an entry for each pattern
    #: of equal and unequal ones.
    colors: int
    n: int  # the system's variables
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
) -> WholePlan | None:
    """The cheapest plan found, or None if that costs more than `max_cost`.

    A `hopeful` plan is for a wide problem with few partial solutions. Its cost supposes that the
    constraints thin its tables independently. As that can be wrong, running it gives up with
    `NoAnswerError` after a fixed amount of work, worth about `max_cost`.
    """
    bits = _HOPEFUL_BITS if hopeful else min(math.log2(1 + max_cost / _PER_ENTRY), WIDEST_BITS)
    share = _HOPEFUL_SHARE if hopeful else _SEARCH_SHARE
    price = partial(priced, n=system.n, stop=stop, hopeful=hopeful)
    best, colors = None, _interchangeable_colors(system) if projection is None else 0
    if colors:
        in_patterns = partial(price, colors=colors)
        search = OrderSearch(
            in_patterns, stop, max_cost, bits + _PATTERN_BITS, share, in_patterns=True
        )
        best = search.run(system, None)
    # Patterns are never more than assignments, but cannot take a long constraint as a chain.
    if not colors or np.diff(system.starts).max() > 3:
        search = OrderSearch(price, stop, best.cost if best else max_cost, bits, share)
        best = search.run(system, projection) or best
    return replace(best, give_up_after=max_cost) if best and hopeful else best


def _interchangeable_colors(system: System) -> int:
    """Their number, if there are three or more and no constraint or weight tells them apart."""
    if len(system.domains) != 1 or not system.m or (system.rule_of != NOT_ALL_EQUAL).any():
        return 0
    [domain] = system.domains
    is_plain = domain[0] > 0 and domain.count(domain[0]) == len(domain)
    return len(domain) if is_plain and len(domain) > 2 and np.diff(system.starts).all() else 0


def priced(
    order: EliminationOrder, *, n: int, stop: Stop, hopeful: bool = False, colors: int = 0
) -> WholePlan | None:
    """The plan of an order for a system of `n` variables, unless a table cannot be made."""
    network = order.network
    if network.row_counts.max(initial=0) > _MOST_ROWS or (colors and order.width > _WIDEST_PATTERN):
        return None
    scopes = network.starts, order.step_of[network.variables]
    members = factors_in_bags(order.bag_starts, order.bags, *scopes, stop.flag)
    stop.check()
    cost, memory, products, bits, lookups = estimate(
        order.bag_starts,
        order.bags,
        *members,
        *scopes,
        network.row_bits(hopeful=hopeful),
        network.entry_bits,
        network.value_bits[order.variables],
        network.weight_bits[order.variables],
        colors,
        hopeful,
    )
    cost += _PER_RUN + _PER_RELATION * len(network.relations)
    cost += _PER_CELL * float((network.row_counts * np.diff(network.starts)).sum())
    # Going back, every number is as long as the count, and so is each share before it is reduced.
    limbs, values = 1 + bits / 64, int(network.sizes[:n].sum())
    backward = 2 * cost + _PER_BACKWARD_LIMB * products * limbs
    backward += values * (_PER_FRACTION + _PER_FRACTION_LIMB_PAIR * limbs**2)
    marginals_cost = cost + (0 if colors else backward)
    sample_cost = _PER_DRAW * network.n + _PER_LOOKUP * lookups
    n = min(n, network.n)
    return WholePlan(cost, marginals_cost, sample_cost, memory, order, *members, colors, n)
