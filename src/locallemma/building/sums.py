"""Sums that take constant time to add and scale, and are written out once, on first use."""

import math
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from operator import add
from typing import Any, Generic, TypeVar

import numpy as np

from locallemma.building.inputs import brief
from locallemma.errors import InputError

Key = TypeVar("Key", bound=Hashable)
Term = tuple[int, ...]  # what each value of a variable adds


class RunningSum(Generic[Key]):
    """Some terms of its own, plus multiples of other tallies. It never changes."""

    __slots__ = ("_own", "_parts", "_terms")

    def __init__(
        self, own: Mapping[Key, Term], parts: Sequence[tuple[int, "RunningSum[Key]"]] = ()
    ) -> None:
        self._own, self._parts = own, parts
        self._terms = None if parts else own

    @property
    def terms(self) -> Mapping[Key, Term]:
        """In the order in which the keys were first written."""
        if self._terms is None:
            self._terms = self._written_out()
        return self._terms

    def _written_out(self) -> Mapping[Key, Term]:
        order = self._parts_first()
        # A part may be used many times over, as in `s = s + s`, so each is visited only once.
        times = dict.fromkeys(order, 0) | {self: 1}
        for tally in reversed(order):
            for multiple, part in tally._parts:
                times[part] += multiple * times[tally]
        terms: dict[Key, Term] = {}
        for tally, multiple in times.items():
            for key, own in tally._own.items():
                term = own if multiple == 1 else tuple(multiple * part for part in own)
                terms[key] = tuple(map(add, terms[key], term)) if key in terms else term
        return terms

    def __reduce__(self) -> tuple[Any, ...]:
        """A long sum is too deep to copy part by part."""
        return RunningSum, (self.terms,)

    def _parts_first(self) -> list["RunningSum[Key]"]:
        order: dict[RunningSum[Key], None] = {}
        stack = [(self, False)]
        while stack:
            tally, is_ready = stack.pop()
            if is_ready or not tally._parts:
                order[tally] = None
            elif tally not in order:
                stack.append((tally, True))
                stack.extend((part, False) for _, part in reversed(tally._parts))
        return list(order)


def floor_of(bound: Any, sign: int) -> float:
    """The floor of the bound times the sign, exactly. An infinite one stays as it is."""
    if isinstance(bound, Integral | np.bool_):
        return sign * int(bound)
    if not isinstance(bound, Real | Decimal) or bound != bound:
        raise InputError(f"a bound must be a number, not {brief(bound)}")
    if abs(bound) == math.inf:
        return sign * float(bound)
    above, below = bound.as_integer_ratio()  # type: ignore[union-attr]
    return int(sign * above // below)
