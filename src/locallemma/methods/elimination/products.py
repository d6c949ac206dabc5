"""The exact product of the components' counts and of the units that the weights were scaled by."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

from locallemma.running.stop import Stop

#: Past this length, Python's own products and greatest common divisors keep a stop waiting.
_LONG_BITS = 1 << 16


@Rational.register
class _Reduced(NamedTuple):
    """A ratio in lowest terms, which `Fraction` takes over without reducing it again."""

    numerator: int
    denominator: int


def scaled_product(
    totals: Counter[int], units: Iterable[tuple[Fraction, int]], stop: Stop
) -> int | Fraction:
    """The product of each of `totals` and `units`, raised to the power that stands beside it."""
    above, below = totals.copy(), Counter[int]()
    for unit, power in units:
        above[unit.numerator] += power
        below[unit.denominator] += power
    bits = sum(base.bit_length() * power for base, power in (above + below).items())
    integer: Any = int
    gcd: Any = math.gcd
    if bits > _LONG_BITS:
        import gmpy2

        integer, gcd = gmpy2.mpz, gmpy2.gcd
    numerator, denominator = (
        _product([integer(base) ** power for base, power in side.items()], stop)
        for side in (above, below)
    )
    common = gcd(numerator, denominator)
    ratio: Any = _Reduced(int(numerator // common), int(denominator // common))
    return int(ratio.numerator) if ratio.denominator == 1 else Fraction(ratio)


def _product(factors: list[Any], stop: Stop) -> Any:
    """Multiplies in pairs, since one running product would take quadratic time."""
    while len(factors) > 1:
        stop.check()
        factors = [math.prod(factors[index : index + 2]) for index in range(0, len(factors), 2)]
    return math.prod(factors)
