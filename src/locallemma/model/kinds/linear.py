"""Linear constraints, `low <= sum of integer terms <= high`."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, pairwise

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.model import limits
from locallemma.model.arrays import Flags, Indices, offsets
from locallemma.model.diagram import Diagram

#: A diagram with no more edges than this is made without being asked for.
SHORT_EDGES = 1 << 19
#: Terms looked up at a time when assignments are tested.
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Linear:
    """`terms[i][value]` is what variable `i` adds to the sum. A bound of None is no bound."""

    terms: tuple[tuple[int, ...], ...]
    low: int | None
    high: int | None

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(map(len, self.terms))

    @cached_property
    def reach(self) -> tuple[int, int]:
        """The least sum and the greatest."""
        kinds = self._kinds.items()
        return sum(min(t) * n for t, n in kinds), sum(max(t) * n for t, n in kinds)

    @property
    def window(self) -> tuple[int, int]:
        """The bounds, drawn in to the sums within reach."""
        least, most = self.reach
        return (
            least if self.low is None else max(self.low, least),
            most if self.high is None else min(self.high, most),
        )

    @property
    def is_short(self) -> bool:
        """Whether its diagram is sure to be cheap."""
        return self._edge_range[1] <= SHORT_EDGES

    @property
    def edges(self) -> float:
        """About the most edges that are made before its diagram is done, or given up."""
        return min(self._edge_range[1], limits.DIAGRAM_SIZE)

    @property
    def diagram(self) -> Diagram:
        """Raises `NoAnswerError` if it would be too large."""
        if self._diagram is None:
            raise NoAnswerError(
                f"a linear constraint of {len(self.terms):,} terms has too many partial sums"
            )
        return self._diagram

    def holds_for(self, rows: Indices) -> Flags:
        """The verdict on each row of value indices."""
        low, high = self.window
        if low > high:
            return np.zeros(len(rows), bool)
        if self._slopes is not None:
            first = sum(term[0] * times for term, times in self._kinds.items())
            totals = first + np.einsum("rv,v->r", rows, self._slopes)
            return np.asarray((totals >= low) & (totals <= high), bool)
        parts, starts = self._parts
        step = max(1, _CHUNK // max(len(starts), 1))
        sums = np.zeros(len(rows), parts.dtype)
        for first in range(0, len(rows), step):
            sums[first : first + step] = parts[starts + rows[first : first + step]].sum(axis=1)
        return np.asarray((sums >= low) & (sums <= high), bool)

    def restricted(self, allowed: Sequence[Flags]) -> "Linear":
        """The constraint in which a value that is not allowed acts as the first one that is."""
        terms = tuple(
            term
            if mask.all()
            else tuple(part if mask[at] else term[mask.argmax()] for at, part in enumerate(term))
            for term, mask in zip(self.terms, allowed, strict=True)
        )
        return Linear(terms, self.low, self.high)

    def only_on(self, positions: Sequence[int]) -> "Linear":
        """The constraint with every other variable at its first value."""
        if len(positions) == len(self.terms):
            return self
        terms = tuple(self.terms[position] for position in positions)
        shift = sum(term[0] for term in self.terms) - sum(term[0] for term in terms)
        return Linear(terms, *(None if b is None else b - shift for b in (self.low, self.high)))

    def possible(self) -> Flags:
        """For each value of each variable, false if the others cannot make up for it."""
        (least, most), (low, high) = self.reach, self.window
        kinds = {
            term: [low <= most - max(term) + p and least - min(term) + p <= high for p in term]
            for term in self._kinds
        }
        return np.fromiter(chain.from_iterable(map(kinds.__getitem__, self.terms)), bool)

    @cached_property
    def _kinds(self) -> Counter[tuple[int, ...]]:
        return Counter(self.terms)

    @property
    def _fits_a_word(self) -> bool:
        return sum(max(map(abs, term)) * n for term, n in self._kinds.items()) < 1 << 60

    @cached_property
    def _slopes(self) -> Indices | None:
        """If each term grows evenly with the value's index. A product is quicker than a look-up."""
        steps = {term: {b - a for a, b in pairwise(term)} or {0} for term in self._kinds}
        if not self._fits_a_word or any(len(found) > 1 for found in steps.values()):
            return None
        slope_of = {term: found.pop() for term, found in steps.items()}
        return np.fromiter(map(slope_of.__getitem__, self.terms), np.int64)

    @cached_property
    def _parts(self) -> tuple[Indices, Indices]:
        parts = list(chain.from_iterable(self.terms))
        return np.array(parts, np.int64 if self._fits_a_word else object), offsets(self.sizes)[:-1]

    @cached_property
    def _edge_range(self) -> tuple[float, float]:
        """About how many edges building the diagram takes, at the least and at the most."""
        (least, most), (low, high) = self.reach, self.window
        step = math.gcd(*(part - term[0] for term in self._kinds for part in term)) or 1
        if low > high:
            return 0, sum(self.sizes)
        if (most - least) // step > 1 << 50:
            return 0, len(self.sizes) * 2 ** min(sum(map(math.log2, self.sizes)), 60)
        span_of = {term: (max(term) - min(term)) // step for term in self._kinds}
        done = offsets(list(map(span_of.__getitem__, self.terms))).astype(float)
        left = done[-1] - done[:-1]
        bottom, top = (low - least) / step, (high - least) / step
        # A partial sum is open while the terms left can carry it across a bound.
        states = sum(
            np.maximum(np.minimum(end, done[:-1]) - np.maximum(end - left, 0), 0)
            for end in (bottom, top)
        )
        sizes = np.array(self.sizes, float)
        ways = np.exp2(np.minimum(np.cumsum(np.log2(sizes)) - np.log2(sizes), 60))
        edges = float(np.minimum(states + 4, ways) @ sizes)
        has_no_gaps = all(len(set(term)) == span + 1 for term, span in span_of.items())
        return float(np.sum(states * sizes)) / 2 * has_no_gaps, edges

    @cached_property
    def _diagram(self) -> Diagram | None:
        return None if self._edge_range[0] > limits.DIAGRAM_SIZE else _partial_sums(self)


@lru_cache(maxsize=1024)
def _partial_sums(rule: Linear) -> Diagram | None:
    """A state is a partial sum, so the cost is the dynamic programme's, however many assignments
    violate the constraint.
    """
    (least, most), (low, high), terms = rule.reach, rule.window, rule.terms
    if low > high:
        return Diagram([np.zeros((1, len(term)), np.int32) for term in terms], empty_holds=False)
    sums = np.zeros(1, np.int64 if rule._fits_a_word else object)
    layers = []
    edges = 0
    for term in terms:
        edges += len(sums) * len(term)
        if edges > limits.DIAGRAM_SIZE:
            return None
        least, most = least - min(term), most - max(term)
        reached = sums[:, None] + np.array(term, sums.dtype)
        # Sums whose verdict the remaining terms cannot change need only one state for each verdict.
        reached[(reached + most < low) | (reached + least > high)] = low - most - 1
        reached[(reached + least >= low) & (reached + most <= high)] = low - least
        sums, states = np.unique(reached, return_inverse=True)
        layers.append(states.reshape(reached.shape))
    if layers:
        layers[-1] = (sums >= low).astype(np.int32)[layers[-1]]
    return Diagram(layers)
