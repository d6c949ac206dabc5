"""Reading a file that a test spells out, and counting the result by enumeration."""

import io
import itertools
import math
from unittest import mock

import pytest

from locallemma.errors import FormatError
from locallemma.formats.reading import read_draft
from tests.problems import entry


def read(content, **options):
    """In a string, ` / ` ends a line."""
    data = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(data))):
        return read_draft("-", **options)


def assert_refused(content, line, cause, **options):
    with pytest.raises(FormatError) as caught:
        read(content, **options)
    assert cause in caught.value.cause
    assert caught.value.line == line


def edges(content, **options):
    """The number of vertices, and the edges with vertices from 1."""
    system = read(content, hitting_sets=True, **options).system()
    return system.n, [(system.scope(edge) + 1).tolist() for edge in range(system.m)]


def solutions(draft):
    """The weight of each solution, projected if the draft says so."""
    found = {}
    system = draft.system()
    counted = range(system.n) if draft.projection is None else draft.projection.tolist()
    domains = [system.domain(variable) for variable in range(system.n)]
    for row in itertools.product(*([a for a, w in enumerate(d) if w] for d in domains)):
        entries = math.prod(entry(system, constraint, row) for constraint in range(system.m))
        if entries := int(not entries) if draft.complement else entries:
            weight = math.prod(domains[v][row[v]] for v in counted)
            found[tuple(row[v] for v in counted)] = weight * entries * draft.scale
    return found


def count(draft):
    return sum(solutions(draft).values())
