"""How far each exact sampler reaches, as a family of problems gets tighter.

    python -m benchmarks.reach

A sampler reaches a problem if its trial passes. Trials count their work, so the table is the same
on every machine. Each entry is found by bisection.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from benchmarks.inputs import markdown
from locallemma.methods.cftp import Cftp
from locallemma.methods.rejection import Rejection
from locallemma.methods.repair import Repair
from locallemma.model import families
from locallemma.model.arrays import offsets
from locallemma.model.draft import Draft
from locallemma.model.kinds.factor import Factor
from locallemma.model.system import System
from locallemma.running.stop import Stop

SIDE = 50
VARIABLES = SIDE * SIDE
EFFORT = 0.3

SAMPLERS: dict[str, Callable[[System], bool]] = {
    "`rejection`": lambda system: Rejection(system.hardened).trial(Stop(), EFFORT) is not None,
    "`repair`": lambda system: Repair.of(system.hardened).trial(Stop(), EFFORT) is not None,
    "`cftp`": lambda system: Cftp.of(system).trial(Stop(), EFFORT).settled,
}


@dataclass(frozen=True)
class Family:
    name: str
    measure: str
    rungs: Sequence[int]  # from loose to tight
    system: Callable[[int], System]
    shown: Callable[[int], str] = "{:,}".format

    def reach(self, passes: Callable[[System], bool]) -> str:
        passed = bisect_left(self.rungs, True, key=lambda rung: not passes(self.system(rung)))
        return self.shown(self.rungs[passed - 1]) if passed else "none"


def ising(thousandths: int) -> System:
    edges, agreement = families.grid_edges(SIDE), Fraction(math.exp(2 * thousandths / 1000))
    draft, factor = Draft(), Factor((2, 2), (agreement, 1, 1, agreement))
    draft.add_variables(VARIABLES)
    draft.add_factors(offsets([2] * len(edges)), edges.ravel(), [factor], np.zeros(len(edges), int))
    return draft.system()


def colourings(degree: int, colours: int) -> System:
    starts, ends = families.random_scopes(VARIABLES, 2, degree, 1)
    draft = Draft()
    draft.add_variables(VARIABLES, colours)
    draft.add_not_all_equal(starts, ends)
    system = draft.system()
    return system.with_constraints(np.flatnonzero(np.diff(system.starts) == 2))


def mixed_clauses(length: int, uses: int) -> System:
    return families.random_cnf(VARIABLES, length, uses, 1).system()


def positive_clauses(length: int, uses: int) -> System:
    starts, variables = families.random_scopes(VARIABLES, length, uses, 1)
    draft = Draft()
    draft.add_variables(VARIABLES)
    draft.add_clauses(starts, variables, np.zeros_like(variables))
    return draft.system()


def density(length: int, uses: int) -> str:
    return f"{length * (uses - 1) / 2**length:.2f} (d = {uses})"


def ladder(lowest: int, highest: int) -> list[int]:
    """Whole numbers, at most 5% apart where they are not consecutive."""
    rungs = [lowest]
    while rungs[-1] < highest:
        rungs.append(rungs[-1] + max(1, rungs[-1] // 20))
    return rungs


FAMILIES = [
    Family(
        f"Ising model, {SIDE} by {SIDE} grid",
        "largest coupling",
        [*range(1, 10), *range(10, 600, 10)],
        ising,
        lambda thousandths: f"{thousandths / 1000:g}",
    ),
    *(
        Family(
            f"colourings, random graph of degree {degree}",
            "fewest colours",
            ladder(degree + 1, 200 * degree)[::-1],
            partial(colourings, degree),
        )
        for degree in (3, 6, 12)
    ),
    *(
        Family(
            f"{signs} clauses of {length} literals",
            "largest `p D`",
            ladder(1, 2**length // 2 + 20),
            partial(clauses, length),
            partial(density, length),
        )
        for signs, clauses in (("mixed", mixed_clauses), ("positive", positive_clauses))
        for length in (5, 10)
    ),
]


def main() -> None:
    rows = [
        [family.name, family.measure, *map(family.reach, SAMPLERS.values())] for family in FAMILIES
    ]
    print(markdown([f"{VARIABLES:,} variables", "", *SAMPLERS], rows))


if __name__ == "__main__":
    main()
