"""Measure the paper's algorithm: a ratio's width against its tree's size, and whole answers.

    python benchmarks/lp_width.py [DIRECTORY]

The directory holds the public hypergraph files; without it only generated inputs are used.
Times are CPU seconds on one core. The output is the tables of docs/paper.md.
"""

import math
import sys
import time
import warnings
from pathlib import Path

import locallemma
from locallemma import lp
from locallemma.model.families import random_cnf

PUBLIC = [
    ("pace_1915.hgr", "hitting sets", {"hitting_sets": True}, 0.1),
    ("WIFI_540_648.alist", "2 colours", {"colors": 2}, 0.01),
    ("10GBPS-ETHERNET_1723_2048.alist", "2 colours", {"colors": 2}, 0.01),
    ("CCSDS_64_128.alist", "hitting sets", {"hitting_sets": True}, 0.25),
]
SAMPLES = 10


def generated(n, k, d):
    return locallemma.Problem._of(random_cnf(n, k, d, 1))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def first_tree(problem, options, nodes=1):
    guide = lp.guide(problem, options)
    variable, value = guide.assignment[0]
    return lp.tree(guide, variable, 1 - value, nodes=nodes)


def width(tree):
    ratio = lp.ratio(tree)
    return f"{math.log(ratio.upper / ratio.lower):.2g}" if ratio.lower else "inf"


def widths():
    heading("input", "depth", "nodes", "finished leaves", "as printed", "defaults, as many nodes")
    for shape in (8, 4, 2), (36, 9, 2):
        problem = generated(*shape)
        for depth in 0, 2, 4, 6, 8:
            thresholds = {"guide_threshold": 0.2, "coupling_threshold": 0.2}
            printed = first_tree(problem, lp.Options(as_printed=True, depth=depth, **thresholds))
            usable = first_tree(problem, lp.Options(guide_threshold=0.2), printed.nodes)
            counts = f"{printed.nodes:,}", f"{printed.finished:,}"
            row(f"`R{shape}`", depth, *counts, width(printed), width(usable))


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, jobs=1, **options)
    return result, time.process_time() - start


def answers(directory):
    inputs = [
        (f"`{name}`, {task}", locallemma.read(directory / name, **reading), epsilon)
        for name, task, reading, epsilon in (PUBLIC if directory else [])
    ]
    inputs += [("`R(1000, 12, 3)`", generated(1000, 12, 3), epsilon) for epsilon in (0.1, 0.0001)]
    heading("input", "epsilon", "count", "log10 of the count", "meets `recursion`", "a sample")
    for name, problem, epsilon in inputs:
        count, counting = timed(locallemma.count, problem, epsilon=epsilon, method="lp")
        other = locallemma.count(problem, epsilon=epsilon, method="recursion")
        _, sampling = timed(locallemma.sample, problem, SAMPLES, seed=1, method="lp")
        meets = count.log10_lower <= other.log10_upper and other.log10_lower <= count.log10_upper
        interval = f"{count.log10_lower:.5f} to {count.log10_upper:.5f}"
        cost = f"{counting:.2f} s" if count.converged else "not reached"
        row(name, epsilon, cost, interval, "yes" if meets else "NO", f"{sampling / SAMPLES:.2f} s")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The printed eta")
    widths()
    answers(Path(sys.argv[1]) if sys.argv[1:] else None)
