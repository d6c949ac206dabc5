"""`cftp` as the planner calls it."""

from locallemma.errors import NoAnswerError
from locallemma.methods.cftp.job import Cftp
from locallemma.methods.work import Adapter, Offer, Pause, Sampling

#: The effort of the trial that tunes a sampler which the user has named.
NAMED_EFFORT = 16.0


def adapt_sample(work: Sampling) -> Adapter:
    job, stop = Cftp.of(work.piece.system), work.context.stop
    while not (trial := job.trial(stop, min(work.turn.seconds, NAMED_EFFORT))).settled:
        if not work.needs_trial:
            raise NoAnswerError(trial.why)
        yield Pause(trial.why)
    each = (trial.cost(2 * trial.block) - trial.cost(trial.block)) / trial.block
    setup = max(trial.cost(1) - each, 0)
    work.offer(Offer(trial.job, setup, each, block=trial.block))
