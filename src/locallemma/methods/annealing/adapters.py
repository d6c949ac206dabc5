"""`annealing` as the planner calls it."""

from locallemma.errors import NoAnswerError
from locallemma.methods.annealing.estimate import Estimate
from locallemma.methods.bounds import Bounds
from locallemma.methods.work import Adapter, Counting, Pause


def adapt_count(work: Counting) -> Adapter:
    context = work.context
    while (found := work.find_parts(work.turn.seconds)) is None:
        yield Pause("annealing has no exact sampler yet")
    method, known = found.method, found.known
    estimate = Estimate(found.parts, work.risk, work.seed, context.workers, context.stop)

    def report(bounds: Bounds) -> None:
        likeliest = None if estimate.estimate is None else estimate.estimate + known.lower
        work.estimate(method, Bounds.product([known, bounds]), likeliest)

    while True:
        # What the known factor and the rounding of the product leave of the width.
        taken = Bounds.product([known, estimate.scale]).width
        width = max(work.width() - 2 * taken, work.width() / 2)
        estimate.narrow(width, report, work.turn.seconds)
        if estimate.hindrance:
            raise NoAnswerError(estimate.hindrance)
        yield Pause("annealing narrows too slowly", estimate.seconds_left(width))
