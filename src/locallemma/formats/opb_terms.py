"""One statement of an OPB file: a sum of terms, with a relation and a bound or as an objective."""

import re
from typing import NamedTuple

from locallemma.errors import InputError
from locallemma.formats.numbers import integer
from locallemma.formats.text import quoted

# A hyphen is a letter of a name, unless a whole term follows it or it joins two like `x1-x2`.
_NAME = (
    rb"[xX]\d++(?=-(?:\d*+[xX]\d|[\s~]))"
    rb"|[A-Za-z_](?:[\w\[\](){}.,^]|-(?!\d++[\s*]++~?[A-Za-z_]))*+"
)
_TERM = re.compile(rb"\s*+([+-]?+)\s*+(?:(\d++)\s*+\*?+\s*+)?+(~?+)(" + _NAME + rb")")
_STAR = re.compile(rb"\s*\*")
_RELATION = re.compile(rb"[<>=!]+")


class Inequality(NamedTuple):
    """`low <= sum of coefficients[name] * name <= high`. A bound of None is no bound."""

    coefficients: dict[bytes, int]
    low: int | None
    high: int | None


def constraint(statement: bytes) -> Inequality:
    if re.match(rb"(?i)soft\s*:|\[", statement):
        raise InputError("soft constraints (WBO) are not supported")
    if found := re.match(rb"\w+\s*:", statement):
        raise InputError(f"{quoted(found[0])} statements are not supported")
    relations = _RELATION.findall(statement)
    if not relations:
        raise InputError(f"{quoted(statement)} has none of the relations >=, <= and =")
    if len(relations) > 1:
        raise InputError("a constraint has one relation and ends with ';', but here are more")
    left, relation, right = statement.partition(relations[0])
    coefficients, constant = terms(left)
    bound = integer(re.sub(rb"^([+-])\s+", rb"\1", right.strip())) - constant
    match relation:
        case b">=" | b">":
            return Inequality(coefficients, bound + (relation == b">"), None)
        case b"<=" | b"<":
            return Inequality(coefficients, None, bound - (relation == b"<"))
        case b"=" | b"==":
            return Inequality(coefficients, bound, bound)
    raise InputError(f"the relation {quoted(relation)} is not supported")


def terms(text: bytes, *, products: bool = False) -> tuple[dict[bytes, int], int]:
    """The coefficient of each name, and the constant that negated literals leave.

    With `products`, only the names mean anything.
    """
    text = text.strip()
    coefficients: dict[bytes, int] = {}
    constant = position = 0
    while position < len(text):
        found = _TERM.match(text, position)
        is_product = not (found[1] or found[2]) if found else _STAR.match(text, position)
        if position and is_product and not products:
            raise InputError("products of variables (non-linear OPB) are not supported")
        if not found:
            rest = quoted(text[position:])
            raise InputError(f"a term such as '+2 x1', with an integer, is expected at {rest}")
        sign, digits, negated, name = found.groups()
        if b"-" in name and (name.endswith(b"-") or not (digits or products)):
            raise InputError(
                f"{quoted(name)} could be a name or a difference: "
                "put a coefficient before a name, or a space before a minus"
            )
        coefficient = integer(digits or b"1") * (-1 if sign == b"-" else 1)
        if negated:
            constant += coefficient
            coefficient = -coefficient
        coefficients[name] = coefficients.get(name, 0) + coefficient
        position = found.end()
    return coefficients, constant
