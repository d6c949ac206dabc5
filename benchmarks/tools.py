"""Runs one tool on one CNF file, and prints the seconds that it took once the file was read.

    python tools.py TOOL FILE [SAMPLES]

Each peer runs this file in an environment of its own, so it imports nothing until it must.
"""

import sys
import time
from collections.abc import Callable
from functools import partial

SAMPLES = int(sys.argv[3]) if sys.argv[3:] else 10
Clauses = list[list[int]]


def ganak(n: int, clauses: Clauses) -> None:
    from pyganak import Counter

    counter = Counter()
    counter.new_vars(n)
    counter.add_clauses(clauses)
    counter.count()


def approxmc(n: int, clauses: Clauses) -> None:
    from pyapproxmc import Counter

    counter = Counter(epsilon=0.8, delta=0.2)
    counter.add_clauses(clauses)
    counter.count(list(range(1, n + 1)))


def unigen(n: int, clauses: Clauses) -> None:
    from pyunigen import Sampler

    sampler = Sampler()
    for clause in clauses:
        sampler.add_clause(clause)
    sampler.sample(num=SAMPLES, sampling_set=list(range(1, n + 1)))


def cmsgen(n: int, clauses: Clauses) -> None:
    from pycmsgen import Solver

    solver = Solver(seed=1)
    solver.add_clauses(clauses)
    for _ in range(SAMPLES):
        solver.solve()
        solver.get_model()


def ours(tool: str, path: str) -> Callable[[], bool]:
    import locallemma

    problem = locallemma.read(path)
    if tool.startswith("count"):
        epsilon = float(tool.removeprefix("count-"))
        return lambda: locallemma.count(problem, epsilon=epsilon, jobs=1).converged

    def sample() -> bool:
        method = "auto" if tool == "sample" else tool
        rows = locallemma.sample(problem, SAMPLES, seed=1, method=method, jobs=1)
        return rows.complete and rows.guarantee == "exact"

    return sample


def main(tool: str, path: str) -> None:
    peers = {peer.__name__: peer for peer in (ganak, approxmc, unigen, cmsgen)}
    work: Callable[[], bool | None]
    if tool in peers:
        __import__(f"py{tool}")
        with open(path) as lines:
            n = int(next(lines).split()[2])
            work = partial(peers[tool], n, [list(map(int, line.split()))[:-1] for line in lines])
    else:
        work = ours(tool, path)
    began = time.perf_counter()
    if work() is not False:
        print(f"\n{time.perf_counter() - began}")


if __name__ == "__main__":
    main(*sys.argv[1:3])
