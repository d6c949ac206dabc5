"""Checks on the plain Python values that a model is made from."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TypeVar

from locallemma.errors import InputError
from locallemma.model.system import Weight

Item = TypeVar("Item")


def listed(items: Iterable[Item], what: str) -> list[Item]:
    if not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list or another iterable, not {items!r}")
    return list(items)


def weight(number: object) -> Weight:
    """The exact weight. A float means the decimal that it prints as, so 0.1 is one tenth."""
    if isinstance(number, Rational):
        exact = Fraction(int(number.numerator), int(number.denominator))
    elif isinstance(number, Real | Decimal) and math.isfinite(number):
        exact = Fraction(str(number))
    else:
        raise InputError(f"a weight must be a finite number, not {number!r}")
    return exact.numerator if exact.denominator == 1 else exact
