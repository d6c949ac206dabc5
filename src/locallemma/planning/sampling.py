"""Gives each piece a sampler, and joins them in one job."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import table
from locallemma.methods.context import AUTO, Context
from locallemma.methods.repair import Repair
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin
from locallemma.planning import routes
from locallemma.planning.choosing import Lineup, Wish, choose
from locallemma.planning.pieces import Reduced
from locallemma.planning.solving import look_for_contradiction
from locallemma.running.joining import Checked

METHODS = table.names("sample")


@dataclass(frozen=True)
class SamplingPlan:
    job: Checked
    methods: tuple[str, ...]
    tolerance: float
    distance: float


def plan(
    draft: Draft, pins: Iterable[Pin], total: int, epsilon: float, context: Context
) -> SamplingPlan:
    """Raises `UnsatisfiableError`, or `NoAnswerError` if no method with a guarantee applies."""
    reduced = Reduced(draft, pins)
    if reduced.system.has_negative_weights:
        raise NoAnswerError("negative weights give no distribution to sample from")
    if context.method == AUTO:
        pieces = reduced.pieces(Repair.of, routes.CHEAP_SAMPLES, context.stop)
        look_for_contradiction(reduced, pieces, context)
    else:
        pieces = reduced.whole()
    choices = [choose(piece, Wish(total, epsilon), context) for piece in pieces]
    offer = Lineup(reduced, pieces, choices, context).offer()
    unset = np.zeros(draft.n, bool)
    for piece, choice in zip(pieces, choices, strict=True):
        unset[piece.variables[~piece.counted]] = not choice.offer.sets_hidden
    return SamplingPlan(
        Checked(offer.job, reduced.original, reduced.system, unset, draft.shown(), offer.block),
        offer.methods or ("repair" if context.method == AUTO else context.method,),
        offer.tolerance,
        offer.distance,
    )
