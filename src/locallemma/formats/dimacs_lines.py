"""The lines of a DIMACS CNF file that are not clauses: header, task, weights, names."""

import re
from collections.abc import Hashable

from locallemma.errors import InputError
from locallemma.formats.numbers import INTEGER, natural
from locallemma.formats.rows import Rows
from locallemma.formats.tasks import TaskLines, is_prose, task_named
from locallemma.formats.text import GUESSED_NAMES, decoded, quoted
from locallemma.model import limits

_KINDS = (b"cnf", b"xcnf", b"pcnf", b"wcnf", b"pwcnf", b"wpcnf")
_UNSUPPORTED_LINES = {
    b"a": "quantifiers (QDIMACS)",
    b"e": "quantifiers (QDIMACS)",
    b"d": "quantifiers (DQDIMACS)",
    b"r": "random quantifiers (SDIMACS)",
    b"h": "hard and soft clauses (MaxSAT)",
    b"k": "cardinality lines (KNF)",
    b"b": "threshold lines (BNN)",
}
_NAME = re.compile(rb"[cC]\s+(\d{1,9})\$?\s+(\S+)")
_FACTOR_OF_ONE = re.compile(rb"1(\.0*|/1)?|2(\*\*|\^)0")


class Preamble:
    """What those lines say, wherever they stand. `end` is the line of SATLIB's closing `%`."""

    def __init__(self, rows: Rows, task: str | None) -> None:
        self.text = rows.text
        self.header: tuple[bytes, int, int] | None = None  # kind, variables, clauses
        self.header_line = 0
        self.end: int | None = None
        self.task = task
        self.task_lines = TaskLines(self.text)
        self._task_is_given = task is not None
        self._names: list[tuple[int, bytes]] = []
        line = None
        try:
            for line, content in rows.others():
                self._take(line, content)
        except InputError as error:
            raise self.text.error(line, str(error)) from None

    def names(self, n: int) -> dict[int, Hashable]:
        """Names from lines such as `c 12 name`, unless those could be ordinary comments."""
        listed = sorted(self._names)
        names = [decoded(name) for _, name in listed]
        if (
            not 2 <= len(listed) <= n
            or [number for number, _ in listed] != list(range(1, len(listed) + 1))
            or len({name for name, _ in names}) < len(names)
            or any(INTEGER.fullmatch(name) for _, name in listed)
            or not all(name.isprintable() for name, _ in names)
        ):
            return {}
        if any(is_guess for _, is_guess in names):
            self.text.notes.append(GUESSED_NAMES)
        return {variable: name for variable, (name, _) in enumerate(names)}

    def _take(self, line: int, content: bytes) -> None:
        match content.lower().split():
            case [b"c", b"p", b"weight", *words] | [b"w", *words]:
                self.task_lines.weights.append((line, words))
            case [b"c", b"p", b"show", *words] | [b"vp", *words]:
                self.task_lines.shows.append((line, words))
            case [b"c", b"ind", *words] if not is_prose(words):
                self.task_lines.shows.append((line, words))
            case [b"c", b"t", word, *_] if re.fullmatch(rb"\w{0,3}mc(\W.*)?", word):
                self._take_task(word)
            case [first, *words] if first.startswith(b"c"):
                _refuse_directives(words)
                if found := _NAME.fullmatch(content):
                    self._names.append((int(found[1]), found[2]))
            case [b"p", *words]:
                self._take_header(line, words)
            case [b"%"] | [b"%", b"0"]:
                self.end = self.end or line
            case [first, *_] if first in _UNSUPPORTED_LINES:
                raise InputError(f"{_UNSUPPORTED_LINES[first]} are not supported")
            case words:
                words[0] = words[0].removeprefix(b"x") or b"0"
                word = next(word for word in words if not INTEGER.fullmatch(word))
                raise InputError(f"{quoted(word)} stands where a literal is expected")

    def _take_task(self, word: bytes) -> None:
        if self._task_is_given:
            return
        task = task_named(decoded(word)[0])
        if self.task not in (None, task):
            raise InputError(f"the task is {task} here but {self.task} above; give --task")
        self.task = task

    def _take_header(self, line: int, words: list[bytes]) -> None:
        if words and words[0] not in _KINDS:
            raise InputError(f"files of the type {quoted(b'p ' + words[0])} are not supported")
        if len(words) not in (3, 4):
            raise InputError("the header must be 'p cnf VARIABLES CLAUSES'")
        n, m, *_ = map(natural, words[1:])
        limits.require(n, limits.VARIABLES, "variables")
        limits.require(m, limits.CONSTRAINTS, "clauses")
        if self.header not in (None, (words[0], n, m)):
            raise InputError(f"this header differs from the one on line {self.header_line}")
        self.header = (words[0], n, m)
        self.header_line = self.header_line or line


def _refuse_directives(words: list[bytes]) -> None:
    """Other tools keep things in comments that change the answer."""
    match words:
        case [b"must", b"multiply", b"by", factor, *_] if not _FACTOR_OF_ONE.fullmatch(factor):
            raise InputError(
                "a preprocessor's factor 'MUST MULTIPLY BY' is not supported; "
                "remove the line and multiply the count by it"
            )
        case [b"weights", *rest] if len(rest) > 1 and not re.search(rb"[^-+.\de]", b"".join(rest)):
            raise InputError("'c weights' lines are not supported; write 'c p weight LITERAL W 0'")
        case [b"max", *rest, b"0"] if rest and all(map(bytes.isdigit, rest)):
            raise InputError("maximised variables ('c max', Max#SAT) are not supported")
        case [b"p", word, first, *_, b"0"] if (
            word.isalpha() and word not in (*_KINDS, b"optshow") and INTEGER.fullmatch(first)
        ):
            raise InputError(f"the directive {quoted(b'c p ' + word)} is not supported")
