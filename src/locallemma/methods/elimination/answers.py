"""Running a plan: the count, the marginals and samples, all in exact integers."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods.elimination._draw import WholeDrawer
from locallemma.methods.elimination._passes import Passes
from locallemma.methods.elimination._tables import CutShort, Tables
from locallemma.methods.elimination.orders import usable_memory
from locallemma.methods.elimination.planning import WholePlan
from locallemma.methods.elimination.products import scaled_product
from locallemma.methods.elimination.relations import Soft
from locallemma.model.arrays import Values, offsets, value_type
from locallemma.running.stop import Stop

_WORK_PER_SECOND = 2.5e8
_BACKWARD_ALLOWANCE = 8  # the backward pass makes more products, of longer numbers


def count(plan: WholePlan, stop: Stop, *, memory_limit: int | None = None) -> int | Fraction:
    """The exact count. `memory_limit` is in bytes."""
    with _giving_up(stop):
        passes = Passes(_tables(plan, stop, memory_limit), _work_limit(plan))
        if not passes.forward(keep=False):
            return 0
        network = plan.order.network
        uses = Counter(network.relations[rule] for rule in network.rule_of[network.is_soft])
        units = [(soft.unit, times) for soft, times in uses.items() if isinstance(soft, Soft)]
        return scaled_product(Counter(passes.totals()), [*network.units, *units], stop)


def marginals(
    plan: WholePlan, stop: Stop, *, memory_limit: int | None = None
) -> list[list[Fraction]]:
    """Each value's share of the count. A variable outside the projection gets an empty list."""
    shares: list[list[Fraction]] = [[] for _ in range(plan.n)]
    with _giving_up(stop):
        tables = _tables(plan, stop, memory_limit)
        passes = Passes(tables, _work_limit(plan, _BACKWARD_ALLOWANCE))
        if not passes.forward(keep=not plan.colors):
            raise UnsatisfiableError("the problem is unsatisfiable")
        if 0 in passes.totals():
            raise NoAnswerError("the weights cancel to a count of zero, so there are no marginals")
        if plan.colors:
            return [[Fraction(1, plan.colors)] * plan.colors] * plan.n
        order = plan.order
        for step in np.flatnonzero(order.network.is_counted[order.variables])[::-1].tolist():
            weights = passes.backward(step)
            variable, total = order.variables[step], sum(weights)
            for weight in weights if variable < plan.n else ():
                stop.check()
                shares[variable].append(Fraction(weight, total))
    return shares


class WholeSampler:
    """Draws solutions exactly in proportion to their weight. Threads may share one."""

    def __init__(self, plan: WholePlan, stop: Stop, *, memory_limit: int | None = None) -> None:
        network = plan.order.network
        if any(min(weights) < 0 for weights in network.domains):
            raise NoAnswerError("negative weights give no distribution to sample from")
        self._step_of = plan.order.step_of[: plan.n]
        self._type = value_type(int(network.sizes[: plan.n].max(initial=1)))
        with _giving_up(stop):
            self._tables = _tables(plan, stop, memory_limit)
            if not Passes(self._tables, _work_limit(plan)).forward(keep=True):
                raise UnsatisfiableError("the problem is unsatisfiable")

    def draw(self, seed: int, first: int, count: int, stop: Stop) -> Values:
        """Samples `first` to `first + count - 1` of the stream that `seed` names.

        Columns outside the projection hold zero.
        """
        samples: Values = np.empty((count, len(self._step_of)), self._type)
        WholeDrawer(self._tables).fill(samples, self._step_of, seed, first, stop.flag)
        stop.check()
        return samples


def _tables(plan: WholePlan, stop: Stop, memory_limit: int | None) -> Tables:
    room, network = usable_memory(memory_limit), plan.order.network
    rows = [np.zeros(0, np.int32)] * (len(network.relations) + 1)
    multiples = {}
    for rule in network.rule_of[network.first_users].tolist():
        stop.check()
        relation = network.relations[rule]
        rows[rule] = relation.rows().ravel()
        if isinstance(relation, Soft):
            multiples[rule] = relation.multiples()
        room -= rows[rule].nbytes
        if room < 0:
            raise MemoryError
    starts = offsets(list(map(len, rows)))
    return Tables(plan, starts, np.concatenate(rows), multiples, room, stop.flag)


def _work_limit(plan: WholePlan, allowance: int = 1) -> int:
    return int(min(plan.give_up_after * _WORK_PER_SECOND * allowance, 2.0**62))


@contextmanager
def _giving_up(stop: Stop) -> Iterator[None]:
    stop.check()
    try:
        yield
    except MemoryError:
        raise NoAnswerError("elimination needs more memory than it may take") from None
    except CutShort:
        stop.check()
        raise NoAnswerError("elimination gave up: there are too many partial solutions") from None
