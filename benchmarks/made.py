"""The inputs that are neither public files nor one of `locallemma generate`'s families."""

import math
import random
import subprocess
import sys
from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.inputs import ROOT, WORK, generated, public
from locallemma.formats.reading import read_draft

Clauses = list[list[int]]


def dimacs(n: int, clauses: Clauses, kind: str = "cnf", mark: str = "") -> str:
    lines = (f"{mark}{' '.join(map(str, clause))} 0\n" for clause in clauses)
    return f"p {kind} {n} {len(clauses)}\n{''.join(lines)}"


def random_clauses(n: int, m: int, k: int) -> Clauses:
    rng = random.Random(1)
    return [[v * rng.choice([1, -1]) for v in rng.sample(range(1, n + 1), k)] for _ in range(m)]


def exactly_one(variables: Iterable[int]) -> Clauses:
    group = list(variables)
    return [group, *([-one, -other] for one, other in combinations(group, 2))]


def loose_with_groups(groups: int) -> str:
    tight = [c for group in range(groups) for c in exactly_one(range(4 * group + 1, 4 * group + 5))]
    return dimacs(3000, random_clauses(3000, 2000, 10) + tight)


def loose_with_implications() -> str:
    rng = random.Random(2)
    pairs = [rng.sample(range(1, 61), 2) for _ in range(40)]
    return dimacs(3000, random_clauses(3000, 2000, 10) + [[-one, other] for one, other in pairs])


def one_hot_colorings(name: str, colors: int) -> str | None:
    if (path := public(name)) is None:
        return None
    system = read_draft(path, colors=colors).system()
    clauses = [
        c
        for v in range(system.n)
        for c in exactly_one(range(colors * v + 1, colors * v + colors + 1))
    ]
    for edge in range(system.m):
        clauses += [(-colors * system.scope(edge) - 1 - color).tolist() for color in range(colors)]
    return dimacs(colors * system.n, clauses)


def bounded_total(n: int, least: int, most: int) -> str:
    header, _, clauses = generated(f"cnf {n} 10 10").read_text().partition("\n")
    everything = " ".join(map(str, range(1, n + 1)))
    bounds = f"{everything} >= {least}\n{everything} <= {most}\n"
    return f"p cnf+ {n} {int(header.split()[3]) + 2}\n{clauses}{bounds}"


def chain(length: int, size: int) -> str:
    rng = random.Random(1)
    scopes = "".join(f"2 {v} {v + 1}\n" for v in range(length - 1))
    tables = "".join(
        f"{size**2}\n{' '.join(f'{rng.uniform(0.1, 1):.4f}' for _ in range(size**2))}\n"
        for _ in range(length - 1)
    )
    return f"MARKOV\n{length}\n{f'{size} ' * length}\n{length - 1}\n{scopes}{tables}"


def geometric_edges(n: int, degree: float) -> list[list[int]]:
    """Random points in a square, joined where they are close enough for that mean degree."""
    from scipy.spatial import KDTree

    points = np.random.default_rng(1).random((n, 2))
    return sorted(map(list, KDTree(points).query_pairs(math.sqrt(degree / math.pi / n))))


def graph(n: int, edges: list[list[int]]) -> str:
    return f"p edge {n} {len(edges)}\n" + "".join(f"e {u + 1} {v + 1}\n" for u, v in edges)


def rare_cut_sets(parts: int, sets: int, size: int) -> str:
    rng = random.Random(1)
    chances = (round(rng.uniform(0.0005, 0.0015), 6) for _ in range(parts))
    weights = "".join(
        f"c p weight {v} {chance} 0\nc p weight -{v} {1 - chance:.6f} 0\n"
        for v, chance in enumerate(chances, 1)
    )
    terms = [rng.sample(range(1, parts + 1), size) for _ in range(sets)]
    return dimacs(parts, terms, "dnf") + weights


MAKERS: dict[str, Callable[[], str | None]] = {
    "chain-30-of-40.uai": partial(chain, 30, 40),
    "factor-65-by-65.uai": partial(chain, 2, 65),
    "500-xors.cnf": lambda: dimacs(1000, random_clauses(1000, 500, 12), mark="x "),
    "hub.cnf": lambda: dimacs(200_001, [[(-1) ** i, 2 * i + 2, 2 * i + 3] for i in range(100_000)]),
    "4-cycle.col": lambda: graph(4, [[0, 1], [1, 2], [2, 3], [3, 0]]),
    "geometric-5000.col": lambda: graph(5000, geometric_edges(5000, 6)),
    "loose-200-groups.cnf": partial(loose_with_groups, 200),
    "loose-500-groups.cnf": partial(loose_with_groups, 500),
    "loose-40-implications.cnf": loose_with_implications,
    "one-hot-MACKAY.cnf": partial(one_hot_colorings, "MACKAY_4000_8000.alist", 3),
    "bounded-total.cnf": partial(bounded_total, 100_000, 49_900, 50_100),
    "100000-terms.dnf": lambda: dimacs(10_000, random_clauses(10_000, 100_000, 20), "dnf"),
    "5000-cut-sets.dnf": partial(rare_cut_sets, 1000, 5000, 6),
}


def made(name: str) -> Path | None:
    """None if it is made from a public file that is absent."""
    path = WORK / name
    if not path.exists():
        # In another process, since a command's peak memory starts from its parent's.
        subprocess.run([sys.executable, "-m", "benchmarks.made", name], cwd=ROOT, check=True)
    return path if path.exists() else None


if __name__ == "__main__" and (text := MAKERS[sys.argv[1]]()) is not None:
    WORK.mkdir(parents=True, exist_ok=True)
    (WORK / sys.argv[1]).write_text(text)
