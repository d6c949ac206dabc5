"""DIMACS CNF, with XOR lines and the Model Counting Competition's additions."""

import re
from collections import Counter

import numpy as np

from locallemma.formats.dimacs_lines import Preamble
from locallemma.formats.headers import problem_word
from locallemma.formats.options import Options
from locallemma.formats.rows import Rows
from locallemma.formats.text import Text
from locallemma.model.arrays import Ints, Offsets, gather
from locallemma.model.draft import Draft
from locallemma.model.kinds.parity import Parity

_BODY = re.compile(rb"(vp|w|h|x)\s*-?\d|[-\d\s]*-\d[-\d\s]*$|(\d+\s+){3,}0\s*$")


def matches(text: Text) -> bool:
    """Takes any `p` line, and clauses without one, so that the reader can say what is wrong."""
    return problem_word(text) is not None or _BODY.match(text.opening[1][:200]) is not None


def read(text: Text, options: Options) -> Draft:
    rows = Rows(text, marker="x")
    preamble = Preamble(rows, options.task)
    if preamble.header is None or (len(rows) and rows.lines[0] < preamble.header_line):
        line = int(rows.lines[0]) if len(rows) else None
        raise text.error(line, "the header 'p cnf VARIABLES CLAUSES' must come before the clauses")
    kind, n, declared = preamble.header
    if b"w" in kind and not preamble.task_lines.weights:
        raise text.error(
            preamble.header_line,
            f"'p {kind.decode()}' with no literal weights is MaxSAT, which is not supported; "
            "plain clauses go under 'p cnf'",
        )
    size = _body_size(rows, preamble.end)
    rows.require_range(slice(size), -n, n, "literal")
    ends = _clause_ends(rows, size, declared)
    xors = _xor_clauses(rows, ends)
    literals = rows.values[:size]
    literals = literals[literals != 0]
    starts = np.concatenate([[0], ends - np.arange(len(ends))])
    del rows  # as large as the literals, and the draft is about to copy those

    draft = Draft("literals")
    draft.add_variables(n)
    if len(xors):
        for xor in xors.tolist():
            _add_xor(draft, literals[starts[xor] : starts[xor + 1]])
        starts, sources = gather(starts, np.delete(np.arange(len(ends)), xors))
        literals = literals[sources]
    falsifying = (literals < 0).view(np.int8)
    np.abs(literals, out=literals)
    literals -= 1
    draft.add_clauses(starts, literals, falsifying)
    draft.names = preamble.names(n)
    preamble.task_lines.apply(draft, preamble.task)
    return draft


def _body_size(rows: Rows, end: int | None) -> int:
    """How many numbers stand before SATLIB's closing `%`."""
    if end is None:
        return len(rows.values)
    first = int(np.searchsorted(rows.lines, end))
    size = int(rows.starts[first])
    if rows.values[size:].any() or rows.marked[first:].any():
        raise rows.text.error(end, "'%' ends the formula, but more clauses follow it")
    return size


def _clause_ends(rows: Rows, size: int, declared: int) -> Offsets:
    """Where each clause's 0 stands, or would stand."""
    text = rows.text
    ends = np.flatnonzero(rows.values[:size] == 0)
    if size and rows.values[size - 1] != 0:
        ends = np.append(ends, size)
        line = rows.line_of(size - 1)
        if len(ends) < declared:
            cause = f"clause {len(ends):,} of {declared:,} has no closing 0: the file is cut short"
            raise text.error(line, cause)
        text.notes.append(f"The last clause, on line {line}, has no closing 0; it is used as is.")
    empty = ends[np.diff(ends, prepend=-1) == 1]
    if len(empty) == 1 and empty[0] == ends[-1] and 0 < declared == len(ends) - 1:
        raise text.error(
            rows.line_of(int(empty[0])),
            "a lone 0 after the declared clauses could be an end mark or an empty clause; "
            "remove it, or count it in the header",
        )
    if len(ends) != declared:
        text.notes.append(
            f"The header declares {declared:,} clauses, but the file has {len(ends):,}; "
            "all are used."
        )
    if len(ends) < declared and size:
        is_open = rows.values[rows.starts[1:] - 1] != 0
        if is_open.any():
            line = int(rows.lines[is_open.argmax()])
            text.notes.append(f"Line {line} has no closing 0, so its clause runs on into the next.")
    if len(empty):
        line = rows.line_of(int(empty[0]))
        text.notes.append(f"The clause on line {line} is empty, so nothing satisfies it.")
    return ends


def _xor_clauses(rows: Rows, ends: Offsets) -> Offsets:
    """The indices of the clauses that start with `x`."""
    marked = np.flatnonzero(rows.marked)
    firsts = rows.starts[marked]
    clauses = np.searchsorted(ends, firsts)
    is_bare = firsts == rows.starts[marked + 1]
    wrong = is_bare | (firsts != np.concatenate([[0], ends + 1])[clauses])
    if wrong.any():
        index = wrong.argmax()
        cause = "has no literals" if is_bare[index] else "follows a clause with no closing 0"
        raise rows.text.error(int(rows.lines[marked[index]]), f"this XOR line {cause}")
    return clauses


def _add_xor(draft: Draft, literals: Ints) -> None:
    listed = literals.tolist()
    scope = [variable - 1 for variable, times in Counter(map(abs, listed)).items() if times % 2]
    negated = sum(literal < 0 for literal in listed)
    draft.add_rule(scope, Parity(((0, 1),) * len(scope), odd=negated % 2 == 0))
