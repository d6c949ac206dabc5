"""An order and its network as the flat arrays that the dense kernel reads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from locallemma.methods.elimination.dense._sums import WIDE, schedule
from locallemma.methods.elimination.dense.planning import tree_of
from locallemma.methods.elimination.orders import EliminationOrder
from locallemma.methods.elimination.relations import Soft
from locallemma.model.arrays import Floats, Ints, Offsets, Weight, gather, offsets
from locallemma.model.rules import CLAUSE
from locallemma.running.stop import Stop

Wides = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Layout:
    """The fields of `StepTree` in `tree.h`, and then what only Python needs."""

    bag_starts: Offsets
    bags: Ints
    sizes: Ints
    is_counted: NDArray[np.uint8]
    value_starts: Offsets
    values: Ints
    weights: Wides
    factor_starts: Offsets
    starts: Offsets
    steps: Ints
    rule_of: Ints
    marks: Offsets
    table_starts: Offsets
    tables: Wides
    sequence: Ints
    first_child: Ints
    next_sibling: Ints
    lengths: Offsets

    #: Where each step's table lies in an array of length `peak` that the tables take turns in.
    places: Offsets
    peak: int
    #: The count is the kernel's total times each of these raised to its power.
    scales: Counter[Weight]

    @classmethod
    def of(cls, order: EliminationOrder, stop: Stop) -> Self:
        """Every variable needs a value of positive weight."""
        network = order.network
        scales = Counter[Weight]()
        for unit, power in network.units:
            scales[unit] += power

        values, weights = [], []
        repeats = np.bincount(network.domain_of, minlength=len(network.domains)).tolist()
        for domain, times in zip(network.domains, repeats, strict=True):
            largest = max(domain)
            scales[largest] += times
            values.append([value for value, weight in enumerate(domain) if weight])
            weights += [_ratio(domain[value], largest) for value in values[-1]]
        value_starts = offsets(list(map(len, values)))[network.domain_of[order.variables]]

        tables = [np.zeros(0)] * len(network.relations)
        steep: dict[int, Sequence[tuple[float, int]]] = {}
        uses = np.bincount(network.rule_of[network.rule_of >= 0]).tolist()
        for factor in network.first_users.tolist():
            stop.check()
            rule = int(network.rule_of[factor])
            relation = network.relations[rule]
            scope = network.variables[network.starts[factor] : network.starts[factor + 1]]
            tables[rule] = relation.table(network.sizes[scope]).ravel()
            if isinstance(relation, Soft):
                largest_entry = relation.factor.largest
                scales[largest_entry] += uses[rule]
                if relation.factor.is_steep:
                    steep[rule] = [_ratio(e, largest_entry) for e in relation.factor.entries]
        table_starts = offsets(list(map(len, tables)))
        entries = _widened(np.concatenate([np.zeros(0), *tables]), 0)
        for rule, ratios in steep.items():
            entries[table_starts[rule] : table_starts[rule + 1]] = _from_ratios(ratios)

        firsts = network.over_scopes(np.minimum, order.step_of)
        factors = np.argsort(firsts, kind="stable")
        starts, sources = gather(network.starts, factors)
        rule_of, variables = network.rule_of[factors], network.variables[sources]
        is_clause = np.repeat(rule_of == CLAUSE, np.diff(starts))
        marks = np.where(
            is_clause, network.values[sources], _strides(starts, network.sizes[variables])
        )

        parents, sizes, lengths = tree_of(order)
        sequence, first_child, next_sibling, places, peak = schedule(parents, lengths)
        return cls(
            order.bag_starts,
            order.bags,
            sizes.astype(np.int32),
            network.is_counted[order.variables],
            value_starts,
            np.array([value for row in values for value in row], np.int32),
            _from_ratios(weights),
            offsets(np.bincount(firsts, minlength=network.n)),
            starts,
            order.step_of[variables],
            rule_of,
            marks,
            table_starts,
            entries,
            sequence,
            first_child,
            next_sibling,
            lengths.astype(np.int64),
            places.astype(np.int64),
            int(peak),
            scales,
        )

    @property
    def roundings(self) -> int:
        """The most that one assignment's weight meets on its way into the total.

        Each weight and entry is rounded as it is read and as it is multiplied in, each step's sum
        is multiplied in once, and a step adds fewer terms than it has values.
        """
        return 2 * len(self.rule_of) + 2 * len(self.sizes) + int(self.sizes.sum(dtype=np.int64))


def _strides(starts: Offsets, sizes: Ints) -> Offsets:
    """For each entry of each row, the product of the sizes after it."""
    strides = np.ones(len(sizes), np.int64)
    lengths = np.diff(starts)
    for back in range(2, int(lengths.max(initial=0)) + 1):
        entries = starts[1:][lengths >= back] - back
        strides[entries] = strides[entries + 1] * sizes[entries + 1]
    return strides


def _ratio(part: Weight, whole: Weight) -> tuple[float, int]:
    """`part / whole`, which is at most 1, as a correctly rounded double times a power of two."""
    above, below = part.numerator * whole.denominator, part.denominator * whole.numerator
    shift = max(below.bit_length() - above.bit_length(), 0)
    return (above << shift) / below, -shift


def _from_ratios(ratios: Sequence[tuple[float, int]]) -> Wides:
    pairs = np.array(ratios, float).reshape(-1, 2)
    return _widened(pairs[:, 0], pairs[:, 1].astype(np.int64))


def _widened(numbers: Floats, shifts: Offsets | int) -> Wides:
    mantissas, exponents = np.frexp(numbers)
    wides = np.empty(len(numbers), WIDE)
    wides["mantissa"] = 2 * mantissas
    wides["exponent"] = np.where(mantissas > 0, exponents - 1 + shifts, 0)
    return wides
