"""Writes numbers of any size as text, rounding in a stated direction."""

import math
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_CEILING,
    ROUND_FLOOR,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
)
from fractions import Fraction
from typing import Literal

Direction = Literal["down", "nearest", "up"]
_ROUNDING = {"down": ROUND_FLOOR, "nearest": ROUND_HALF_EVEN, "up": ROUND_CEILING}


def decimal(number: int | Fraction) -> str:
    """Every digit of an integer, or of a fraction's two parts."""
    if number.denominator > 1:
        return f"{decimal(number.numerator)}/{decimal(number.denominator)}"
    if number.numerator.bit_length() < 2000:
        return str(number)
    # Python's own conversion is quadratic, and refuses long integers for that reason.
    import gmpy2

    return str(gmpy2.mpz(number.numerator).digits())


def rounded(number: int | Fraction, digits: int) -> str:
    """A number other than zero with so many significant digits, such as `1.250e+03`."""
    context = Context(prec=digits + 30, Emax=MAX_EMAX, Emin=MIN_EMIN)

    def leading(whole: int) -> Decimal:
        dropped = max(whole.bit_length() - 200, 0)
        return context.multiply(whole >> dropped, context.power(2, dropped))

    quotient = context.divide(leading(number.numerator), leading(number.denominator))
    mantissa, exponent = f"{quotient:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent):+03d}"


def scientific(log10: float, digits: int, direction: Direction = "nearest") -> str:
    """`10 ** log10` with so many significant digits, such as `1.250e+03`."""
    if math.isinf(log10):
        return "0" if log10 < 0 else "infinity"
    exponent = math.floor(log10)
    exact = Context(prec=40)
    mantissa = exact.power(10, exact.subtract(Decimal(log10), exponent))
    mantissa = Context(prec=digits, rounding=_ROUNDING[direction]).plus(mantissa)
    if mantissa == 10:
        mantissa, exponent = Decimal(1), exponent + 1
    return f"{mantissa:.{digits - 1}f}e{exponent:+03d}"


def fixed(share: float, places: int, direction: Literal["down", "up"]) -> str:
    """A probability with so many decimal places."""
    numerator, denominator = share.as_integer_ratio()
    steps, left = divmod(numerator * 10**places, denominator)
    digits = str(steps + (left > 0 and direction == "up")).zfill(places + 1)
    return f"{digits[:-places]}.{digits[-places:]}"
