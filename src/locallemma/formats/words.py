"""A text as one run of words, for formats in which line breaks mean nothing."""

import re
from itertools import islice

from locallemma.errors import FormatError
from locallemma.formats import _scan, numbers
from locallemma.formats.text import Text, quoted
from locallemma.model import limits
from locallemma.model.arrays import Flags, Indices, Ints

_COMMENT_LINE = re.compile(rb"^[^\S\n]*+[cC].*", re.MULTILINE)


class Words:
    """`codes` has each natural number as itself, and the word `others[i]` as `~i`.

    `#` starts a comment, and so does `c` at the start of a line.
    """

    def __init__(self, text: Text) -> None:
        self.text, self.data = text, text.data
        if b"#" in self.data:
            self.data = re.sub(rb"#.*", b"", self.data)
        if b"c" in self.data or b"C" in self.data:
            self.data = _COMMENT_LINE.sub(b"", self.data)
        self.codes, self.others = _scan.words(self.data)
        self.taken = 0

    def take(self, count: int, what: str) -> Ints:
        self.taken += count
        if self.taken > len(self.codes):
            raise self.error(len(self.codes) - 1, f"the file ends before {what} does")
        return self.codes[self.taken - count : self.taken]

    def natural(self, what: str, limit: int, counted: str) -> int:
        """The next word, which is a number of `counted` things in `what`."""
        self.take(1, what)
        return self.natural_at(self.taken - 1, limit, counted)

    def natural_at(self, position: int, limit: int, counted: str) -> int:
        if 0 <= (code := int(self.codes[position])) <= limit:
            return code
        with self.text.blaming(self.line(position)):
            number = numbers.natural(self.word(position))
            limits.require(number, limit, counted)
        return number

    def require_below(self, positions: Indices, bounds: Ints | int, what: str) -> Ints:
        """The numbers at `positions`. The first that is not below its bound is refused."""
        found = self.codes[positions]
        wrong: Flags = (found < 0) | (found >= bounds)
        if wrong.any():
            index = int(wrong.argmax())
            position = int(positions[index])
            bound = bounds if isinstance(bounds, int) else bounds[index]
            cause = (
                f"{quoted(self.word(position))} in {what} is outside the range, 0 to {bound - 1}"
            )
            raise self.error(position, cause)
        return found

    def finish(self, what: str) -> None:
        if self.taken < len(self.codes):
            raise self.error(self.taken, f"{quoted(self.word(self.taken))} stands after {what}")

    def word(self, position: int) -> bytes:
        code = int(self.codes[position])
        return self.others[~code] if code < 0 else b"%d" % code

    def line(self, position: int) -> int | None:
        word = next(islice(re.finditer(rb"\S+", self.data), max(position, 0), None), None)
        return self.data.count(b"\n", 0, word.start()) + 1 if word else None

    def error(self, position: int, cause: str) -> FormatError:
        return self.text.error(self.line(position), cause)
