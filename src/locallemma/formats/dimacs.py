"""DIMACS CNF and DNF, with XOR lines, PySAT's sums and the Model Counting Competition's lines."""

import re

import numpy as np

from locallemma.formats.dimacs_lines import Preamble
from locallemma.formats.headers import problem_word
from locallemma.formats.options import ReadOptions
from locallemma.formats.rows import Rows
from locallemma.formats.text import EDGES_HINT, Text
from locallemma.model.arrays import Offsets, gather
from locallemma.model.draft import Draft
from locallemma.model.literals import add_at_most, add_clauses, add_xor

_BODY = re.compile(rb"(vp|w|h|x)\s*-?\d|[-\d\s]*-\d[-\d\s]*$|(\d+\s+){3,}0\s*$")


def matches(text: Text) -> bool:
    """Takes any `p` line, and clauses without one, so that the reader can say what is wrong."""
    return problem_word(text) is not None or _BODY.match(text.opening[1][:200]) is not None


def read(text: Text, options: ReadOptions) -> Draft:
    rows = Rows(text, marker="x")
    preamble = Preamble(rows, options.task)
    if preamble.header is None or (len(rows) and rows.lines[0] < preamble.header_line):
        line = int(rows.lines[0]) if len(rows) else None
        cause = "the header 'p cnf VARIABLES CLAUSES' must come before the clauses"
        raise text.error(line, cause if preamble.header else f"{cause}; {EDGES_HINT}")
    kind, n, declared = preamble.header
    if b"w" in kind and not preamble.task_lines.weights:
        raise text.error(
            preamble.header_line,
            f"'p {kind.decode()}' with no literal weights is MaxSAT, which is not supported; "
            "plain clauses go under 'p cnf'",
        )
    size = _body_size(rows, preamble.end)
    rows.require_range(slice(size), -n, n, "literal")
    _require_sums_apart(rows, preamble)
    is_dnf = kind == b"dnf"
    ends = _clause_ends(rows, size, declared, len(preamble.sums), "term" if is_dnf else "clause")
    xors = _xor_clauses(rows, ends)
    if is_dnf and len(xors):
        line = int(rows.lines[rows.marked.argmax()])
        raise text.error(line, "XOR lines are not supported in a DNF")
    literals = rows.values[:size]
    literals = literals[literals != 0]
    starts = np.concatenate([[0], ends - np.arange(len(ends))])
    del rows  # as large as the literals, and the draft is about to copy those

    draft = Draft("literals")
    draft.complement = is_dnf
    draft.add_variables(n)
    if len(xors):
        for xor in xors.tolist():
            add_xor(draft, literals[starts[xor] : starts[xor + 1]].tolist())
        starts, sources = gather(starts, np.delete(np.arange(len(ends)), xors))
        literals = literals[sources]
    add_clauses(draft, starts, literals)
    for _, at_most in preamble.sums:
        add_at_most(draft, *at_most)
    draft.names, draft.aliases = preamble.names(n), preamble.aliases(n)
    preamble.task_lines.apply(draft, preamble.task)
    if is_dnf and draft.projection is not None:
        line = preamble.task_lines.shows[0][0]
        raise text.error(line, "a DNF cannot be projected; --task mc or wmc leaves this line out")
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


def _require_sums_apart(rows: Rows, preamble: Preamble) -> None:
    """A sum has a line of its own, so the numbers before it must be whole clauses."""
    lines = [line for line, _ in preamble.sums]
    if lines and preamble.end is not None and lines[-1] > preamble.end:
        raise rows.text.error(preamble.end, "'%' ends the formula, but more constraints follow it")
    for line, taken in zip(lines, rows.starts[np.searchsorted(rows.lines, lines)], strict=True):
        if taken and rows.values[taken - 1]:
            raise rows.text.error(line, "this sum follows a clause with no closing 0")


def _clause_ends(rows: Rows, size: int, declared: int, sums: int, what: str) -> Offsets:
    """Where each clause's 0 stands, or would stand. The `declared` number includes the `sums`."""
    text = rows.text
    ends = np.flatnonzero(rows.values[:size] == 0)
    if size and rows.values[size - 1] != 0:
        ends = np.append(ends, size)
        line = rows.line_of(size - 1)
        if len(ends) + sums < declared:
            cause = f"{what} {len(ends):,} of {declared:,} has no closing 0: the file is cut short"
            raise text.error(line, cause)
        text.notes.append(f"The last {what}, on line {line}, has no closing 0; it is used as is.")
    found = len(ends) + sums
    empty = ends[np.diff(ends, prepend=-1) == 1]
    if len(empty) == 1 and empty[0] == ends[-1] and 0 < declared == found - 1:
        raise text.error(
            rows.line_of(int(empty[0])),
            f"a lone 0 after the declared {what}s could be an end mark or an empty {what}; "
            "remove it, or count it in the header",
        )
    if found != declared:
        text.notes.append(
            f"The header declares {declared:,} {what}s, but the file has {found:,}; all are used."
        )
    if found < declared and size:
        is_open = rows.values[rows.starts[1:] - 1] != 0
        if is_open.any():
            line = int(rows.lines[is_open.argmax()])
            text.notes.append(f"Line {line} has no closing 0, so its {what} runs on into the next.")
    if len(empty):
        line, who = rows.line_of(int(empty[0])), "everything" if what == "term" else "nothing"
        text.notes.append(f"The {what} on line {line} is empty, so {who} satisfies it.")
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
