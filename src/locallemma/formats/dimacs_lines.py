"""The lines of a DIMACS file that are not clauses: header, task, weights, names, sums."""

import re
from collections.abc import Hashable

from locallemma.errors import InputError
from locallemma.formats.headers import problem_word
from locallemma.formats.numbers import INTEGER, integer, natural
from locallemma.formats.rows import Rows
from locallemma.formats.tasks import TaskLines, is_prose, task_named
from locallemma.formats.text import EDGES_HINT, GUESSED_NAMES, decoded, quoted
from locallemma.model import limits

_KINDS = (b"cnf", b"xcnf", b"pcnf", b"wcnf", b"pwcnf", b"wpcnf", b"cnf+", b"dnf")
# After `c p`, these make no difference: they start a header that was commented out, or a hint.
_HARMLESS = (*_KINDS, b"edge", b"edges", b"col", b"hs", b"ds", b"tw", b"optshow")
_UNSUPPORTED_LINES = {
    b"a": "quantifiers (QDIMACS)",
    b"e": "quantifiers (QDIMACS)",
    b"d": "quantifiers (DQDIMACS)",
    b"r": "random quantifiers (SDIMACS)",
    b"h": "hard and soft clauses (MaxSAT)",
    b"k": "cardinality lines (KNF)",
    b"b": "threshold lines (BNN)",
}
_NAME = re.compile(rb"[cC]\s+(\d{1,9})\$?\s+(\S.*)")
_NUMBER = re.compile(rb"[-+]?\.?\d[-+./\de]*+")
_FACTOR_OF_ONE = re.compile(rb"1(\.0*|/1)?|2(\*\*|\^)0")

AtMost = tuple[list[int], list[int], int]  # literals, their factors, and the bound


class Preamble:
    """What those lines say, wherever they stand. `end` is the line of SATLIB's closing `%`."""

    def __init__(self, rows: Rows, task: str | None) -> None:
        self.text = rows.text
        self.header: tuple[bytes, int, int] | None = None  # kind, variables, clauses
        self.header_line = 0
        self.end: int | None = None
        self.task = task
        self.task_lines = TaskLines(self.text)
        self.sums: list[tuple[int, AtMost]] = []  # each after its line
        self._task_is_given = task is not None
        self._names: list[tuple[int, bytes]] = []
        line = None
        try:
            for line, content in rows.others():
                self._take(line, content)
        except InputError as error:
            is_headless = line == self.text.opening[0] and problem_word(self.text) is None
            raise self.text.error(line, f"{error}{f'; {EDGES_HINT}' * is_headless}") from None

    def names(self, n: int) -> dict[int, Hashable]:
        """The names to show, from lines such as `c 12 name`, unless those could be prose."""
        listed = sorted((number, name) for number, name in self._names if len(name.split()) == 1)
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

    def aliases(self, n: int) -> dict[Hashable, int]:
        """Every name that means one variable. One with no letter could be taken for literals."""
        meant: dict[str, int] = {}
        for number, spelled in self._names:
            name = decoded(spelled)[0]
            if 1 <= number <= n and any(map(str.isalpha, name)):
                meant[name] = number if meant.get(name, number) == number else 0
        return {name: number - 1 for name, number in meant.items() if number}

    def _take(self, line: int, content: bytes) -> None:
        match content.lower().split():
            case [*terms, b"<=" | b">=" as relation, bound] if content[0] not in b"cC":
                self.sums.append((line, self._at_most(terms, relation, bound)))
            case [b"c", b"p", b"weight", *words]:
                self.task_lines.weights.append((line, words))
            case [b"w", *words]:
                self.task_lines.weights.append((line, words))
                self.task_lines.in_cachet_form.add(line)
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

    def _at_most(self, terms: list[bytes], relation: bytes, bound: bytes) -> AtMost:
        """PySAT's `1 -2 3 <= 2`, or `w 4*1 2*-3 >= 5`."""
        if self.header is None or self.header[0] != b"cnf+":
            raise InputError(f"a line with {quoted(relation)} needs the header 'p cnf+' before it")
        if terms[:1] == [b"w"]:
            pairs = [term.partition(b"*")[::2] for term in terms[1:]]
            if not all(literal for _, literal in pairs):
                raise InputError("each term of a weighted sum is FACTOR*LITERAL")
        else:
            pairs = [(b"1", term) for term in terms]
        literals = [integer(literal) for _, literal in pairs]
        for literal, (_, word) in zip(literals, pairs, strict=True):
            if not 1 <= abs(literal) <= self.header[1]:
                raise InputError(
                    f"{quoted(word)} is no literal of the {self.header[1]:,} variables"
                )
        sign = 1 if relation == b"<=" else -1
        return literals, [sign * integer(factor) for factor, _ in pairs], sign * integer(bound)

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
        case [b"p", word, first, *rest] if (
            re.fullmatch(rb"[a-z][-\w]*", word)
            and word not in _HARMLESS
            and _NUMBER.fullmatch(first)
            and (word == b"distribution" or (rest and _NUMBER.fullmatch(rest[-1])))
        ):
            raise InputError(f"the directive {quoted(b'c p ' + word)} is not supported")
