"""Counts from the ApproxMC inside pyunigen, within a factor and with a stated probability.

The guarantee is ApproxMC2's (Chakraborty, Meel and Vardi, 2016). That build has its dense hashes,
its threshold on a cell's size and its median of rounds, with none of the later rounding.
"""

import math
from functools import partial
from importlib.util import find_spec

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods.bounds import ROUNDING, Bounds
from locallemma.methods.outside import child, jobs
from locallemma.methods.outside.encoding import encode
from locallemma.methods.work import Adapter, Counting, by_the_clock
from locallemma.model.arrays import Indices
from locallemma.model.system import System
from locallemma.running.batches import derived_seed
from locallemma.running.stop import Stop

#: The chance that one round misses: as proved, and as we take it, since the build puts a variable
#: in a hash with probability 500 / 1001 and not one half.
_PROVED_MISS, _ROUND_MISS = 0.36, 0.362
#: pyunigen takes no larger epsilon, and its table of rounds has too few digits for a smaller delta.
_MOST_EPSILON, _LEAST_DELTA = 0.99, 1e-9
#: Up to this many solutions are listed. pyunigen exits if there is none.
_FEW = 100


def is_installed() -> bool:
    return find_spec("pyunigen") is not None


def require_usable(system: System, projection: Indices | None, solver: str = "ApproxMC") -> None:
    """Raise `NoAnswerError`, with the reason, if pyunigen cannot be given the system."""
    counted = system.domain_of if projection is None else system.domain_of[projection]
    domains = (system.domains[index] for index in np.unique(counted).tolist())
    if system.is_soft or any(not set(domain) <= {0, 1} for domain in domains):
        raise NoAnswerError(f"{solver} treats all solutions alike, so it cannot follow weights")
    if not is_installed():
        raise NoAnswerError(
            f"{solver} is not installed; install locallemma with its extra `unigen`"
        )


def count(
    system: System,
    stop: Stop,
    *,
    width: float,
    delta: float,
    seed: int,
    projection: Indices | None = None,
    memory_limit: int | None = None,
) -> tuple[Bounds, float]:
    """Bounds of at most that `width` which miss with probability at most `delta`, and the
    logarithm of the estimate. Bounds that are `exact` come from a full list, and never miss.
    """
    require_usable(system, projection)
    if not delta >= _LEAST_DELTA:
        raise NoAnswerError(f"ApproxMC takes no chance of error below {_LEAST_DELTA}")
    # The thousandth that is held back pays for rounding the ends outward.
    epsilon = math.expm1(min(0.999 * width / 2, math.log1p(_MOST_EPSILON)))
    if not epsilon > 1e-3:
        raise NoAnswerError("for so small an epsilon ApproxMC would list ten million solutions")
    encoding = encode(system, stop)
    formula = encoding.cnf, encoding.n, encoding.support(projection)
    few = child.run("the SAT solver", jobs.models, (*formula, _FEW), stop, memory_limit)
    if few is not None:
        return Bounds.exactly(len(few)), math.log(len(few)) if few else -math.inf
    arguments = *formula, short_seed(seed, 0), epsilon, _delta_to_ask(delta)
    _, cell, hashes = child.run("ApproxMC", jobs.hashed_count, arguments, stop, memory_limit)
    estimate = math.log(max(cell << hashes, _FEW + 1))
    if hashes == 0:
        return Bounds.exactly(cell), estimate
    margin = math.log1p(epsilon) + (estimate + 1) * ROUNDING
    return Bounds(estimate - margin, estimate + margin), estimate


def short_seed(seed: int, index: int) -> int:
    """pyunigen's seeds have 32 bits."""
    return derived_seed(seed, index) >> 32


def _delta_to_ask(delta: float) -> float:
    """The delta at which pyunigen runs just enough rounds for ours."""
    rounds = 1
    while _median_misses(rounds, _ROUND_MISS) > delta:
        rounds += 2
    # Two rounds fewer would miss over 8% more often, so this asks for no fewer.
    return 1.01 * _median_misses(rounds, _PROVED_MISS)


def _median_misses(rounds: int, miss: float) -> float:
    return math.fsum(
        math.comb(rounds, misses) * miss**misses * (1 - miss) ** (rounds - misses)
        for misses in range(rounds // 2 + 1, rounds + 1)
    )


def adapt_count(work: Counting) -> Adapter:
    piece = work.piece
    require_usable(piece.system, piece.projection)
    solve = partial(
        count,
        piece.system,
        width=work.width(),
        delta=work.risk,
        seed=work.seed,
        projection=piece.projection,
        memory_limit=work.context.memory_limit,
    )
    bounds, estimate = yield from by_the_clock(work, "ApproxMC", solve)
    if bounds.exact is None:
        work.estimate("approxmc", bounds, estimate)
    else:
        work.prove(bounds)
