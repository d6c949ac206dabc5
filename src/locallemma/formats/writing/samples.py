"""Samples as lines of text, as a CSV table, or as a NumPy array file."""

from collections.abc import Callable, Hashable, Sequence
from typing import BinaryIO, Protocol

import numpy as np

from locallemma.formats.writing._lines import lines
from locallemma.formats.writing.names import cell, word
from locallemma.model.arrays import Offsets, Values, offsets, value_type
from locallemma.model.draft import Draft


class SampleWriter(Protocol):
    def write(self, rows: Values) -> None: ...
    def finish(self) -> None: ...


class LineWriter:
    """A line for each sample: `1 -2 3 0`, the set's vertices, or each variable's value."""

    _CHUNK_BYTES = 1 << 22

    def __init__(self, draft: Draft, stream: BinaryIO) -> None:
        self._stream = stream
        words, self._first_words, self._ending = self._vocabulary(draft)
        encoded = [text.encode() for text in words]
        self._words, self._starts = b"".join(encoded), offsets(list(map(len, encoded)))
        lengths = np.append(np.diff(self._starts), 0)
        firsts, uses = np.unique(self._first_words, return_counts=True)
        self._longest = int(np.maximum.reduceat(lengths, firsts) @ uses) if len(firsts) else 0

    def write(self, rows: Values) -> None:
        step = max(1, self._CHUNK_BYTES // (self._longest + 1))
        for first in range(0, len(rows), step):
            chunk = np.ascontiguousarray(rows[first : first + step])
            self._stream.write(
                lines(
                    chunk, self._first_words, self._words, self._starts, self._ending, self._longest
                )
            )
        self._stream.flush()

    def finish(self) -> None:
        """Nothing follows the last line."""

    @staticmethod
    def _vocabulary(draft: Draft) -> tuple[list[str], Offsets, bytes]:
        """With no ending, a line loses the separator after its last word."""
        return *_words(draft), b"0" if draft.style == "literals" else b""


class CsvWriter(LineWriter):
    """The variables' names, and then a line of values for each sample."""

    def __init__(self, draft: Draft, stream: BinaryIO) -> None:
        super().__init__(draft, stream)
        # It waits for the first row, so that a run which fails prints nothing.
        self._header = ",".join(_field(draft.name(v)) for v in draft.shown().tolist()) + "\n"

    def write(self, rows: Values) -> None:
        self._write_header()
        super().write(rows)

    def finish(self) -> None:
        self._write_header()

    def _write_header(self) -> None:
        self._stream.write(self._header.encode())
        self._header = ""

    @staticmethod
    def _vocabulary(draft: Draft) -> tuple[list[str], Offsets, bytes]:
        return *_value_words(draft, lambda _: "", lambda label: f"{_field(label)},"), b""


def _field(name: Hashable) -> str:
    """All text is quoted: some spreadsheets split at semicolons, and would find a formula there."""
    return str(name) if isinstance(name, int) else '"' + cell(name).replace('"', '""') + '"'


def _words(draft: Draft) -> tuple[list[str], Offsets]:
    """The words, and where each shown variable's values start among them."""
    shown = draft.shown().tolist()
    # DIMACS tools read numbers, whatever names a formula's comments give.
    has_names = bool(draft.names) and draft.format != "dimacs"
    if draft.style in ("literals", "set"):
        names = [word(draft.name(v)) if has_names else v + draft.first_number for v in shown]
        words = [""] * (2 * len(shown))
        words[1::2] = [f"{name} " for name in names]
        if draft.style == "literals":
            words[::2] = [f"-{name} " for name in names]
        return words, np.arange(0, len(words), 2)
    return _value_words(
        draft,
        lambda variable: f"{word(draft.name(variable))}=" if has_names else "",
        lambda label: f"{word(label)} ",
    )


def _value_words(
    draft: Draft, prefix_of: Callable[[int], str], text_of: Callable[[Hashable], str]
) -> tuple[list[str], Offsets]:
    words: list[str] = []
    known: dict[tuple[str, Sequence[Hashable]], int] = {}
    firsts = []
    for variable in draft.shown().tolist():
        prefix, labels = prefix_of(variable), draft.value_labels(variable)
        firsts.append(known.setdefault((prefix, labels), len(words)))
        if firsts[-1] == len(words):
            words += [prefix + text_of(label) for label in labels]
    return words, np.array(firsts, np.int64)


class ArrayWriter:
    """A `.npy` file, written as the samples come. Its header is mended if fewer come."""

    def __init__(self, draft: Draft, stream: BinaryIO, expected: int) -> None:
        self._stream, self._columns = stream, len(draft.shown())
        self._type = np.dtype(value_type(draft.largest_size()))
        self._expected, self._rows = expected, 0
        self._write_header(expected)

    def write(self, rows: Values) -> None:
        self._stream.write(np.ascontiguousarray(rows, self._type).ravel().data)
        self._rows += len(rows)

    def finish(self) -> None:
        if self._rows != self._expected:
            self._stream.seek(0)
            self._write_header(self._rows)

    def _write_header(self, rows: int) -> None:
        # NumPy pads the header so that its length does not depend on the number of rows.
        header = {"descr": self._type.str, "fortran_order": False, "shape": (rows, self._columns)}
        np.lib.format.write_array_header_1_0(self._stream, header)
