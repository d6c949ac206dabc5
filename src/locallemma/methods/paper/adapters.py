"""`lp` as the planner calls it."""

import numpy as np

from locallemma.methods.paper.counting import count
from locallemma.methods.paper.job import PaperSampler
from locallemma.methods.paper.marginal import marginals
from locallemma.methods.work import Counting, Enclosing, Offer, Sampling, in_one_turn


@in_one_turn
def adapt_count(work: Counting) -> None:
    system, context = work.piece.system.hardened, work.context
    arguments = system, work.width(), context.stop, context.lp_options
    work.prove(count(*arguments, report=work.prove, note=context.note))


@in_one_turn
def adapt_marginals(work: Enclosing) -> None:
    system, context = work.piece.system.hardened, work.context
    arguments = system, work.asked.tolist(), work.width, context.stop, context.lp_options
    found = np.concatenate(marginals(*arguments, note=context.note))
    work.enclose(np.arange(len(work.asked)), found, False)


@in_one_turn
def adapt_sample(work: Sampling) -> None:
    job = PaperSampler(work.piece.system.hardened, work.context.lp_options, work.epsilon)
    work.offer(Offer(job, distance=job.sampler(work.context.stop)[0].error))
