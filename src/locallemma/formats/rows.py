"""A text as rows of integers, which is most of most formats."""

from collections.abc import Iterator

import numpy as np

from locallemma.formats import _scan
from locallemma.formats.numbers import INTEGER
from locallemma.formats.text import Text, quoted
from locallemma.model import limits
from locallemma.model.arrays import Indices, Ints

_HUGE = 2**31 - 1


class Rows:
    """The lines that hold only integers: row `r` is `values[starts[r]:starts[r + 1]]`.

    `lines[r]` is its line, and `marked[r]` says whether the letter `marker` stands before it. An
    integer too large for 32 bits is clipped, so every range check refuses it. With `decimals`, any
    other number is taken too, as 0 if it is zero and as the least 32-bit integer if not.
    """

    def __init__(self, text: Text, *, marker: str = "\0", decimals: bool = False) -> None:
        self.text = text
        counts = _scan.measure(text.data, ord(marker), decimals)
        with text.blaming(None):
            limits.require(counts[0], limits.FILE_NUMBERS, "numbers")
            limits.require(counts[1] + counts[2], limits.FILE_LINES, "lines")
        arrays = _scan.fill(text.data, ord(marker), decimals, counts)
        self.values, self.starts, self.lines, self.marked, self._others = arrays

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> Ints:
        return self.values[self.starts[index] : self.starts[index + 1]]

    def others(self) -> Iterator[tuple[int, bytes]]:
        """The number and the trimmed text of each line that is neither a row nor blank."""
        data = self.text.data
        for first in range(0, len(self._others), 4096):
            for line, start in self._others[first : first + 4096].tolist():
                end = data.find(b"\n", start)
                yield line, data[start : end if end >= 0 else None].rstrip()

    def require_comments(self, starts: bytes, *, header: int | None = None) -> None:
        """Refuse other lines, but for the `header` and those that begin with a byte of `starts`."""
        for line, content in self.others():
            if content[0] not in starts and line != header:
                word = next(word for word in content.split() if not INTEGER.fullmatch(word))
                raise self.text.error(line, f"{quoted(word)} stands where an integer is expected")

    def line_of(self, position: int) -> int:
        """The line of `values[position]`."""
        return int(self.lines[np.searchsorted(self.starts, position, "right") - 1])

    def require_range(
        self, positions: slice | Indices, low: int, high: int, what: str, hint: str = ""
    ) -> None:
        """Refuse the first of `values[positions]` that is not from `low` to `high`."""
        chosen = self.values[positions]
        if len(chosen) == 0 or low <= int(chosen.min()) <= int(chosen.max()) <= high:
            return
        index = int(((chosen < low) | (chosen > high)).argmax())
        places = range(len(self.values))[positions] if isinstance(positions, slice) else positions
        value = int(chosen[index])
        culprit = f"{what} {value}" if abs(value) < _HUGE else f"a {what}"
        cause = f"{culprit} is outside the declared range, {low} to {high}{hint}"
        raise self.text.error(self.line_of(int(places[index])), cause)

    def require_count(self, first: int, declared: int, what: str) -> None:
        """Refuse unless exactly `declared` rows stand from row `first` on."""
        found = len(self) - first
        cause = f"the header calls for {declared:,} lines of {what}, but there are {found:,}"
        if found > declared:
            raise self.text.error(int(self.lines[first + declared]), cause)
        if found < declared:
            last = int(self.lines[-1]) if len(self) else self.text.opening[0]
            raise self.text.error(last, f"{cause} (a blank line does not count)")
