"""Lists with no header: each line is an edge, of numbers or of names.

Nearly any text is such a list, so whatever could have been meant otherwise gets a note.
"""

import csv
import re
from fractions import Fraction
from itertools import chain
from typing import TypeVar

import numpy as np

from locallemma.errors import InputError
from locallemma.formats.options import ReadOptions
from locallemma.formats.text import GUESSED_NAMES, Text, decoded, quoted
from locallemma.model import limits
from locallemma.model.arrays import Indices, offsets
from locallemma.model.hypergraph import Hypergraph

Key = TypeVar("Key", int, str)
Row = tuple[str, ...]  # a million lists would keep the garbage collector busy

_FAILED_CELL = r"#(?:N/A|NAME\?|[A-Z/0]+!)"  # what a spreadsheet writes for an error
_COMMENT = re.compile(
    rf'^[^\S\n]*+"?(?!{_FAILED_CELL})(?:[#%]|//|```).*|[^\S\n]#(?!\S).*', re.MULTILINE
)
_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:'.*)?\}[^\S\n]*+$", re.MULTILINE)  # as NetworkX writes them
_SEPARATORS = {"\t": r"[^\s,;] *+\t[ \t]*+[^\s,;].*", ";": ";.*", ",": ",.*"}
_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
_DECIMAL = re.compile(r"[+-]?[0-9]{1,20}(\.[0-9]{0,20}([eE][+-]?[0-9]{1,2})?|[eE][+][0-9]{1,2})")
_NUMBER = re.compile(r"[+-]?(?=[.,]?[0-9])[0-9]*+[.,]?[0-9]*+([eE][+-]?[0-9]+)?")
_HEADING = re.compile(
    r"(?i)(source|target|from|to|src|dst|dest|head|tail|node|vertex)[ _]?(node|id)*[ _]?[12ab]?"
)
_NO_VERTEX = re.compile(rf"<?--?>?|[:=|]|{_FAILED_CELL}")
_MISSING = ("nan", "na", "n/a", "null", "none")


def read(text: Text, options: ReadOptions) -> Hypergraph:
    lines, rows = _rows(text)
    if not rows:
        raise text.error(None, "the file is empty, or has only comments")
    if re.fullmatch(r"(?i)p \w+ \d+ \d+", " ".join(rows[0])):
        raise text.error(lines[0], "this is another format's header; leave out --format edges")
    if _has_heading(rows):
        text.notes.append(f"Line {lines[0]}, {quoted(' '.join(rows[0]))}, is taken as a heading.")
        del lines[0], rows[0]
    limits.require(len(rows), limits.CONSTRAINTS, "edges")
    _doubt_columns(text, lines, rows, graph=options.graph)
    if options.graph:
        rows = [row[:2] for row in rows]
    met: dict[str, int] = {}
    codes = np.array([met.setdefault(word, len(met)) for word in chain.from_iterable(rows)])
    words = list(met)
    limits.require(len(words), limits.VARIABLES, "vertices")
    names: list[int] | list[str]
    numbers = [number for number in map(_whole, words) if number is not None]
    if len(numbers) == len(words):
        names, places = _ranked(numbers)
        _doubt_numbers(text, lines[0], [numbers[met[word]] for word in rows[0]], len(rows), names)
    else:
        names, places = _ranked(words)
        _doubt_names(text, lines, rows, words)
    starts, vertices = offsets(list(map(len, rows))), places[codes]
    is_plain = names[0] == 1 and names[-1] == len(names)
    return Hypergraph(len(names), starts, vertices, None if is_plain else names)


def _ranked(keys: list[Key]) -> tuple[list[Key], Indices]:
    """The distinct keys in order, and where each of `keys` stands among them."""
    names = sorted(set(keys))
    place_of = {name: place for place, name in enumerate(names)}
    return names, np.array([place_of[key] for key in keys])


def _rows(text: Text) -> tuple[list[int], list[Row]]:
    """The number and the cells of each line that has any. One separator holds for the file."""
    content, is_guess = decoded(text.data)
    if any(mark in content for mark in "#%/`"):
        content = _COMMENT.sub("", content)
    if is_guess and not content.isascii():
        text.notes.append(GUESSED_NAMES)
    if "{" in content:
        if "{'" in "".join(_ATTRIBUTES.findall(content)):
            text.notes.append("The edges' attributes in braces are ignored.")
        content = _ATTRIBUTES.sub("", content)
    bare = re.sub(r'"[^"\n]*+"', "q", content)
    uses = {mark: len(re.findall(sign, bare)) for mark, sign in _SEPARATORS.items() if mark in bare}
    separator = max(uses, key=uses.__getitem__) if any(uses.values()) else " "
    if declared := re.match(r"(?i)sep=(.)\n", content):  # as spreadsheets take it
        separator, content = declared[1], content[declared.end() - 1 :]
    if separator == "\t" and re.fullmatch(r"[-+.\d\s]*+", content):
        separator = " "
    lines, rows = [], []
    for line, written in enumerate(content.split("\n"), 1):
        if '"' in written:
            with text.blaming(line):
                cells = _quoted_cells(written, separator)
        else:
            cells = written.split(None if separator == " " else separator)
        if row := tuple(filter(None, map(str.strip, cells))):
            lines.append(line)
            rows.append(row)
    return lines, rows


def _quoted_cells(written: str, separator: str) -> list[str]:
    written = written.strip().replace("\t", separator if separator in " \t" else " ")
    written = re.sub(f'" +(?={re.escape(separator)})', '"', written)
    try:
        return next(csv.reader([written], delimiter=separator, skipinitialspace=True, strict=True))
    except (csv.Error, ValueError):
        raise InputError("a quoted name must be closed, and then end its cell") from None


def _whole(word: str) -> int | None:
    """NumPy and pandas write whole numbers as `3.0` and `3.000e+00` too."""
    if _INTEGER.fullmatch(word):
        return int(word)
    number = Fraction(word) if _DECIMAL.fullmatch(word) else None
    return int(number) if number is not None and number.denominator == 1 else None


def _has_heading(rows: list[Row]) -> bool:
    first, rest = rows[0], rows[1:]
    if not rest or any(map(_NUMBER.fullmatch, first[:2])):
        return False
    if all(_whole(word) is not None for row in rest for word in row[:2]):
        return True
    is_titled = len(first) > 1 and all(map(_HEADING.fullmatch, first[:2]))
    return is_titled and set(first).isdisjoint(chain.from_iterable(rest))


def _doubt_columns(text: Text, lines: list[int], rows: list[Row], *, graph: bool) -> None:
    widths = set(map(len, rows))
    is_table = len(widths) == 1 and min(widths) > 2
    if is_table and all(word in ("0", "1") for word in chain.from_iterable(rows)):
        raise text.error(lines[0], "this looks like a matrix; save it in the Matrix Market format")
    if graph:
        if min(widths) < 2:
            line = next(line for line, row in zip(lines, rows, strict=True) if len(row) < 2)
            raise text.error(line, "a graph's edge has two vertices")
        if max(widths) > 2:
            text.notes.append("An edge is a line's first two cells, and the rest are ignored.")
        return
    if widths == {1, 2}:
        line = next(line for line, row in zip(lines, rows, strict=True) if len(row) == 1)
        text.notes.append(f"Line {line} is read as an edge of one vertex, not as an isolated one.")
    body = rows[len(rows[0]) == 2 :]  # after a header of sizes, if there is one
    if {len(row) for row in body} in ({3}, {4}) and all(_NUMBER.fullmatch(row[2]) for row in body):
        advice = "give --graph (in Python: graph=True) to take only the first two"
        for line, row in zip(lines[-len(body) :], body, strict=True):
            if not _INTEGER.fullmatch(row[2]) and _INTEGER.fullmatch(row[0]):
                raise text.error(line, f"{quoted(row[2])} looks like a weight; {advice}")
        text.notes.append(f"Every cell is read as a vertex. If the third is a weight, {advice}.")


def _doubt_numbers(text: Text, line: int, first: list[int], m: int, numbers: list[int]) -> None:
    if len(first) in (2, 3) and m - 1 in first and numbers[-1] in first:
        text.notes.append(f"Line {line} is read as an edge. If it gives the sizes, remove it.")
    if numbers[-1] - min(numbers[0], 1) >= len(numbers):
        text.notes.append(
            f"The vertices are the {len(numbers):,} numbers that are in some edge, "
            f"not all those up to {numbers[-1]}."
        )


def _doubt_names(text: Text, lines: list[int], rows: list[Row], names: list[str]) -> None:
    def line_of(name: str) -> int:
        return next(line for line, row in zip(lines, rows, strict=True) if name in row)

    for name in names:
        if _NO_VERTEX.fullmatch(name) or sum(map(name.count, "([{")) != sum(map(name.count, ")]}")):
            cause = (
                f"{quoted(name)} is no vertex: a line is names and separators, with no other marks"
            )
            raise text.error(line_of(name), cause)
    if joined := next((name for name in names if re.search(r"[\s,;]", name)), None):
        text.notes.append(f"{quoted(joined)}, on line {line_of(joined)}, is read as one vertex.")
    if missing := next((name for name in names if name.lower() in _MISSING), None):
        text.notes.append(f"{quoted(missing)}, on line {line_of(missing)}, is read as a vertex.")
    words = [name for name in names if _whole(name) is None]
    if len(words) < len(names):
        text.notes.append(
            f"Some vertices are numbers, but {quoted(words[0])}, on line {line_of(words[0])}, "
            "is read as a name."
        )
    elif len(rows) > 2 and set(rows[0]).isdisjoint(chain.from_iterable(rows[1:])):
        text.notes.append(f"Line {lines[0]} is read as an edge. If it is a heading, remove it.")
    text.note_lookalikes(names, "vertices")
