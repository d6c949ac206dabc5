"""OPB, the pseudo-Boolean competition's format, with weights and projection in comments."""

import re
from collections.abc import Iterator

import numpy as np

from locallemma.errors import InputError
from locallemma.formats import opb_terms
from locallemma.formats.numbers import natural
from locallemma.formats.options import ReadOptions
from locallemma.formats.tasks import TaskLines, is_prose
from locallemma.formats.text import Text, quoted
from locallemma.model import limits
from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds.linear import Linear

_COMMENT = re.compile(rb"^[^\S\n]*+\*(.*)", re.MULTILINE)
_STATEMENT = re.compile(rb"[^\s;][^;]*+(;?)")
_OBJECTIVE = re.compile(rb"(min|max)\s*:", re.IGNORECASE)
_NUMBERED = re.compile(rb"[xX][1-9]\d{0,17}")


def matches(text: Text) -> bool:
    opening = text.opening[1][:10_000]
    return text.data[:4096].lstrip().startswith(b"*") or bool(
        re.search(
            rb"^(min|max|soft|preserved)\s*:|[<>=]=?\s*+[+-]?\d+\s*;|^[+-]?\d+[\s*]+~?x\d", opening
        )
    )


def read(text: Text, options: ReadOptions) -> Draft:
    task_lines = TaskLines(text)
    declared = _comments(text, task_lines)
    constraints = []
    first_lines: dict[bytes, int] = {}  # of each name
    for line, statement in _statements(text):
        with text.blaming(line):
            if found := _OBJECTIVE.match(statement):
                names, _ = opb_terms.terms(statement[found.end() :], products=True)
                text.notes.append(f"The objective '{found[1].decode().lower()}:' is ignored.")
            else:
                constraints.append((line, opb_terms.constraint(statement)))
                names = constraints[-1][1].coefficients
        for name in names:
            first_lines.setdefault(name, line)
    if not first_lines and not constraints and b"variable" not in declared:
        raise text.error(None, "the file has neither constraints nor a line '* #variable= N'")
    if declared.get(b"constraint", len(constraints)) != len(constraints):
        text.notes.append(
            f"The header declares {declared[b'constraint']:,} constraints, "
            f"but the file has {len(constraints):,}; all are used."
        )
    draft = Draft("literals")
    index_of = _add_variables(draft, text, first_lines, declared.get(b"variable"))
    _add_constraints(draft, text, constraints, index_of)
    if draft.names and (used := task_lines.first_used(options.task)):
        raise text.error(used, "weights and projections need variables that are named x1 to xN")
    task_lines.apply(draft, options.task)
    return draft


def _comments(text: Text, task_lines: TaskLines) -> dict[bytes, int]:
    """Collect the weight and projection lines, and return the declared sizes."""
    declared: dict[bytes, int] = {}
    line, position = 1, 0
    for found in _COMMENT.finditer(text.data):
        line += text.data.count(b"\n", position, found.start())
        position, comment = found.start(), found[1].lower()
        match comment.split():
            case [b"p", b"weight", *words]:
                task_lines.weights.append((line, words))
            case [b"w", *words] if words and re.fullmatch(rb"[-+~]?x?\d+", words[0]):
                task_lines.weights.append((line, words))
            case [b"p", b"show", *words]:
                task_lines.shows.append((line, words))
            case [b"ind", *words] if not is_prose(words):
                task_lines.shows.append((line, words))
            case [b"xor", *words] if words and re.fullmatch(rb"[-+~]?x?\d+", words[0]):
                raise text.error(line, "XOR constraints in OPB comments are not supported")
        for key, word in re.findall(rb"#(variable|constraint)s?\s*=\s*([^\s#]*)", comment):
            with text.blaming(line):
                size = natural(word)
                limit = limits.VARIABLES if key == b"variable" else limits.CONSTRAINTS
                limits.require(size, limit, f"{key.decode()}s")
                if declared.setdefault(key, size) != size:
                    raise InputError("this header differs from an earlier one")
    return declared


def _statements(text: Text) -> Iterator[tuple[int, bytes]]:
    body = _COMMENT.sub(b"", text.data)
    line, position = 1, 0
    for found in _STATEMENT.finditer(body):
        line += body.count(b"\n", position, found.start())
        position = found.start()
        if not found[1]:
            raise text.error(line, f"{quoted(found[0])} has no closing ';'")
        yield line, found[0][:-1]


def _add_variables(
    draft: Draft, text: Text, first_lines: dict[bytes, int], n: int | None
) -> dict[bytes, int]:
    """Add the variables, and return the index of each name."""
    names = list(first_lines)
    if all(_NUMBERED.fullmatch(name) for name in names):
        names.sort(key=lambda name: int(name[1:]))
        index_of = {name: int(name[1:]) - 1 for name in names}
        if len(set(index_of.values())) < len(names):
            raise text.error(None, "a variable is written both with 'x' and with 'X'")
        highest = max(index_of.values(), default=-1) + 1
        if n is None and highest > len(names):
            cause = "some lower variables are never used; say how many count with '* #variable= N'"
            raise text.error(first_lines[names[-1]], f"there is {quoted(names[-1])}, but {cause}")
        if n is None or highest <= n:
            draft.add_variables(highest if n is None else n)
            return index_of
        if len(names) != n:
            cause = f"{quoted(names[-1])} is beyond the {n:,} declared variables"
            raise text.error(first_lines[names[-1]], cause)
    if n is not None and len(names) > n:
        cause = f"{quoted(names[n])} is one more than the {n:,} declared variables"
        raise text.error(first_lines[names[n]], cause)
    draft.add_variables(len(names) if n is None else n)
    draft.names = {index: name.decode() for index, name in enumerate(names)}
    return {name: index for index, name in enumerate(names)}


def _add_constraints(
    draft: Draft,
    text: Text,
    constraints: list[tuple[int, opb_terms.Inequality]],
    index_of: dict[bytes, int],
) -> None:
    clauses, falsifying = [], []
    for line, (coefficients, low, high) in constraints:
        # Large terms first settle the verdict soonest, and equal shapes then share one diagram.
        terms = sorted(
            ((coefficient, index_of[name]) for name, coefficient in coefficients.items()),
            key=lambda term: (-abs(term[0]), term[0]),
        )
        scope = [variable for coefficient, variable in terms if coefficient]
        factors = [coefficient for coefficient, _ in terms if coefficient]
        least = sum(factor for factor in factors if factor < 0)
        if factors and low is not None and high is None and 0 < low - least <= abs(factors[-1]):
            # Most constraints in most files are clauses, which need no diagram to be built.
            clauses.append(scope)
            falsifying += [int(factor < 0) for factor in factors]
        else:
            with text.blaming(line):
                rule = Linear(tuple((0, factor) for factor in factors), low, high)
                draft.add_rule(scope, rule)
    draft.add_clauses(*flatten(clauses), np.array(falsifying, np.int32))
