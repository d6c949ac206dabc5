"""What `sample` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from locallemma.errors import InputError
from locallemma.model.arrays import Values
from locallemma.model.draft import Draft


@dataclass(frozen=True)
class Drawing:
    """How some samples were made."""

    method: str = "none"
    guarantee: str = "none"
    tolerance: float = 1.0
    seed: int = 0
    complete: bool = False
    unfair: tuple[int, ...] = ()
    seconds: float = 0.0
    notes: tuple[str, ...] = ()


class _NoColumnsError(InputError, AttributeError):
    """As an `AttributeError`, it lets `hasattr` answer."""


class _Columns:
    """What a problem calls its variables and values. It is cheap to make, and small to pickle."""

    def __init__(self, draft: Draft) -> None:
        self._shown, self._first_number = draft.shown(), draft.first_number
        self._names, self._labels = dict(draft.names), dict(draft.labels)
        self._first_label = draft.first_label

    def names(self) -> tuple[Hashable, ...]:
        return tuple(self._names.get(v, v + self._first_number) for v in self._shown.tolist())

    def labelled(self, rows: Values) -> NDArray[Any]:
        places: dict[int, tuple[Hashable, ...]] = {}
        if self._labels:
            shown = self._shown.tolist()
            places = {at: self._labels[v] for at, v in enumerate(shown) if v in self._labels}
        table = rows.astype(np.int64) + self._first_label
        labels = (label for own in places.values() for label in own)
        if not all(_is_machine_integer(label) for label in labels):
            table = table.astype(object)
        for at, own in places.items():
            # np.array would take a tuple apart.
            table[:, at] = np.fromiter(own, table.dtype, len(own))[rows[:, at]]
        return table


def _is_machine_integer(label: Hashable) -> bool:
    return (type(label) is int or isinstance(label, np.integer)) and abs(int(label)) < 1 << 63


class Samples(np.ndarray[Any, np.dtype[np.unsignedinteger[Any]]]):
    """A samples-by-variables NumPy array of value indices, which also says how it was made.

    `guarantee` is `"exact"` if every row is an independent draw in proportion to weight. `complete`
    is false if there are fewer rows than were asked for, or some are `unfair`: `notes` says why.

    >>> import locallemma
    >>> problem = locallemma.Problem()
    >>> problem.add(problem.variable("channel", [36, 40, 44]) > 40)
    >>> rows = locallemma.sample(problem)
    >>> rows.variables, rows.tolist(), rows.to_labels().tolist()
    (('channel',), [[2]], [[44]])
    """

    method: str
    guarantee: str
    tolerance: float  # each solution's probability is within this factor of the right one
    seed: int
    complete: bool
    unfair: tuple[int, ...]  # rows that are solutions but not fair draws; only `lp` makes any
    seconds: float
    notes: tuple[str, ...]

    @property
    def variables(self) -> tuple[Hashable, ...]:
        """The name of each column's variable."""
        return self._own_columns().names()

    def to_labels(self) -> NDArray[Any]:
        """The values themselves: an array of `int64` if all are integers, else of objects."""
        return self._own_columns().labelled(self.view(np.ndarray))

    def to_pandas(self) -> Any:
        """A pandas `DataFrame` of the values themselves, with a column for each variable."""
        import pandas

        columns = pandas.Index(self.variables, tupleize_cols=False)
        return pandas.DataFrame(self.to_labels(), columns=columns).infer_objects()

    def copy(self, order: Any = "C") -> Self:
        copied = super().copy(order)
        vars(copied).update(vars(self))
        return copied

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def _own_columns(self) -> _Columns:
        columns: _Columns | None = vars(self).get("_columns")
        if columns is None:
            raise _NoColumnsError("this array was derived from samples: take their labels first")
        return columns

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """A sum or a comparison of samples is a plain array."""
        plain = array.view(np.ndarray)
        return plain[()] if return_scalar else plain

    def __getitem__(self, key: Any) -> Any:
        return self.view(np.ndarray)[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.view(np.ndarray), vars(self))

    def __array_finalize__(self, original: Any) -> None:
        vars(self).update(getattr(original, "__dict__", {}))
        # A transpose or a selection may have the same shape and other columns.
        vars(self).pop("_columns", None)


def samples_of(rows: Values, drawing: Drawing, draft: Draft) -> Samples:
    return _restored(rows, {**vars(drawing), "_columns": _Columns(draft)})


def _restored(rows: Values, facts: dict[str, Any]) -> Samples:
    samples = rows.view(Samples)
    vars(samples).update(facts)
    return samples
