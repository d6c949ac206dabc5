"""Families of problems made from a seed, as the benchmarks use them."""

from fractions import Fraction

import numpy as np

from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model.arrays import Indices, Ints, Offsets, offsets
from locallemma.model.draft import Draft

WEIGHT_STEPS = 1000


def random_scopes(n: int, k: int, d: int, seed: int) -> tuple[Offsets, Ints]:
    """Give each of `n` variables `d` slots, shuffle them, and cut them into groups of `k`.

    A variable that repeats in a group is merged, and slots that fill no last group are left out.
    """
    if min(n, k, d) < 1:
        raise InputError("n, k and d must be at least 1")
    limits.require(n, limits.VARIABLES, "variables")
    limits.require(n * d, limits.OCCURRENCES, "literals")
    limits.require(n * d // k, limits.CONSTRAINTS, "constraints")
    slots = np.repeat(np.arange(n, dtype=np.int32), d)
    np.random.default_rng([seed, 0]).shuffle(slots)
    groups = np.sort(slots[: n * d // k * k].reshape(-1, k), axis=1)
    is_new = np.diff(groups, axis=1, prepend=np.int32(-1)) != 0
    return offsets(is_new.sum(axis=1)), groups[is_new]


def random_cnf(n: int, k: int, d: int, seed: int) -> Draft:
    """`R(n, k, d)`: clauses on `random_scopes`, each literal signed by a fair coin."""
    starts, variables = random_scopes(n, k, d, seed)
    signs = np.random.default_rng([seed, 1]).integers(0, 2, len(variables), np.int32)
    draft = Draft("literals")
    draft.add_variables(n)
    draft.add_clauses(starts, variables, signs)
    return draft


def weigh_at_random(draft: Draft, spread: float, seed: int) -> None:
    """Give each variable's literals weights that sum to 1 and lie within `spread` of one half."""
    if not 0 <= spread < 0.5:
        raise InputError("the spread of the weights must be at least 0 and below 0.5")
    steps = int(spread * WEIGHT_STEPS)
    drawn = np.random.default_rng([seed, 2]).integers(-steps, steps + 1, draft.n)
    for variable, step in enumerate(drawn.tolist()):
        weight = Fraction(1, 2) + Fraction(step, WEIGHT_STEPS)
        draft.set_weights(variable, (1 - weight, weight))


def grid_edges(side: int) -> Indices:
    """The pairs of neighbouring cells in a square grid."""
    limits.require(side * side, limits.VARIABLES, "variables")
    cells = np.arange(side * side).reshape(side, side)
    pairs = (cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])
    return np.concatenate([np.stack(pair, axis=-1).reshape(-1, 2) for pair in pairs])
