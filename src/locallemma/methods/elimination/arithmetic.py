"""Whole numbers or doubles: an exact answer is worth a few seconds, and no more."""

import numpy as np

from locallemma.methods.elimination import dense
from locallemma.methods.elimination.planning import WholePlan, plan, priced
from locallemma.methods.piece import Piece
from locallemma.model.kinds.factor import Factor
from locallemma.running.stop import Stop

AnyPlan = WholePlan | dense.DensePlan

#: An exact count or exact marginals are worth so many seconds, however quick doubles would be.
WHOLE_COST = 6.0
#: What a longer search is expected to gain on the order that was good enough for doubles.
_SEARCH_GAIN = 2
#: Whole numbers that cost so little are not worth a search of their own.
_SLIGHT_COST = 0.3


def quick_plan(piece: Piece, cheap: float, exact: float, stop: Stop) -> AnyPlan | None:
    """A plan that leaves nothing to choose: whole numbers within `exact` seconds, or else doubles
    within `cheap`, for soft factors on which whole numbers are not worth their time.
    """
    if piece.system.is_soft and not piece.system.has_negative_weights:
        if doubles := in_doubles(piece, cheap, stop, keep=True):
            if (whole := beside(doubles, piece, WHOLE_COST, stop)) is None:
                return doubles
            return whole if whole.cost <= exact else None
        if not _has_long_constraints(piece):
            return None
    return in_whole_numbers(piece, exact, stop)


def in_whole_numbers(
    piece: Piece, cost: float, stop: Stop, hopeful: bool = False
) -> WholePlan | None:
    return plan(piece.system, stop, projection=piece.projection, max_cost=cost, hopeful=hopeful)


def in_doubles(
    piece: Piece, cost: float, stop: Stop, keep: bool, memory_limit: int | None = None
) -> dense.DensePlan | None:
    system, projection = piece.system, piece.projection
    return dense.plan(
        system, stop, projection=projection, max_cost=cost, memory_limit=memory_limit, keep=keep
    )


def beside(doubles: dense.DensePlan, piece: Piece, cost: float, stop: Stop) -> WholePlan | None:
    """Whole numbers within `cost`, where `doubles` would do.

    A search that fails can take longer than doubles do, so their order is priced first.
    """
    if piece.system.is_soft and not _has_long_constraints(piece):
        same = priced(doubles.order, n=doubles.n, stop=stop)
        if same is None or same.cost > _SEARCH_GAIN * cost:
            return None
        if same.cost <= min(cost, _SLIGHT_COST):
            return same
    return in_whole_numbers(piece, cost, stop)


def _has_long_constraints(piece: Piece) -> bool:
    """Whether it has some that could be chains, whose tables are far smaller if they are sparse."""
    is_long = np.diff(piece.system.starts) > 3
    return bool((is_long & ~piece.system.having(lambda rule: isinstance(rule, Factor))).any())
