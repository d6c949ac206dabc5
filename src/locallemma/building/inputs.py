"""Turns what users pass into plain lists, mappings and exact numbers, or refuses it.

Python iterates over nearly anything: a string by letters, a data frame by column names, a set in
an order of its own. Other libraries' objects are known by their attributes, and none is imported.
"""

import math
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeVar

import numpy as np

from locallemma.errors import InputError
from locallemma.model.arrays import Domain, Weight

Item = TypeVar("Item")


def listed(items: Iterable[Item], what: str, *, letters: bool = False) -> list[Item]:
    """The items. Those of a data frame are its rows. A string is taken only with `letters`."""
    given: Any = items
    if type(given) in (list, tuple):
        return list(given)
    if isinstance(given, np.ndarray) and given.ndim:
        return list(given.tolist())
    if is_frame(given):
        return _frame_rows(given, what)
    is_text = isinstance(given, bytes | bytearray) or (isinstance(given, str) and not letters)
    if is_text or isinstance(given, np.ndarray) or not isinstance(given, Iterable):
        hint = "; put a single name in a list" * isinstance(given, str)
        raise InputError(f"{what} must be a list or another iterable, not {brief(given)}{hint}")
    return list(given)


def members(items: Iterable[Item], what: str) -> list[Item]:
    """As `listed`, where a mapping could mean its keys or its values."""
    if type(items) not in (list, tuple) and isinstance(items, Mapping):
        raise InputError(f"{what} must be a list, not a mapping: give its keys or its values")
    return listed(items, what)


def ordered(items: Iterable[Item], what: str, *, letters: bool = False) -> list[Item]:
    """As `members`, where each item's place says what it belongs to."""
    require_order(items, what)
    is_text = isinstance(items, str)
    return listed(items, what, letters=letters) if is_text else members(items, what)


def require_order(items: object, what: str) -> None:
    if isinstance(items, set | frozenset) and len(items) > 1:
        raise InputError(f"{what} must be a list, not a set, since the order matters")


def table_rows(given: Any, names: Sequence[Hashable]) -> list[list[Any]]:
    """Rows with a value for each of the named variables. A data frame's columns go by name."""
    columns = list(given.columns) if is_frame(given) else []
    rows = [ordered(row, "a row", letters=True) for row in members(given, "the rows")]
    for row in rows:
        if len(row) != len(names):
            raise InputError(
                f"the row {brief(row)} has {len(row)} values for {len(names)} variables"
            )
    if columns in ([], list(range(len(names)))) or set(columns).isdisjoint(names):
        return rows
    if set(columns) != set(names):
        raise InputError(f"the columns {brief(columns)} are not the variables {brief(names)}")
    places = list(map(columns.index, names))
    return [[row[place] for place in places] for row in rows]


def keyed(given: Any) -> Mapping[Any, Any] | None:
    """A mapping, or a pandas series by its index. None for anything else."""
    if isinstance(given, Mapping):
        return given
    if is_frame(given) or not (hasattr(given, "index") and hasattr(given, "items")):
        return None
    pairs = dict(given.items())
    if len(pairs) < len(given):
        raise InputError("a label stands twice in the index of the series")
    return pairs


def is_by_place(given: Any) -> bool:
    """Whether this is a series whose index only counts from 0, so that it may be a plain list."""
    index = [] if isinstance(given, Mapping) else list(keyed(given) or ())
    return bool(index) and all(type(key) is int and key == at for at, key in enumerate(index))


def is_frame(given: object) -> bool:
    return hasattr(type(given), "columns") and hasattr(given, "shape")


def weight(number: object, what: str = "a weight") -> Weight:
    """The exact weight. A float means the decimal that it prints as, so 0.1 is one tenth."""
    if isinstance(number, Rational):
        exact = Fraction(int(number.numerator), int(number.denominator))
    elif isinstance(number, Real | Decimal) and math.isfinite(number):
        exact = Fraction(str(number))
    else:
        raise InputError(f"{what} must be a finite number, not {brief(number)}")
    return exact.numerator if exact.denominator == 1 else exact


def weights_by_value(given: Any, labels: Sequence[Hashable], name: Hashable) -> Domain:
    """The weights of the variable `name`, from a list or by label. One that is missing is 1."""
    if given is None:
        return (1,) * len(labels)
    by_label = keyed(given)
    if by_label is not None and is_by_place(given):
        if by_label.keys() == set(labels) and list(by_label) != list(labels):
            raise InputError(
                f"the weights of {name!r} could go by place or by value: give a list or a dict"
            )
    elif by_label is not None:
        for label in by_label.keys() - set(labels):
            raise InputError(f"variable {name!r} has a weight for {label!r}, but no such value")
        given = [by_label.get(label, 1) for label in labels]
    # A list made by NumPy would widen a 32-bit float, and so change the decimal that it prints as.
    is_vector = isinstance(given, np.ndarray) and given.ndim == 1
    weights = tuple(map(weight, given if is_vector else ordered(given, "the weights")))
    if len(weights) != len(labels):
        raise InputError(f"variable {name!r} has {len(labels)} values but {len(weights)} weights")
    if min(weights) < 0 or max(weights) == 0:
        raise InputError(f"the weights of {name!r} must be at least 0, and not all 0")
    return weights


def chances(given: Any) -> Weight | dict[Hashable, Weight]:
    """One probability, or one for each key of a mapping."""
    by_key = keyed(given)
    if by_key is not None:
        return {key: _chance(number) for key, number in by_key.items()}
    if isinstance(given, Iterable):
        raise InputError(f"the probability is a number or a mapping by vertex, not {brief(given)}")
    return _chance(given)


def brief(given: object) -> str:
    """What was passed, short enough for a message."""
    return " ".join(reprlib.repr(given).split())


def _chance(number: object) -> Weight:
    if isinstance(number, bool) or not 0 <= (exact := weight(number, "a probability")) <= 1:
        raise InputError(f"a probability must be a number from 0 to 1, not {brief(number)}")
    return exact


def _frame_rows(frame: Any, what: str) -> list[Any]:
    if hasattr(frame, "itertuples"):
        return list(frame.itertuples(index=False, name=None))
    if hasattr(frame, "iter_rows"):
        return list(frame.iter_rows())
    raise InputError(f"{what} must be a list of rows, not a {type(frame).__name__}")
