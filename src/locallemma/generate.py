"""Families of problems made from a seed, as the benchmarks use them."""

import numpy as np

from locallemma.errors import InputError
from locallemma.model import limits
from locallemma.model.arrays import Ints, Offsets, offsets
from locallemma.model.draft import Draft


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
