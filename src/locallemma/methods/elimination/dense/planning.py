"""What an order costs in full tables of doubles."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from locallemma.methods.elimination.dense._sums import schedule
from locallemma.methods.elimination.orders import (
    WIDEST_BITS,
    EliminationOrder,
    OrderSearch,
    usable_memory,
)
from locallemma.model.arrays import Floats, Indices, Ints
from locallemma.model.system import System
from locallemma.running.stop import Stop

# Seconds, as measured.
_PER_RUN, _PER_STEP, _PER_RELATION, _PER_FACTOR = 5e-4, 6e-7, 1e-5, 2e-7
_PER_CELL, _PER_TERM, _PER_READ, _PER_BYTE = 1.5e-8, 8e-10, 8e-10, 3e-10
_PER_DRAW, _PER_LOOKUP = 2e-8, 8e-9
_BACKWARD_FACTOR = 3
_SEARCH_SHARE = 0.2

#: The bytes of a double, and of one with an exponent of its own.
NARROW_BYTES, WIDE_BYTES = 8, 16


@dataclass(frozen=True, eq=False)
class DensePlan:
    """The estimated seconds of a count or of a sampler's start, of all marginals, and of a sample.

    They are several times too low if the numbers turn out not to fit doubles.
    """

    cost: float
    marginals_cost: float
    sample_cost: float
    order: EliminationOrder
    room: float  # bytes that the tables of sums may take
    n: int = 0  # the system's variables

    @property
    def width(self) -> int:
        return self.order.width


def plan(
    system: System,
    stop: Stop,
    *,
    projection: Indices | None = None,
    max_cost: float,
    memory_limit: int | None = None,
    keep: bool = False,
) -> DensePlan | None:
    """The cheapest plan found that fits `max_cost` seconds and `memory_limit` bytes, if any.

    Marginals and samples `keep` every table, and so need more memory than a count.
    """
    if system.has_negative_weights:
        return None
    memory = usable_memory(memory_limit)
    bits = min(math.log2(1 + min(max_cost / _PER_TERM, memory / NARROW_BYTES)), WIDEST_BITS)
    price = partial(_priced, memory, keep, max_cost)
    best = OrderSearch(price, stop, max_cost, bits, _SEARCH_SHARE).run(system, projection)
    return None if best is None else replace(best, n=min(system.n, best.order.network.n))


def tree_of(order: EliminationOrder) -> tuple[Ints, Floats, Floats]:
    """Each step's parent or -1, its number of values, and the length of its table of sums."""
    sizes = order.network.live_sizes[order.variables].astype(float)
    ends = order.bag_starts[1:]
    parents = np.where(np.diff(order.bag_starts) > 1, order.bags[ends - 2], np.int32(-1))
    others = sizes[order.bags]
    others[ends - 1] = 1
    return parents, sizes, np.multiply.reduceat(others, order.bag_starts[:-1])


def _priced(memory: int, keep: bool, max_cost: float, order: EliminationOrder) -> DensePlan:
    network = order.network
    parents, sizes, lengths = tree_of(order)
    terms = sizes * lengths
    children = np.flatnonzero(parents >= 0)
    # A child's table is read for every term, unless it is small enough to join others first.
    reads = np.minimum(terms[parents[children]], 64 * lengths[children]).sum()
    cells = network.over_scopes(np.multiply, network.sizes.astype(float))
    listed = cells[network.first_users].sum()
    firsts = network.over_scopes(np.minimum, order.step_of)
    at_once = np.bincount(firsts, cells).max(initial=0)
    room = memory - WIDE_BYTES * (2 * listed + at_once)
    needed = NARROW_BYTES * (schedule(parents, lengths)[-1] + keep * lengths.sum())
    work = _PER_TERM * terms.sum() + _PER_READ * reads + _PER_CELL * cells.sum()
    work += _PER_STEP * network.n + _PER_FACTOR * len(cells)
    cost = _PER_RUN + _PER_RELATION * len(network.first_users) + _PER_CELL * listed
    cost += work + _PER_BYTE * needed
    if needed > room:
        # Out of reach, but the search may yet get from here to an order that fits.
        cost = max(cost, max_cost * (1.01 + needed / max(room, 1)) / 2) if room > 0 else math.inf
    lookups = sizes.sum() + sizes[firsts].sum() + sizes[parents[children]].sum()
    sample_cost = _PER_DRAW * network.n + _PER_LOOKUP * lookups
    return DensePlan(cost, cost + _BACKWARD_FACTOR * work, sample_cost, order, room)
