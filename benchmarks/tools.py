"""Runs one peer on a problem that `export.py` wrote, and prints its seconds and answer as JSON.

    python tools.py PEER FILE SAMPLES

Each peer runs this file in an environment of its own, so it imports nothing else of the project.
The seconds run from the clauses in memory to the answer.
"""

import json
import math
import pickle
import sys
import time
from types import SimpleNamespace as Formula

EPSILON, DELTA = 0.8, 0.05


def ganak(formula: Formula, samples: int) -> float:
    from pyganak import Counter, WeightedCounter

    counter = WeightedCounter() if formula.weights else Counter()
    counter.new_vars(formula.n)
    counter.add_clauses(formula.clauses)
    counter.set_sampling_set(formula.support)
    for variable in formula.support if formula.weights else []:
        for literal in variable, -variable:
            counter.set_lit_weight(literal, formula.weights.get(literal, 1.0))
    return counter.count()


def approxmc(formula: Formula, samples: int) -> float:
    from pyapproxmc import Counter

    counter = Counter(epsilon=EPSILON, delta=DELTA)
    counter.add_clauses([*formula.clauses, [formula.n, -formula.n]])
    cell, hashes = counter.count(formula.support)
    return cell << hashes


def unigen(formula: Formula, samples: int) -> None:
    from pyunigen import Sampler

    sampler = Sampler()
    for clause in [*formula.clauses, [formula.n, -formula.n]]:
        sampler.add_clause(clause)
    sampler.sample(num=samples, sampling_set=formula.support)


def cmsgen(formula: Formula, samples: int) -> None:
    from pycmsgen import Solver

    solver = Solver(seed=1)
    solver.add_clauses(formula.clauses)
    for _ in range(samples):
        solver.solve()
        solver.get_model()


def read(path: str) -> Formula:
    with open(path, "rb") as file:
        formula = Formula(**pickle.load(file), clauses=[])
    literals, first = memoryview(formula.literals).cast("i").tolist(), 0
    while first < len(literals):
        end = literals.index(0, first)
        formula.clauses.append(literals[first:end])
        first = end + 1
    return formula


def main(peer: str, path: str, samples: str) -> None:
    sys.set_int_max_str_digits(0)  # pyganak hands its count over as decimal digits
    __import__(f"py{peer}")
    formula = read(path)
    work = {one.__name__: one for one in (ganak, approxmc, unigen, cmsgen)}[peer]
    began = time.perf_counter()
    count = work(formula, int(samples))
    seconds = time.perf_counter() - began
    # A weighted count comes as a double, which can have overflowed or underflowed.
    is_usable = count is not None and 1e-300 < count < math.inf
    log10 = math.log10(count) + formula.scale if is_usable else None
    print("\n" + json.dumps({"seconds": seconds, "log10": log10}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
