"""Runs locallemma on a file as `tools.py` runs a peer, and prints its seconds as JSON.

python -m benchmarks.ours TOOL FILE SAMPLES
"""

import json
import sys
import time

import locallemma
from benchmarks.tools import DELTA, EPSILON


def answers(tool: str, problem: locallemma.Problem, samples: int) -> bool:
    if tool.startswith("count-"):
        epsilon = float(tool.removeprefix("count-"))
        return locallemma.count(problem, epsilon=epsilon, jobs=1).converged
    if tool == "annealing":
        settings = {"epsilon": EPSILON, "confidence": 1 - DELTA, "seed": 1, "jobs": 1}
        return locallemma.count(problem, method=tool, **settings).converged
    method = "auto" if tool == "sample" else tool
    rows = locallemma.sample(problem, samples, seed=1, method=method, jobs=1)
    return rows.complete and rows.guarantee == "exact"


def main(tool: str, path: str, samples: str) -> None:
    problem = locallemma.read(path)
    began = time.perf_counter()
    if answers(tool, problem, int(samples)):
        print(json.dumps({"seconds": time.perf_counter() - began}))


if __name__ == "__main__":
    main(*sys.argv[1:])
