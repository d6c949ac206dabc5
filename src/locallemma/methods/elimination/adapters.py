"""`elimination` as the planner calls it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from locallemma.errors import NoAnswerError
from locallemma.methods import elimination
from locallemma.methods.bounds import Bounds, outward
from locallemma.methods.context import AUTO
from locallemma.methods.elimination import WholePlan, dense
from locallemma.methods.elimination.arithmetic import (
    WHOLE_COST,
    AnyPlan,
    beside,
    in_doubles,
    in_whole_numbers,
)
from locallemma.methods.work import Adapter, Counting, Enclosing, Offer, Pause, Sampling, Work
from locallemma.running.batches import Batch, Drawn
from locallemma.running.stop import Stop
from locallemma.running.workers import Job, Shared

#: A turn plans for runs this many times as long, since planning is a small share of a run.
LOOK_AHEAD = 4
#: A hopeful plan may fail at its cost, so it is tried once, in the first turn of this length.
HOPEFUL_COST = 2.0
#: The two kinds of numbers are compared on so many samples, whatever is asked.
USUAL_SAMPLES = 1000


def adapt_count(work: Counting) -> Adapter:
    stop, memory = work.context.stop, work.context.memory_limit

    def run(plan: AnyPlan) -> None:
        if isinstance(plan, WholePlan):
            work.prove(Bounds.exactly(elimination.count(plan, stop, memory_limit=memory)))
        else:
            work.prove(dense.count(plan, stop))

    return _eliminate(work, run)


def adapt_marginals(work: Enclosing) -> Adapter:
    stop, memory = work.context.stop, work.context.memory_limit

    def run(plan: AnyPlan) -> None:
        if isinstance(plan, WholePlan):
            shares = elimination.marginals(plan, stop, memory_limit=memory)
            found = outward([share for variable in work.asked for share in shares[variable]])
        else:
            found = dense.marginals(plan, work.asked, stop)
        work.enclose(np.arange(len(work.asked)), found, isinstance(plan, WholePlan))

    return _eliminate(work, run)


def adapt_sample(work: Sampling) -> Adapter:
    def run(plan: AnyPlan) -> None:
        job: Job[Batch, Drawn]
        setup = plan.cost
        if isinstance(plan, WholePlan):
            job = Eliminating(plan, work.context.memory_limit)
            if plan.give_up_after < math.inf or plan is work.piece.plan:
                job.start(work.context.stop)
                setup = 0.0
        else:
            job = dense.DenseSampler(plan)
        work.offer(Offer(job, setup, plan.sample_cost, sets_hidden=False, prepare=job.start))

    return _eliminate(work, run, is_lazy=work.needs_trial)


def _eliminate(work: Work, run: Callable[[AnyPlan], None], *, is_lazy: bool = False) -> Adapter:
    """`run` a plan once its turn has come, or at once if it `is_lazy` and so costs nothing yet."""
    turn, stop = work.turn, work.context.stop
    may_hope, planned = True, 0.0
    while True:
        reach = min(max(turn.reach, LOOK_AHEAD * turn.seconds), turn.most)
        plan = _plan(work, reach) if reach > planned else None
        planned = reach
        is_slow = plan is None or plan.cost > max(turn.seconds, HOPEFUL_COST)
        if is_slow and may_hope and (turn.seconds >= HOPEFUL_COST or plan is not None):
            may_hope = False
            if hopeful := in_whole_numbers(work.piece, HOPEFUL_COST, stop, hopeful=True):
                try:
                    return run(hopeful)
                except NoAnswerError:
                    stop.check()
        if plan is not None:
            cost = plan.marginals_cost if isinstance(work, Enclosing) else plan.cost
            if cost > turn.seconds and not is_lazy:
                yield Pause(f"elimination would take about {cost:,.0f} s", cost, True)
            return run(plan)
        if reach >= turn.most and not may_hope:
            raise NoAnswerError("the problem is too wide for elimination")
        yield Pause("the problem is too wide for a quick elimination")


def _plan(work: Work, reach: float) -> AnyPlan | None:
    """Doubles only where whole numbers would be slow, and nobody counts on an exact answer."""
    piece, context, stop = work.piece, work.context, work.context.stop
    is_count, known = isinstance(work, Counting), piece.plan
    worth = 0.0 if isinstance(work, Sampling) else WHOLE_COST
    if isinstance(known, WholePlan) and (
        is_count or _cost(work, known) <= max(worth, 3 * known.cost)
    ):
        return known
    if isinstance(known, dense.DensePlan) and context.memory_limit is None:
        return known
    is_free = piece.system.is_weighted or not is_count or context.confidence is not None
    doubles = None
    if context.method == AUTO and (is_free or reach >= work.turn.most):
        doubles = in_doubles(piece, reach, stop, not is_count, context.memory_limit)
    if isinstance(known, WholePlan):
        whole: WholePlan | None = known
    elif doubles is not None:
        whole = beside(doubles, piece, max(doubles.cost, worth), stop)
    else:
        whole = in_whole_numbers(piece, reach, stop)
    if whole is None or doubles is None:
        return whole or doubles
    return whole if _cost(work, whole) <= max(_cost(work, doubles), worth) else doubles


def _cost(work: Work, plan: AnyPlan) -> float:
    if isinstance(work, Sampling):
        return plan.cost + USUAL_SAMPLES * plan.sample_cost
    return plan.marginals_cost if isinstance(work, Enclosing) else plan.cost


@dataclass(frozen=True, eq=False)
class Eliminating:
    plan: WholePlan
    memory_limit: int | None
    shared: Shared = field(default_factory=Shared)

    def start(self, stop: Stop) -> Callable[[Batch, Stop], Drawn]:
        sampler = self.shared.get(
            "tables",
            lambda: elimination.WholeSampler(self.plan, stop, memory_limit=self.memory_limit),
            stop,
        )
        return lambda batch, stop: Drawn(sampler.draw(batch.seed, batch.first, batch.count, stop))
