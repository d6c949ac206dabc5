"""Whole numbers or doubles: an exact answer is worth a few seconds, and no more."""

import numpy as np

from locallemma.methods.elimination import dense
from locallemma.methods.elimination.planning import Plan, plan, priced
from locallemma.methods.piece import Piece
from locallemma.model.kinds.factor import Factor
from locallemma.running.stop import Stop

AnyPlan = Plan | dense.DensePlan

#: An exact count or exact marginals are worth so many seconds, however quick doubles would be.
WHOLE_COST = 6.0


def quick_plan(piece: Piece, cheap: float, exact: float, stop: Stop) -> AnyPlan | None:
    """A plan that leaves nothing to choose: whole numbers within `exact` seconds, or else doubles
    within `cheap`, for soft factors on which whole numbers are not worth their time.
    """
    if piece.system.is_soft and not piece.system.has_negative_weights:
        if doubles := in_doubles(piece, cheap, stop, keep=True):
            whole = in_the_same_order(doubles, stop)
            if whole is None or whole.cost > WHOLE_COST:
                return doubles
            return whole if whole.cost <= exact else None
        if not has_long_constraints(piece):
            return None
    return in_whole_numbers(piece, exact, stop)


def in_whole_numbers(piece: Piece, cost: float, stop: Stop, hopeful: bool = False) -> Plan | None:
    return plan(piece.system, stop, projection=piece.projection, max_cost=cost, hopeful=hopeful)


def in_doubles(
    piece: Piece, cost: float, stop: Stop, keep: bool, memory_limit: int | None = None
) -> dense.DensePlan | None:
    system, projection = piece.system, piece.projection
    return dense.plan(
        system, stop, projection=projection, max_cost=cost, memory_limit=memory_limit, keep=keep
    )


def in_the_same_order(doubles: dense.DensePlan, stop: Stop) -> Plan | None:
    return priced(doubles.order, n=doubles.n, stop=stop)


def has_long_constraints(piece: Piece) -> bool:
    """Whether it has some that could be chains, whose tables are far smaller if they are sparse."""
    is_long = np.diff(piece.system.starts) > 3
    return bool((is_long & ~piece.system.having(lambda rule: isinstance(rule, Factor))).any())
