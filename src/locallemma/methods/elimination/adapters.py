"""`elimination` as the planner calls it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import elimination
from locallemma.methods.bounds import Bounds, outward
from locallemma.methods.context import AUTO
from locallemma.methods.elimination import Plan, dense
from locallemma.methods.work import Adapter, Counting, Enclosing, Offer, Pause, Sampling, Work
from locallemma.running.batches import Batch, Drawn
from locallemma.running.stop import Stop
from locallemma.running.workers import Job, Shared

#: A turn plans for runs this many times as long, since planning is a small share of a run.
LOOK_AHEAD = 4
#: A hopeful plan may fail at its cost, so it is tried once, in the first turn of this length.
HOPEFUL_COST = 2.0
#: An exact answer is worth this much, however quick doubles would be.
WHOLE_COST = 2.0
_PER_DRAWN_VALUE = 2e-7


def adapt_count(work: Counting) -> Adapter:
    stop, memory = work.context.stop, work.context.memory_limit

    def run(plan: Plan | dense.DensePlan) -> None:
        if isinstance(plan, Plan):
            work.prove(Bounds.exactly(elimination.count(plan, stop, memory_limit=memory)))
        else:
            work.prove(dense.count(plan, stop))

    return _eliminate(work, run, keep=False)


def adapt_marginals(work: Enclosing) -> Adapter:
    stop, memory = work.context.stop, work.context.memory_limit

    def run(plan: Plan | dense.DensePlan) -> None:
        if isinstance(plan, Plan):
            shares = elimination.marginals(plan, stop, memory_limit=memory)
            found = outward([share for variable in work.asked for share in shares[variable]])
        else:
            found = dense.marginals(plan, work.asked, stop)
        work.enclose(np.arange(len(work.asked)), found, isinstance(plan, Plan))

    return _eliminate(work, run, keep=True)


def adapt_sample(work: Sampling) -> Adapter:
    def run(plan: Plan | dense.DensePlan) -> None:
        job: Job[Batch, Drawn]
        setup = plan.cost
        if isinstance(plan, Plan):
            job, each = Eliminating(plan, work.context.memory_limit), _PER_DRAWN_VALUE * plan.n
            if plan.give_up_after < math.inf or plan is work.piece.plan:
                job.start(work.context.stop)
                setup = 0.0
        else:
            job, each = dense.DenseSampler(plan), plan.sample_cost
        work.offer(Offer(job, setup, each, sets_hidden=False, prepare=job.start))

    return _eliminate(work, run, keep=True, is_lazy=work.needs_trial)


def _eliminate(
    work: Work, run: Callable[[Plan | dense.DensePlan], None], *, keep: bool, is_lazy: bool = False
) -> Adapter:
    """`run` a plan once its turn has come, or at once if it `is_lazy` and so costs nothing yet."""
    piece, turn, stop = work.piece, work.turn, work.context.stop
    may_hope, planned = True, 0.0
    while True:
        reach = min(max(turn.reach, LOOK_AHEAD * turn.seconds), turn.most)
        plan = piece.plan or (_plan(work, reach, keep) if reach > planned else None)
        planned = reach
        is_slow = plan is None or plan.cost > max(turn.seconds, HOPEFUL_COST)
        if is_slow and may_hope and (turn.seconds >= HOPEFUL_COST or plan is not None):
            may_hope = False
            if hopeful := _whole_plan(work, HOPEFUL_COST, hopeful=True):
                try:
                    return run(hopeful)
                except NoAnswerError:
                    stop.check()
        if plan is not None:
            if plan.cost > turn.seconds and not is_lazy:
                yield Pause(f"elimination would take about {plan.cost:,.0f} s", plan.cost, True)
            return run(plan)
        if reach >= turn.most and not may_hope:
            raise NoAnswerError("the problem is too wide for elimination")
        yield Pause("the problem is too wide for a quick elimination")


def _plan(work: Work, reach: float, keep: bool) -> Plan | dense.DensePlan | None:
    """Doubles only where whole numbers would be slow, and nobody counts on an exact answer."""
    piece, context = work.piece, work.context
    is_sample = isinstance(work, Sampling)
    is_free = piece.system.is_weighted or is_sample or context.confidence is not None
    doubles = None
    if context.method == AUTO and (is_free or reach >= work.turn.most):
        doubles = dense.plan(
            piece.system,
            context.stop,
            projection=piece.projection,
            max_cost=reach,
            memory_limit=context.memory_limit,
            keep=keep,
        )
    if doubles is None:
        return _whole_plan(work, reach)
    return _whole_plan(work, max(doubles.cost, 0 if is_sample else WHOLE_COST)) or doubles


def _whole_plan(work: Work, cost: float, *, hopeful: bool = False) -> Plan | None:
    piece, stop = work.piece, work.context.stop
    return elimination.plan(
        piece.system, stop, projection=piece.projection, max_cost=cost, hopeful=hopeful
    )


@dataclass(frozen=True, eq=False)
class Eliminating:
    plan: Plan
    memory_limit: int | None
    shared: Shared = field(default_factory=Shared)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        sampler = self.shared.get(
            "tables",
            lambda: elimination.Sampler(self.plan, stop, memory_limit=self.memory_limit),
            stop,
        )
        return lambda batch, stop: Drawn(sampler.draw(batch.seed, batch.first, batch.count, stop))
