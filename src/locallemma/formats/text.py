"""A file's text in one form, whatever its encoding and line ends, and messages about it."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Self

from locallemma.errors import FormatError, InputError
from locallemma.formats.unpacking import unpacked
from locallemma.formats.writing.names import printable

Source = str | os.PathLike[str]

# UTF-32 comes first, since its marks begin as those of UTF-16 do. Without a mark, the NULs in the
# first character tell: every format starts in ASCII.
_WIDE_ENCODINGS = (
    (rb"\xff\xfe\0\0|[^\0]\0\0\0[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\xfe\xff|\0\0\0[^\0]\0\0\0[^\0]", "utf-32-be"),
    (rb"\xff\xfe|[^\0]\0[^\0]\0", "utf-16-le"),
    (rb"\xfe\xff|\0[^\0]\0[^\0]", "utf-16-be"),
)
GUESSED_NAMES = "The file is not UTF-8, so its names are read as Windows-1252."
EDGES_HINT = "for a list of edges with no header, give --format edges"
_NOT_A_COMMENT = re.compile(rb"^[^\S\n]*+([^\scC%#*].*)", re.MULTILINE)


class Text:
    """`data` is ASCII wherever it matters, has no NUL, and its lines end with a line feed.

    Readers put the file's harmless oddities in `notes`.
    """

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self.notes: list[str] = []
        data = self._narrowed(content).removeprefix(codecs.BOM_UTF8)
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self.data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
        if (position := self.data.find(b"\0")) >= 0:
            raise self.error(self.line_at(position), "a NUL byte: the file is binary or damaged")

    @classmethod
    def load(cls, source: Source) -> Self:
        """Read a path, or standard input for the string `-`."""
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"a file is given by its path, not by {type(source).__name__}")
        path = None if source == "-" else os.fsdecode(source)
        name = "standard input" if path is None else printable(path)
        return cls(name, unpacked(path, name))

    @cached_property
    def opening(self) -> tuple[int | None, bytes]:
        """The first line that is a comment in no format: its number, and its text in lower case."""
        found = _NOT_A_COMMENT.search(self.data)
        return (self.line_at(found.start()), found[1].lower()) if found else (None, b"")

    def line_at(self, position: int) -> int:
        return self.data.count(b"\n", 0, position) + 1

    def error(self, line: int | None, cause: str) -> FormatError:
        return FormatError(self.name, line, cause)

    @contextmanager
    def blaming(self, line: int | None) -> Iterator[None]:
        """Give this file and `line` to an `InputError` that has no place yet."""
        try:
            yield
        except FormatError:
            raise
        except InputError as error:
            raise self.error(line, str(error)) from None

    def note_lookalikes(self, names: Iterable[object], what: str) -> None:
        """Names that differ only in spaces or in Unicode form stay distinct, but not silently."""
        first_of: dict[str, str] = {}
        for name in map(str, names):
            plain = name if name.isascii() else _visible(name)
            if (first := first_of.setdefault("".join(plain.split()), name)) != name:
                one, other = (ascii(spelled[:20]) for spelled in (first, name))
                self.notes.append(
                    f"The {what} {one} and {other} differ only in spaces or in Unicode form, "
                    "and are kept apart."
                )
                return

    def _narrowed(self, content: bytes) -> bytes:
        for start, encoding in _WIDE_ENCODINGS:
            if re.match(start, content):
                try:
                    return content.decode(encoding).encode()
                except UnicodeError:
                    raise self.error(None, f"binary data, or damaged {encoding} text") from None
        return content


def _visible(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name)
    return "".join(letter for letter in letters if unicodedata.category(letter) != "Cf")


def decoded(data: bytes) -> tuple[str, bool]:
    """The characters, and whether they are a guess because the bytes are not UTF-8."""
    with suppress(UnicodeError):
        return data.decode(), False
    with suppress(UnicodeError):
        return data.decode("cp1252"), True
    return data.decode("latin-1"), True  # which, unlike the other, has a letter for every byte


def quoted(piece: bytes | str) -> str:
    """A piece of a file, made short and safe for a terminal."""
    piece = piece.strip()[:400]
    shown = piece if isinstance(piece, str) else piece.decode(errors="backslashreplace")
    return f"'{printable(shown[:40])}{'...' if len(shown) > 40 else ''}'"
