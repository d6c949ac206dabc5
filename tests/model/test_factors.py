import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from locallemma.errors import InputError
from locallemma.model.factors import Table, markov_network
from tests.formats.reading import count, solutions

POOLS = [[0, 1, 1], [0, 3, 3], [2], [0], [1, 2], [0, 1, Fraction(1, 3), Fraction(7, 2)]]


@pytest.mark.parametrize("seed", range(150))
def test_every_assignment_keeps_its_weight(seed):
    rng = random.Random(seed)
    sizes = [rng.choice([1, 2, 2, 3]) for _ in range(3)]
    factors = []
    for _ in range(rng.randint(0, 3)):
        scope = rng.sample(range(3), rng.randint(0, 3))
        shape = [sizes[variable] for variable in scope]
        entries = rng.choices(rng.choices(POOLS, [2, 2, 2, 1, 4, 6])[0], k=math.prod(shape))
        factors.append((scope, Table(shape, entries), np.array(entries, object).reshape(shape)))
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
    tables = [Table([2, 2], entries) for entries in ([0, 1, 1, 0], [0, 5, 5, 5], [5, 4, 4, 5])]
    draft = markov_network([2, 2], [([0, 1], table) for table in tables], {})
    assert draft.auxiliary == {2}
    assert draft.system().domain(2) == (4, 1)


def test_a_constant_is_kept_without_variables():
    assert count(markov_network([], [([], Table([], [7]))] * 2, {})) == 49


def test_too_many_levels_are_refused():
    with pytest.raises(InputError, match="levels"):
        Table([100, 100], range(10_000))
