"""What the local lemma and the two theorems of Jain, Pham and Vuong ask of a problem.

Logarithms are to base 2, and a degree of 0 is taken as 1, the least that the theorems allow.
"""

import math
from dataclasses import dataclass

from locallemma.lemma.parameters import Parameters


@dataclass(frozen=True)
class Condition:
    """An inequality on the parameters. `ratio` is its left side over what it allows."""

    name: str
    statement: str
    ratio: float

    @property
    def holds(self) -> bool:
        return self.ratio <= 1


@dataclass(frozen=True)
class Prescription:
    """The settings that a theorem gives its algorithm."""

    guide_threshold: float  # p'
    coupling_threshold: float  # p''
    eta: float
    depth: int  # L
    tree_size: int  # of the {2,3}-trees in H
    log10_size: float  # of the most nodes in one coupling tree; each has two unknowns


def conditions(parameters: Parameters) -> tuple[Condition, Condition, Condition]:
    """The conditions of the lemma, of the main theorem and of the simpler theorem."""
    k, q, degree = _at_least_one(parameters)
    p = parameters.p
    return (
        Condition("local lemma", "e p (D + 1) <= 1", math.e * p * (parameters.degree + 1)),
        Condition("main theorem", "10^6 q^3 k p D^7 <= 1", 10**6 * q**3 * k * degree**7 * p),
        Condition("simpler theorem", "10^5 q^3 k p D^10 <= 1", 10**5 * q**3 * k * degree**10 * p),
    )


def prescription(parameters: Parameters, epsilon: float, *, simpler: bool = False) -> Prescription:
    """The settings of the main theorem (exponent 7), or of the `simpler` one (exponent 10)."""
    k, q, degree = _at_least_one(parameters)
    n = max(parameters.n, 2)
    accuracy = -math.log2(min(max(epsilon, 1e-300), 1))
    if simpler:
        coupling = 1 / (100 * q**2 * k * degree**4)
        guide = coupling / (100 * degree**3 * q)
        tree_size = math.ceil(10 * math.log2(degree * n))
        depth = k * degree**2 * max(8, math.ceil(math.log2(4 * n) + accuracy))
    else:
        guide = coupling = 1 / (1000 * q**2 * k * degree**4)
        tree_size = math.ceil(80 * (math.log2(degree * n) + accuracy))
        depth = k * degree**2 * tree_size
    size = log10_nodes(q, min(depth, parameters.n - 1))
    return Prescription(guide, coupling, eta(coupling, q, degree), depth, tree_size, size)


def eta(coupling_threshold: float, q: float, degree: int) -> float:
    """How far a marginal can be from the variable's own distribution; `inf` for no bound.

    The exponent is `degree + 1`, because so many constraints can share one variable.
    """
    price = 3 * coupling_threshold * q
    exponent = -(degree + 1) * math.log1p(-price) if price < 1 else math.inf
    return math.expm1(exponent) if exponent < 700 else math.inf


def log10_nodes(q: int, depth: int) -> float:
    """Of a full tree of that depth, in which a node has a child for each pair of values."""
    if q < 2 or depth < 1:
        return math.log10(max(depth, 0) + 1)
    shrink = math.exp(-2 * (depth + 1) * math.log(q))
    return 2 * depth * math.log10(q) + math.log10((1 - shrink) / (1 - q**-2))


def _at_least_one(parameters: Parameters) -> tuple[int, int, int]:
    return max(int(parameters.k), 1), max(int(parameters.q), 1), max(int(parameters.degree), 1)
