"""Single numbers, read exactly. Python's own parsers also take forms such as `1_0` and `nan`."""

import re
from fractions import Fraction

from locallemma.errors import InputError
from locallemma.formats.text import quoted
from locallemma.model import limits
from locallemma.model.arrays import Weight

INTEGER = re.compile(rb"[+-]?\d+")
_DECIMAL = re.compile(rb"([+-]?)(?=\.?\d)(\d*+)\.?(\d*+)(?:[eE]([+-]?\d+))?")


def integer(word: bytes) -> int:
    if len(word) < 20 and word.removeprefix(b"-").isdigit():  # nearly always, and much quicker
        return int(word)
    _require_short(word)
    if not INTEGER.fullmatch(word):
        raise InputError(f"{quoted(word)} is not a whole number")
    return int(word)


def natural(word: bytes) -> int:
    """A whole number that is not negative."""
    if (number := integer(word)) < 0:
        raise InputError(f"{quoted(word)} cannot be negative")
    return number


def weight(word: bytes) -> Weight:
    """A number such as `3`, `0.4`, `1.23e+4` or `3/10`."""
    digits, places = shifted(word)
    number = Fraction(digits, 10**places) if places else digits
    return number.numerator if number.denominator == 1 else number


def shifted(word: bytes) -> tuple[Weight, int]:
    """The number is the first over ten to the second, which spares a decimal a fraction's cost."""
    mantissa, _, exponent = word.partition(b"e-")
    whole, _, fraction = mantissa.partition(b".")
    if len(word) < 60 and (digits := whole + fraction).isdigit():
        if mantissa == word:
            return int(digits), len(fraction)
        if len(exponent) < 3 and exponent.isdigit():
            return int(digits), len(fraction) + int(exponent)
    return _fraction(word), 0


def _fraction(word: bytes) -> Weight:
    _require_short(word)
    top, slash, bottom = word.partition(b"/")
    number = _decimal(top, word)
    if slash:
        if (divisor := _decimal(bottom, word)) == 0:
            raise InputError(f"{quoted(word)} divides by zero")
        number = Fraction(number, divisor)
    return number.numerator if number.denominator == 1 else number


def _decimal(part: bytes, word: bytes) -> Weight:
    found = _DECIMAL.fullmatch(part)
    if not found:
        hint = "; the decimal mark is a point" if b"," in word else ""
        raise InputError(f"{quoted(word)} is not a number{hint}")
    sign, whole, fraction, exponent = found.groups(b"0")
    limits.require(abs(int(exponent)), limits.EXPONENT, "powers of ten in a number")
    digits, power = int(sign + whole + fraction), int(exponent) - len(fraction)
    scale: int = 10 ** abs(power)
    return digits * scale if power >= 0 else Fraction(digits, scale)


def _require_short(word: bytes) -> None:
    limits.require(len(word), limits.NUMBER_LENGTH, "characters in a number")
