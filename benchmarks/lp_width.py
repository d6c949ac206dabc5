"""Measures the width of one of the paper's ratios against the size of its coupling tree.

python -m benchmarks.lp_width
"""

import math
import warnings

import locallemma
from benchmarks.inputs import generated, markdown
from locallemma import lp

HEADER = ["input", "depth", "nodes", "finished leaves", "as printed", "defaults, as many nodes"]


def first_tree(problem: locallemma.Problem, options: lp.Options, nodes: int = 1) -> lp.Tree:
    guide = lp.guide(problem, options)
    variable, value = guide.assignment[0]
    return lp.tree(guide, variable, int(not value), nodes=nodes)


def width(tree: lp.Tree) -> str:
    ratio = lp.ratio(tree)
    return f"{math.log(ratio.upper / ratio.lower):.2g}" if ratio.lower else "inf"


def main() -> None:
    warnings.filterwarnings("ignore", "The printed eta")
    rows = []
    for n, k, d in (8, 4, 2), (36, 9, 2):
        problem = locallemma.read(generated(f"cnf {n} {k} {d}"))
        for depth in 0, 2, 4, 6, 8:
            thresholds = {"guide_threshold": 0.2, "coupling_threshold": 0.2}
            printed = first_tree(problem, lp.Options(as_printed=True, depth=depth, **thresholds))
            usable = first_tree(problem, lp.Options(guide_threshold=0.2), printed.nodes)
            sizes = [str(depth), f"{printed.nodes:,}", f"{printed.finished:,}"]
            rows.append([f"`R{n, k, d}`", *sizes, width(printed), width(usable)])
    print(markdown(HEADER, rows))


if __name__ == "__main__":
    main()
