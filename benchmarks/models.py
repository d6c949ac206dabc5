"""The inputs that only Python can state. This script takes the command line's arguments.

python -m benchmarks.models {count,sample} MODEL [OPTIONS]
"""

import argparse
import random
import sys
from functools import partial

import locallemma as ll
from benchmarks.made import geometric_edges


def arms(*, slack: int | None = None) -> ll.Problem:
    """5,000 units in 3 arms, with 7 to 26 of each arm in each of 200 random groups of 50."""
    rng, problem = random.Random(1), ll.Problem()
    units = [problem.variable(unit, 3) for unit in range(5000)]
    limits = [(rng.sample(units, 50), 7, 26) for _ in range(200)]
    if slack is not None:
        limits.append((units, 5000 // 3 + 1 - slack, 5000 // 3 + slack))
    for group, least, most in limits:
        for arm in range(3):
            problem.add(ll.between(least, sum(unit == arm for unit in group), most))
    return problem


def groups() -> ll.Problem:
    rng = random.Random(1)
    scopes = (rng.sample(range(1, 3001), 10) for _ in range(2000))
    problem = ll.cnf([[v * rng.choice([1, -1]) for v in scope] for scope in scopes], variables=3000)
    options = problem.variables
    for first in range(0, 800, 4):
        problem.add(sum(options[first : first + 4]) == 1)
    return problem


def permutations() -> ll.Problem:
    problem = ll.Problem()
    problem.add(ll.all_different([problem.variable(place, 12) for place in range(12)]))
    return problem


def list_coloring() -> ll.Problem:
    """The graph `geometric-5000.col`, with a random 44 of 48 colours allowed at each vertex."""
    rng, problem = random.Random(1), ll.Problem()
    lists = (rng.sample([1] * 44 + [0] * 4, 48) for _ in range(5000))
    points = [problem.variable(at, 48, weights=allowed) for at, allowed in enumerate(lists)]
    for one, other in geometric_edges(5000, 6):
        problem.add(ll.not_all_equal([points[one], points[other]]))
    return problem


MODELS = {
    "arms": arms,
    "arms-with-totals": partial(arms, slack=30),
    "loose-200-groups": groups,
    "all-different-12": permutations,
    "list-coloring": list_coloring,
}


def main() -> int:
    parser = argparse.ArgumentParser(argument_default=argparse.SUPPRESS)
    parser.add_argument("task", choices=["count", "sample"])
    parser.add_argument("model", choices=MODELS)
    parser.add_argument("-n", dest="samples", type=int)
    parser.add_argument("-s", dest="seed", type=int)
    parser.add_argument("-e", dest="epsilon", type=float)
    parser.add_argument("--confidence", type=float)
    parser.add_argument("--time-limit", type=float)
    settings = vars(parser.parse_args())
    task, problem = settings.pop("task"), MODELS[settings.pop("model")]()
    result = getattr(ll, task)(problem, **settings)
    print(f"c o method: {result.method}, in {result.seconds} s", file=sys.stderr)
    return int(not (result.converged if task == "count" else result.complete))


if __name__ == "__main__":
    sys.exit(main())
