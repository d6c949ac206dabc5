"""Counts Markov networks by elimination in doubles, beside the plain way in NumPy.

python -m benchmarks.dense FILE.uai ...

Both times are of the processor, and run from the file's name to the count. Start-up is left out.
"""

import itertools
import math
import sys
import time
from pathlib import Path

import numpy as np

import locallemma


def read_network(path):
    """The variables' sizes, and each factor as a scope and a table."""
    words = iter(Path(path).read_text().split()[1:])

    def counted(kind):
        return list(map(kind, itertools.islice(words, int(next(words)))))

    sizes = counted(int)
    scopes = [counted(int) for _ in range(int(next(words)))]
    return sizes, [(s, np.reshape(counted(float), [sizes[v] for v in s])) for s in scopes]


def least_fill_order(n, scopes):
    neighbours = {variable: set() for variable in range(n)}
    for scope in scopes:
        for one, other in itertools.permutations(scope, 2):
            neighbours[one].add(other)

    def fill(variable):
        return sum(
            len(neighbours[variable] - neighbours[other]) - 1 for other in neighbours[variable]
        )

    while neighbours:
        variable = min(neighbours, key=fill)
        around = neighbours.pop(variable)
        for other in around:
            neighbours[other] = (neighbours[other] | around) - {other, variable}
        yield variable


def plain_log10_count(path):
    """Broadcast, multiply and sum, with each new table scaled to 1. It bounds no error."""
    sizes, factors = read_network(path)
    logarithm = 0.0
    for variable in least_fill_order(len(sizes), [scope for scope, _ in factors]):
        used = [factor for factor in factors if variable in factor[0]]
        factors = [factor for factor in factors if variable not in factor[0]]
        others = sorted({v for scope, _ in used for v in scope} - {variable})
        bag = [variable, *others]
        product = np.ones([sizes[variable]] + [1] * len(others))
        for scope, table in sorted(used, key=lambda factor: factor[1].size):
            table = table.transpose(np.argsort([bag.index(v) for v in scope]))
            product = product * table.reshape([sizes[v] if v in scope else 1 for v in bag])
        sums = product.sum(axis=0)
        logarithm += math.log10(largest := sums.max())
        factors.append((others, sums / largest))
    return logarithm + sum(math.log10(table) for _, table in factors)


def our_log10_count(path):
    return locallemma.count(locallemma.read(path)).log10


def main(paths):
    our_log10_count(paths[0])  # loads the modules
    print("| file | log10 of the count | ours, s | NumPy, s |\n|---|---|---|---|")
    for path in paths:
        counts, seconds = [], []
        for count in (our_log10_count, plain_log10_count):
            start = time.process_time()
            counts.append(count(path))
            seconds.append(time.process_time() - start)
        if not math.isclose(*counts, abs_tol=1e-6):
            raise SystemExit(f"{path}: the counts differ: {counts}")
        print(f"| {Path(path).name} | {counts[0]:.6f} | {seconds[0]:.3f} | {seconds[1]:.3f} |")


if __name__ == "__main__":
    main(sys.argv[1:])
