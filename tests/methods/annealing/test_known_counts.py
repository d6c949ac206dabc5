"""Intervals for large problems hold closed forms, and meet the other methods'."""

import math
from fractions import Fraction

import numpy as np
import pytest

from locallemma.methods.context import Context
from locallemma.model.arrays import offsets
from locallemma.model.draft import Draft
from locallemma.model.families import random_cnf
from locallemma.model.kinds.factor import Factor
from locallemma.planning.counting import count


def counted(draft, method, width=0.2):
    context = Context(method, confidence=0.999 if method == "annealing" else None, seed=3)
    bounds = count(draft, [], width, context, lambda counted: None).bounds
    assert bounds.width <= width
    return bounds


def lattice(rows, columns, size, *, wraps):
    draft, cells = Draft(), np.arange(rows * columns).reshape(rows, columns)
    draft.add_variables(cells.size, size)
    pairs = [np.stack([cells, np.roll(cells, -1, axis)], axis=-1) for axis in (0, 1)]
    pairs = pairs if wraps else [pairs[0][:-1], pairs[1][:, :-1]]
    edges = np.concatenate([pair.reshape(-1, 2) for pair in pairs])
    return draft, offsets(np.full(len(edges), 2)), edges.ravel()


def test_a_torus_has_onsagers_free_energy():
    """Far from the critical point, the finite size changes less than 1e-12."""
    side, coupling = 48, 0.2
    draft, starts, ends = lattice(side, side, 2, wraps=True)
    alike, unlike = Fraction(math.exp(coupling)), Fraction(math.exp(-coupling))
    factor = Factor([2, 2], [alike, unlike, unlike, alike])
    draft.add_factors(starts, ends, [factor], np.zeros(len(starts) - 1, int))
    waves = np.cos(np.linspace(0, 2 * math.pi, 200, endpoint=False))
    inner = math.cosh(2 * coupling) ** 2 - math.sinh(2 * coupling) * (waves[:, None] + waves)
    bounds = counted(draft, "annealing")
    assert bounds.lower < side**2 * (math.log(2) + np.log(inner).mean() / 2) < bounds.upper


@pytest.mark.parametrize("model", ["independent sets", "colourings", "potts"])
def test_strips_hold_eliminations_count(model):
    size = {"independent sets": 2, "colourings": 11, "potts": 3}[model]
    draft, starts, ends = lattice(3, 80, size, wraps=False)
    if model == "independent sets":
        draft.add_clauses(starts, ends, np.ones_like(ends))
    elif model == "colourings":
        draft.add_not_all_equal(starts, ends)
    else:
        factor = Factor([3, 3], [6, 5, 4, 4, 7, 5, 5, 4, 6])
        draft.add_factors(starts, ends, [factor], np.zeros(len(starts) - 1, int))
    bounds, exact = counted(draft, "annealing", 0.1), counted(draft, "elimination")
    assert bounds.lower < exact.lower <= exact.upper < bounds.upper


def test_a_random_formula_meets_recursions_interval():
    draft = random_cnf(2000, 10, 10, seed=4)
    bounds, proven = counted(draft, "annealing", 0.02), counted(draft, "recursion", 0.02)
    assert max(bounds.lower, proven.lower) < min(bounds.upper, proven.upper)
