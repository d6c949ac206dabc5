"""Samples of a DNF, whose draft holds the negated terms."""

from collections.abc import Sequence

import numpy as np

from locallemma.errors import InputError, NoAnswerError
from locallemma.methods.context import AUTO, Context
from locallemma.model.draft import Draft
from locallemma.model.simplify import Pin, simplify
from locallemma.planning import complement
from locallemma.planning.sampling import SamplingPlan
from locallemma.running.joining import Checked


def sampling_plan(draft: Draft, pins: Sequence[Pin], context: Context) -> SamplingPlan:
    """Raises `UnsatisfiableError` if no term can hold."""
    if context.method != AUTO:
        raise InputError(f"{context.method} cannot sample a DNF; leave the method at auto")
    if draft.has_negative_weights():
        raise NoAnswerError("negative weights give no distribution to sample from")
    sampler = complement.sampler(draft, pins)
    # The rows violate the draft's clauses, so the last check is of their values alone.
    free = draft.system().with_constraints(np.arange(0))
    job = Checked(sampler, free, simplify(free, pins), np.zeros(draft.n, bool), draft.shown())
    return SamplingPlan(job, ("karp-luby",), 1.0, 0.0)
