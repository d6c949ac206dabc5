"""UAI graphical models (`MARKOV` and `BAYES`), and their evidence files."""

import math
import re
from itertools import pairwise

import numpy as np

from locallemma.errors import InputError
from locallemma.formats import _scan, numbers
from locallemma.formats.options import ReadOptions
from locallemma.formats.text import Text, quoted
from locallemma.formats.words import Words
from locallemma.model import limits
from locallemma.model._scopes import merge_repeats
from locallemma.model.arrays import Indices, Ints, Offsets, Weight, gather, offsets
from locallemma.model.draft import Draft
from locallemma.model.kinds.factor import Factor

_KINDS = (b"markov", b"bayes")
#: How far from 1 a row of probabilities can sum through rounding alone, as three of 0.33 do.
_ROUNDING = 0.02


def matches(text: Text) -> bool:
    return text.opening[1].startswith(_KINDS)


def read(text: Text, options: ReadOptions) -> Draft:
    words = Words(text)
    words.take(1, "the preamble")
    if (kind := words.word(0).lower()) not in _KINDS:
        raise words.error(0, f"MARKOV or BAYES is expected, not {quoted(words.word(0))}")
    sizes = _sizes(words)
    starts, variables, shapes, shape_of = _scopes(words, sizes)
    factors, factor_of = _tables(words, shapes, shape_of)
    words.finish("the last table")
    del words
    if kind == b"bayes":
        _note_row_sums(text, factors, factor_of)
    draft = Draft("values")
    draft.first_number = 0
    for first, end in pairwise([*np.flatnonzero(np.diff(sizes, prepend=0)).tolist(), len(sizes)]):
        draft.add_variables(end - first, int(sizes[first]))
    draft.add_factors(starts, variables, factors, factor_of)
    if options.evidence is not None:
        for variable, seen in _evidence(Text.load(options.evidence), sizes, text.notes).items():
            draft.multiply_weights(
                variable, tuple(int(at == seen) for at in range(sizes[variable]))
            )
            draft.has_evidence = True
    return draft


def _sizes(words: Words) -> Ints:
    n = words.natural("the preamble", limits.VARIABLES, "variables")
    sizes = words.take(n, "the list of domain sizes").copy()
    for variable in np.flatnonzero((sizes < 1) | (sizes > limits.DOMAIN_SIZE))[:1].tolist():
        position = words.taken - n + variable
        words.natural_at(position, limits.DOMAIN_SIZE, "values of one variable")
        raise words.error(position, f"variable {variable} has no values")
    return sizes


def _scopes(words: Words, sizes: Ints) -> tuple[Offsets, Ints, list[tuple[int, ...]], Ints]:
    """The scopes as starts and variables, the distinct shapes, and each scope's shape."""
    m = words.natural("the preamble", limits.CONSTRAINTS, "factors")
    heads = _scan.records(words.codes, words.taken, m)
    words.taken = int(heads[-1])
    lengths = words.codes[heads[:-1]]
    is_variable = np.ones(heads[-1], bool)
    is_variable[: heads[0]] = is_variable[heads[:-1]] = False
    variables = words.require_below(np.flatnonzero(is_variable), len(sizes), "a scope")
    if len(heads) <= m:  # the next scope is damaged, and this says how
        words.take(words.natural("a scope", limits.VARIABLES, "variables in a scope"), "a scope")
    starts, merged = offsets(lengths), lengths.copy()
    merge_repeats(merged, variables.copy(), np.zeros_like(variables))
    if (repeats := merged != lengths).any():
        raise words.error(int(heads[repeats.argmax()]), "a variable stands twice in one scope")
    shape_of, firsts = _scan.kinds(sizes[variables], starts)
    shapes = [tuple(sizes[variables[starts[at] : starts[at + 1]]].tolist()) for at in firsts]
    for shape, first in zip(shapes, firsts.tolist(), strict=True):
        try:
            entries = math.prod(sorted(shape, reverse=True)[:128])  # enough to pass the limit
            limits.require(entries, limits.TABLE_SIZE, "table entries")
        except InputError as error:
            raise words.error(int(heads[first]), str(error)) from None
    return starts, variables, shapes, shape_of


def _tables(
    words: Words, shapes: list[tuple[int, ...]], shape_of: Ints
) -> tuple[list[Factor], Ints]:
    """The distinct factors, and each scope's. Tables that are spelled alike are read once."""
    counts = np.array(list(map(math.prod, shapes)), np.int64)[shape_of]
    starts = words.taken + offsets(counts + 1)
    heads = starts[:-1][starts[:-1] < len(words.codes)]
    if (wrong := words.codes[heads] != counts[: len(heads)]).any():
        head, count = int(heads[wrong.argmax()]), counts[wrong.argmax()]
        cause = f"this table's scope calls for {count:,} entries, not {quoted(words.word(head))}"
        raise words.error(head, cause)
    words.take(int(starts[-1]) - words.taken, "a table")
    words.codes[heads] = shape_of  # so that tables of different shapes differ
    factor_of, firsts = _scan.kinds(words.codes, starts)
    ends, positions = gather(starts, firsts)
    tops, places = _entries(words, np.delete(positions, ends[:-1]))
    ends -= np.arange(len(ends))
    # With one denominator for a table, its entries need no fractions until they are asked for.
    common = np.maximum.reduceat(places, ends[:-1])
    powers = np.array([10**power for power in range(int(places.max(initial=0)) + 1)], object)
    tops = (tops * powers[np.repeat(common, np.diff(ends)) - places]).tolist()
    tables = zip(shape_of[firsts].tolist(), pairwise(ends.tolist()), powers[common], strict=True)
    return [Factor(shapes[at], tops[a:b], over=power) for at, (a, b), power in tables], factor_of


def _entries(words: Words, positions: Indices) -> tuple[np.ndarray, Indices]:
    """The numbers at `positions`, as `numbers.shifted` gives them."""
    codes, firsts, places = np.unique(words.codes[positions], True, True)
    found: list[tuple[Weight, int]] = [(code, 0) for code in codes.tolist()]
    spelled = np.flatnonzero(codes < 0)[::-1].tolist()  # in the order of the file
    for at in spelled:
        word = words.others[~int(found[at][0])]
        try:
            found[at] = numbers.shifted(word)
            if found[at][0] < 0:
                raise InputError(f"the entry {quoted(word)} is negative; is it a logarithm?")
        except InputError as error:
            raise words.error(int(positions[firsts[at]]), str(error)) from None
    tops = np.array([top for top, _ in found], object)
    return tops[places], np.array([shift for _, shift in found], np.int64)[places]


def _note_row_sums(text: Text, factors: list[Factor], factor_of: Ints) -> None:
    """A `BAYES` table has a row for each value of the parents. pgmpy writes those as columns."""
    by_row, by_column = np.zeros((2, len(factors)))
    for at, factor in enumerate(factors):
        if factor.sizes:
            entries, size = factor.shares * float(min(factor.largest, 2)), factor.sizes[-1]
            by_row[at] = abs(entries.reshape(-1, size).sum(axis=1) - 1).max()
            by_column[at] = abs(entries.reshape(size, -1).sum(axis=0) - 1).max()
    worst = float(by_row.max(initial=0))
    is_turned = worst > 1e-4 and by_column.max() < min(worst / 10, _ROUNDING)
    if is_turned or worst > _ROUNDING:
        table = int((factor_of == by_row.argmax()).argmax()) + 1
        other = (
            "They do in the other order, with the child changing slowest, as pgmpy writes them. "
            "The file is read with the child changing fastest, as UAI says, so reorder its tables."
            if is_turned
            else "The tables are used as they are."
        )
        text.notes.append(
            f"The rows of table {table:,} of this BAYES file do not sum to 1. {other}"
        )


def _evidence(text: Text, sizes: Ints, notes: list[str]) -> dict[int, int]:
    words = Words(text)
    # The older form starts with the number of cases, on a line of its own.
    if len(words.codes) % 2 == 0 and re.match(rb"\s*1[^\S\n]*\n", words.data):
        words.take(1, "the evidence")
    count = words.natural("the evidence", limits.OCCURRENCES, "observations")
    words.take(2 * count, "the evidence")
    positions = np.arange(words.taken - 2 * count, words.taken, 2)
    words.finish("the declared observations; only one case of evidence is supported")
    variables = words.require_below(positions, len(sizes), "the evidence")
    values = words.require_below(positions + 1, sizes[variables], "the evidence")
    seen: dict[int, int] = {}
    for at, (variable, value) in enumerate(zip(variables.tolist(), values.tolist(), strict=True)):
        if seen.setdefault(variable, value) != value:
            raise words.error(
                int(positions[at]), f"variable {variable} is observed with two values"
            )
    first, *cases = filter(None, map(bytes.split, words.data.split(b"\n")))
    is_cases = len(first) == 1 and int(first[0]) == len(cases) > 1
    if is_cases and all(len(case) == 1 + 2 * int(case[0]) for case in cases):
        notes.append(
            f"The evidence is read as one case of {count:,} observations. It could also be "
            f"{count:,} cases, one on each line: for that, give each in a file of its own."
        )
    return seen
