"""Small problems taken through the stages, and the truth about them by enumeration."""

import math
import random
from fractions import Fraction

import numpy as np

from locallemma.errors import UnsatisfiableError
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.prices import Prices
from locallemma.methods.paper.settings import prepare
from locallemma.methods.paper.tree import CouplingTree
from locallemma.running.stop import Stop
from tests.problems import KINDS, Case, random_case


def ignore(_):
    pass


def prepared(case, **options):
    return prepare(case.system, Stop(), Options(**options), 0.1, ignore)


def mild_case(seed, *, n=9, size=5, m=4):
    """Long constraints with few violations, on which the certificate has something to say."""
    rng = random.Random(seed)
    sizes = rng.choice([[2], [2], [2, 2, 2, 3]])
    pool = rng.choice([[1], [2, 3]])
    case = Case.on([[rng.choice(pool) for _ in range(rng.choice(sizes))] for _ in range(n)])
    kinds = rng.choice([KINDS[:1], KINDS[:2], KINDS[1:2], ("clause", "table", "not_all_equal")])
    for _ in range(m):
        case.add_random(rng, rng.choice(kinds), rng.sample(range(n), rng.randint(size - 1, size)))
    return case


def crowded_case(seed):
    """Every kind, with few violations and so much overlap that neighbours decide the bounds."""
    rng = random.Random(seed)
    sizes, n, shortest = rng.choice([([2], 11, 6), ([2], 11, 4), ([3], 7, 3), ([2, 3, 4], 7, 4)])
    pool = rng.choice([[1], [2, 3], [1, 4]])
    case = Case.on([[rng.choice(pool) for _ in range(rng.choice(sizes))] for _ in range(n)])
    kinds = rng.sample(["clause", "not_all_equal", "linear", "table", "set_clause"], 2)
    for _ in range(rng.randint(2, 5)):
        case.add_random(rng, rng.choice(kinds), rng.sample(range(n), shortest + rng.randint(0, 2)))
    return case


def any_case(seed, assignments=200):
    if seed % 3 == 0:
        return mild_case(seed, n=7, size=4, m=3)
    return random_case(seed, assignments=assignments, most_constraints=6)


def planted(case, seed, **options):
    """A tree at a random variable, after a few random pins; None if there is no choice."""
    rng = random.Random(seed)
    try:
        forms, settings = prepared(case, **options)
    except UnsatisfiableError:
        return None
    formula, ledger = PinnedFormula(forms), Ledger(forms)
    variable, *others = rng.sample(range(case.system.n), case.system.n)
    for other in others[: 0 if settings.as_printed else rng.randint(0, 2)]:
        choice = rng.randrange(len(forms.choices[other].values))
        ledger.update(formula.pin(other, choice), formula.current)
    if len(forms.choices[variable].values) < 2:
        return None
    a, b = rng.sample(range(len(forms.choices[variable].values)), 2)
    return CouplingTree(formula, Prices(formula, ledger, variable), settings, variable, a, b)


def assignments(tree):
    """The values that x and y have at each node."""
    choices = tree.formula.forms.choices
    base = {v: choices[v].values[choice] for v, choice in tree.formula.pins.items()}
    pairs = []
    for node in tree.nodes:
        x, y = pairs[node.parent] if pairs else (base, base)
        v = tree.nodes[node.parent].branching.variable if pairs else tree.variable
        pairs.append((x | {v: choices[v].values[node.a]}, y | {v: choices[v].values[node.b]}))
    return pairs


def weight(case, pins):
    """The paper's |S_x|."""
    if not hasattr(case, "table"):
        is_whole = all(isinstance(w, int) for row in case.weights for w in row)
        case.table = np.zeros([len(row) for row in case.weights], np.int64 if is_whole else object)
        for row, w in case.solutions.items():
            case.table[row] = w
    chosen = tuple(
        slice(pins[v], pins[v] + 1) if v in pins else slice(None) for v in range(case.table.ndim)
    )
    return case.table[chosen].sum(keepdims=True).item()


def success(case, pins):
    """In proportion to P[all hold | pins], among pins on the same variables."""
    return Fraction(weight(case, pins)) / math.prod(case.weights[v][a] for v, a in pins.items())


def claims(interval, x, y):
    """Whether `lower y <= x <= upper y`, in exact arithmetic."""
    lower, upper = interval
    from_below = y == 0 if lower == math.inf else Fraction(lower) * y <= x
    return from_below and (upper == math.inf or x <= Fraction(upper) * y)
