import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.model.arrays import flatten
from locallemma.model.draft import Draft
from locallemma.model.kinds.factor import Factor
from locallemma.model.simplify import simplify
from tests.formats.reading import count, solutions
from tests.problems import SOFT_KINDS, random_case, weighed

POOLS = [[0, 1, 1], [0, 3, 3], [2], [0], [1, 2], [0, 1, Fraction(1, 3), Fraction(7, 2)]]


def markov_network(sizes, factors, evidence):
    draft = Draft()
    for size in sizes:
        draft.add_variables(1, size)
    scopes, tables = zip(*factors, strict=True) if factors else ((), ())
    draft.add_factors(*flatten(scopes), tables, np.arange(len(tables)))
    for variable, seen in evidence.items():
        draft.multiply_weights(variable, tuple(int(at == seen) for at in range(sizes[variable])))
    return draft


@pytest.mark.parametrize("seed", range(150))
def test_every_assignment_keeps_its_weight(seed):
    rng = random.Random(seed)
    sizes = [rng.choice([1, 2, 2, 3]) for _ in range(3)]
    factors = []
    for _ in range(rng.randint(0, 3)):
        scope = rng.sample(range(3), rng.randint(0, 3))
        shape = [sizes[variable] for variable in scope]
        entries = rng.choices(rng.choices(POOLS, [2, 2, 2, 1, 4, 6])[0], k=math.prod(shape))
        over = rng.choice([1, 6])
        factor = Factor(shape, [entry * over for entry in entries], over)
        factors.append((scope, factor, np.array(entries, object).reshape(shape)))
    evidence = {v: rng.randrange(sizes[v]) for v in range(3) if rng.random() < 0.15}
    draft = markov_network(sizes, [factor[:2] for factor in factors], evidence)
    assert draft.shown().tolist() == [0, 1, 2]
    totals = Counter()
    for row, weight in solutions(draft).items():
        totals[row[:3]] += weight
    for row in itertools.product(*map(range, sizes)):
        weight = math.prod(grid[tuple(row[v] for v in scope)] for scope, _, grid in factors)
        assert totals[row] == weight * all(row[v] == seen for v, seen in evidence.items())


def test_only_a_factor_with_several_positive_levels_gets_a_variable():
    tables = [Factor([2, 2], entries) for entries in ([0, 1, 1, 0], [0, 5, 5, 5], [5, 4, 4, 5])]
    draft = markov_network([2, 2], [([0, 1], table) for table in tables], {})
    hard = draft.system().hardened
    assert (hard.n, hard.domain(2), draft.scale) == (3, (4, 1), 5)


def test_a_constant_is_kept_without_variables():
    assert count(markov_network([], [([], Factor([], [7]))] * 2, {})) == 49


def test_too_many_levels_rule_out_the_hard_form_alone():
    system = markov_network([100, 100], [([0, 1], Factor([100, 100], range(10_000)))], {}).system()
    assert system.support.m == 1
    with pytest.raises(NoAnswerError, match="different entries"):
        _ = system.hardened


def test_a_repeated_factor_counts_twice():
    system = markov_network([2, 2], [([0, 1], Factor([2, 2], [2, 1, 1, 2]))] * 2, {}).system()
    assert sum(weighed(simplify(system)).values()) == 10


def test_entries_that_a_double_cannot_tell_apart_stay_apart():
    near, tiny = 1 + Fraction(1, 10**30), Fraction(1, 10**400)
    for entries in [1, 1, 1, near], [1, 0, tiny, 1], [1, 1, tiny, 2 * tiny]:
        draft = markov_network([2, 2], [([0, 1], Factor([2, 2], entries))], {})
        assert count(draft) == sum(entries)


@pytest.mark.parametrize("seed", range(200))
def test_every_form_keeps_the_weights(seed):
    case = random_case(seed, kinds=SOFT_KINDS, assignments=100, most_constraints=4)
    pins = [(0, 0, seed % 2 == 0)]
    wanted = {row: w for row, w in case.solutions.items() if (row[0] == 0) == pins[0][2]}
    try:
        system = simplify(case.system, pins)
    except UnsatisfiableError:
        assert not wanted
        return
    assert {row: w * case.draft.scale for row, w in weighed(system).items()} == wanted
    assert weighed(system.support).keys() == wanted.keys()
    totals = Counter()
    for row, weight in weighed(system.hardened).items():
        totals[row[: system.n]] += weight * case.draft.scale
    assert totals == wanted
