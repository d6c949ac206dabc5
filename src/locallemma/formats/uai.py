"""UAI graphical models (`MARKOV` and `BAYES`), and their evidence files."""

import math
import re
from itertools import islice

from locallemma.errors import InputError
from locallemma.formats import numbers
from locallemma.formats.options import Options
from locallemma.formats.text import Text, quoted
from locallemma.model import limits
from locallemma.model.draft import Draft
from locallemma.model.factors import markov_network
from locallemma.model.kinds.factor import Factor

_KINDS = (b"markov", b"bayes")


def matches(text: Text) -> bool:
    return text.opening[1].startswith(_KINDS)


def read(text: Text, options: Options) -> Draft:
    words = _Words(text)
    try:
        sizes, scopes = _structure(words)
        known: dict[tuple[tuple[int, ...], bytes], Factor] = {}
        tables = [_table(words, tuple(sizes[v] for v in scope), known) for scope in scopes]
        words.finish("the last table")
    except InputError as error:
        raise text.error(words.line(), str(error)) from None
    evidence = {}
    if options.evidence is not None:
        evidence = _evidence(Text.load(options.evidence), sizes)
    return markov_network(sizes, zip(scopes, tables, strict=True), evidence)


class _Words:
    """The words of a text, taken in order. Line breaks mean nothing, and `#` starts a comment."""

    def __init__(self, text: Text) -> None:
        self._data = re.sub(rb"#.*", b"", text.data)
        self.all = self._data.split()
        self.taken = 0

    def take(self, count: int, what: str) -> list[bytes]:
        self.taken += count
        if self.taken > len(self.all):
            raise InputError(f"the file ends before {what} does")
        return self.all[self.taken - count : self.taken]

    def natural(self, what: str) -> int:
        return numbers.natural(self.take(1, what)[0])

    def below(self, bound: int, what: str) -> int:
        if (number := self.natural(what)) >= bound:
            word = quoted(self.all[self.taken - 1])
            raise InputError(f"{word} in {what} is outside the range, 0 to {bound - 1}")
        return number

    def finish(self, what: str) -> None:
        if self.taken < len(self.all):
            raise InputError(f"{quoted(self.take(1, what)[0])} stands after {what}")

    def line(self) -> int | None:
        """The line of the word that was taken last."""
        index = max(min(self.taken, len(self.all)) - 1, 0)
        word = next(islice(re.finditer(rb"\S+", self._data), index, None), None)
        return self._data.count(b"\n", 0, word.start()) + 1 if word else None


def _structure(words: _Words) -> tuple[list[int], list[list[int]]]:
    [kind] = words.take(1, "the preamble")
    if kind.lower() not in _KINDS:
        raise InputError(f"MARKOV or BAYES is expected, not {quoted(kind)}")
    n = words.natural("the preamble")
    limits.require(n, limits.VARIABLES, "variables")
    sizes = []
    for variable in range(n):
        sizes.append(words.natural("the list of domain sizes"))
        limits.require(sizes[-1], limits.DOMAIN_SIZE, "values of one variable")
        if sizes[-1] == 0:
            raise InputError(f"variable {variable} has no values")
    m = words.natural("the preamble")
    limits.require(m, limits.CONSTRAINTS, "factors")
    scopes = []
    for _ in range(m):
        scope, entries = [], 1
        for _ in range(words.natural("a scope")):
            scope.append(words.below(n, "a scope"))
            entries *= sizes[scope[-1]]
            limits.require(entries, limits.TABLE_SIZE, "table entries")
        if len(set(scope)) < len(scope):
            raise InputError("a variable stands twice in one scope")
        scopes.append(scope)
    return sizes, scopes


def _table(
    words: _Words, shape: tuple[int, ...], known: dict[tuple[tuple[int, ...], bytes], Factor]
) -> Factor:
    count = math.prod(shape)
    if words.natural("a table") != count:
        declared = quoted(words.all[words.taken - 1])
        raise InputError(f"this table's scope calls for {count:,} entries, not {declared}")
    entries = words.take(count, "a table")
    key = (shape, b" ".join(entries))
    if key not in known:
        words.taken -= count  # taken again one by one, so that an error has its entry's line
        values = {}
        for entry in entries:
            words.taken += 1
            if entry not in values:
                values[entry] = numbers.weight(entry)
                if values[entry] < 0:
                    raise InputError(f"the entry {quoted(entry)} is negative; is it a logarithm?")
        known[key] = Factor(shape, [values[entry] for entry in entries])
    return known[key]


def _evidence(text: Text, sizes: list[int]) -> dict[int, int]:
    words = _Words(text)
    seen: dict[int, int] = {}
    try:
        # The older form starts with the number of cases, on a line of its own.
        if len(words.all) % 2 == 0 and re.match(rb"\s*1[^\S\n]*\n", text.data):
            words.take(1, "the evidence")
        for _ in range(words.natural("the evidence")):
            variable = words.below(len(sizes), "the evidence")
            value = words.below(sizes[variable], f"the evidence on variable {variable}")
            if seen.setdefault(variable, value) != value:
                raise InputError(f"variable {variable} is observed with two values")
        words.finish("the declared observations; only one case of evidence is supported")
    except InputError as error:
        raise text.error(words.line(), str(error)) from None
    return seen
