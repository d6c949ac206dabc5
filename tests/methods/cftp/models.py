"""Problems for the chain: loose random ones that settle, and lattices."""

import math
import random
from fractions import Fraction

import numpy as np

from locallemma.methods.cftp import Cftp
from locallemma.model.arrays import offsets
from locallemma.model.draft import Draft
from locallemma.model.kinds.factor import Factor
from locallemma.running.batches import Batch
from locallemma.running.stop import Stop
from tests.problems import SOFT_KINDS, Case

#: For each form of the sets, the sizes of the variables, their weights and the constraints' kinds.
FORMS = {
    "bits": ([2], [0, 1, 1, 1, 1, 2, 3, Fraction(1, 3)], SOFT_KINDS),
    "palette": ([3, 4, 5, 5], [0, 1, 1, 1, 1], ("clause", "not_all_equal", "not_all_equal")),
    "lists": ([1, 2, 3, 3, 4], [0, 1, 1, 1, 1, 1, 2, 3, Fraction(1, 40)], SOFT_KINDS),
}


def loose_case(form, seed, *, kind=None, most_constraints=5):
    rng = random.Random(seed)
    sizes, pool, kinds = FORMS[form]
    weights = []
    while len(weights) < 3 or math.prod(map(len, weights)) < 60:
        row = rng.choices(pool, k=rng.choice(sizes))
        weights.append(row if any(row) else [1] * len(row))
    case = Case.on(weights)
    for _ in range(rng.randint(1, most_constraints)):
        scope = rng.sample(
            range(len(weights)), min(len(weights), rng.choice([1, 2, 2, 3, 3, 4, 5]))
        )
        case.add_random(rng, kind or rng.choice(kinds), scope)
    return case


def torus_edges(side):
    cells = np.arange(side * side).reshape(side, side)
    ends = [np.stack([cells, np.roll(cells, 1, axis)], -1).reshape(-1, 2) for axis in (0, 1)]
    return np.concatenate(ends)


def potts(edges, values, agreement):
    """An edge whose ends agree weighs `agreement`, and any other weighs 1."""
    draft = Draft()
    draft.add_variables(int(edges.max()) + 1, values)
    entries = [Fraction(agreement) if a == b else 1 for a in range(values) for b in range(values)]
    factors = [Factor((values, values), entries)]
    draft.add_factors(offsets([2] * len(edges)), edges.ravel(), factors, np.zeros(len(edges), int))
    return draft.system()


def draw(job, count, *, seed=1, first=0):
    stop = Stop()
    return job.start(stop)(Batch(seed, first, count), stop)


def samples(system, count, *, seed=1):
    trial = Cftp.of(system).trial(Stop())
    assert trial.settled
    rows = draw(trial.job, count, seed=seed).rows
    assert len(rows) == count
    return rows
