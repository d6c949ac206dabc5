import itertools
import random

import pytest

from locallemma.errors import InputError
from locallemma.model.arrays import flatten
from locallemma.model.hypergraph import (
    Hypergraph,
    balanced_colorings,
    colorings,
    hitting_sets,
    independent_sets,
)
from tests.formats.reading import solutions


@pytest.mark.parametrize("seed", range(60))
def test_each_problem_has_the_solutions_of_its_definition(seed):
    rng = random.Random(seed)
    edges = [rng.choices(range(5), k=rng.randint(seed % 3, 6)) for _ in range(rng.randint(0, 3))]
    graph, colors, gap = Hypergraph(5, *flatten(edges)), rng.randint(1, 3), rng.randint(0, 3)
    for draft, size, holds in [
        (colorings(graph, colors), colors, lambda values: len(set(values)) > 1),
        (hitting_sets(graph), 2, any),
        (independent_sets(graph), 2, lambda values: not all(values)),
        (balanced_colorings(graph, gap), 2, lambda v: abs(v.count(0) - v.count(1)) <= gap),
    ]:
        rows = list(itertools.product(range(size), repeat=5))
        verdicts = [[holds([row[v] for v in set(edge)]) for edge in edges] for row in rows]
        expected = [row for row, verdict in zip(rows, verdicts, strict=True) if all(verdict)]
        assert list(solutions(draft)) == expected
        assert bool(draft.notes) == (not all(map(any, zip(*verdicts, strict=True))))


def test_a_note_names_the_edge_that_allows_nothing():
    graph = Hypergraph(2, *flatten([[0, 1], [1, 1], []]), ["a", "b"], ["x", "y", "z\x1b"])
    draft = colorings(graph, 2)
    assert (draft.style, draft.names) == ("colors", {0: "a", 1: "b"})
    assert draft.notes[0].startswith("Edge 'y' has only the vertex 'b'")
    assert hitting_sets(graph).notes == ["Edge 'z\\x1b' is empty, so no set hits it."]


@pytest.mark.parametrize("problem", [colorings, balanced_colorings])
@pytest.mark.parametrize("number", [-1, 2.5, "3", True])
def test_a_bad_number_is_refused(problem, number):
    with pytest.raises(InputError, match="whole number"):
        problem(Hypergraph(2, *flatten([[0, 1]])), number)
