import math
import random

import pytest

from locallemma.methods.context import Context
from locallemma.planning import complement
from tests.checks import encloses
from tests.problems import random_case


def counted(draft, width, pins=(), **options):
    seen = []
    return complement.count(draft, pins, width, Context(**options), seen.append), seen


@pytest.mark.parametrize("method", ["auto", "elimination", "recursion", "disjoint-products"])
def test_the_answer_is_the_total_after_assumptions_less_the_count(method):
    kinds = ("clause", "not_all_equal") if method == "disjoint-products" else None
    for seed in range(150):
        case, rng = random_case(seed, kinds=kinds, assignments=260), random.Random(seed)
        rows = [list(row) for row in case.weights]
        pinned = rng.sample(range(len(rows)), min(seed % 3, len(rows)))
        pins = [(v, rng.randrange(len(rows[v])), rng.random() < 0.5) for v in pinned]
        for v, value, takes in pins:
            rows[v] = [w * ((a == value) == takes) for a, w in enumerate(rows[v])]
        truth = math.prod(map(sum, rows)) - sum(
            weight
            for row, weight in case.solutions.items()
            if all(rows[v][a] for v, a in enumerate(row))
        )
        final, seen = counted(case.draft, 1e-6, pins, method=method)
        assert all(encloses(one.bounds, truth) for one in [*seen, final]), seed
        assert final.bounds.width <= 1e-6, seed
        assert final.bounds.exact == truth or method not in ("auto", "elimination"), seed
