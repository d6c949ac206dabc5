"""Projected and reweighted forms of the random cases, with their answers by enumeration."""

import math
import random
from fractions import Fraction

import numpy as np

from tests.problems import Case


def random_projection(case, seed):
    rng, n = random.Random(seed), len(case.weights)
    return np.array(sorted(rng.sample(range(n), rng.randint(0, n))), np.int64)


def reweighted(case, pool, seed):
    """The same constraints under weights from `pool`. This uses `case` up."""
    rng = random.Random(seed)
    weights = [[rng.choice(pool) for _ in row] for row in case.weights]
    for variable, row in enumerate(weights):
        case.draft.set_weights(variable, tuple(row))
    return Case(case.draft, weights, case.tests)


def projected(case, projection):
    """The weight of each assignment of the projection that extends to a solution."""
    if projection is None:
        return case.solutions
    shown = projection.tolist()
    rows = {tuple(row[v] for v in shown) for row in case.solutions}
    return {
        row: math.prod(case.weights[v][a] for v, a in zip(shown, row, strict=True)) for row in rows
    }


def shares(case, projection):
    """The marginals of each variable of the projection."""
    shown = range(len(case.weights)) if projection is None else projection.tolist()
    solutions = projected(case, projection)
    count = sum(solutions.values())
    totals = {v: [0] * len(case.weights[v]) for v in shown}
    for row, weight in solutions.items():
        for variable, value in zip(shown, row, strict=True):
            totals[variable][value] += weight
    return {v: [Fraction(total) / count for total in row] for v, row in totals.items()}
