"""`recursion` as the planner calls it."""

import math
from contextlib import closing

from locallemma.methods.bounds import Bounds
from locallemma.methods.recursion import Narrowing, Recursion, marginals
from locallemma.methods.recursion.counting import NarrowingFailure
from locallemma.methods.recursion.narrowing import NarrowingSum
from locallemma.methods.work import Adapter, Counting, Enclosing, Pause


def adapt_count(work: Counting) -> Adapter:
    return _recursion(work, Narrowing)


def adapt_complement(work: Counting) -> Adapter:
    return _recursion(work, NarrowingFailure)


def _recursion(work: Counting, kind: type[Narrowing]) -> Adapter:
    context, job = work.context, work.piece.hard_form(Recursion.of)
    pauses = narrow_in_turns(work, kind(job, context.workers, context.stop), "recursion")
    with closing(pauses):
        for pause in pauses:
            if job.heavy_price < 1:
                yield pause
            else:
                yield Pause("recursion bounds only one side, since the certificate fails")


def narrow_in_turns(work: Counting, narrowing: NarrowingSum, name: str) -> Adapter:
    course: list[tuple[float, float]] = []

    def report(bounds: Bounds) -> None:
        course.append((narrowing.spent, bounds.width))
        work.prove(bounds)

    with closing(narrowing):
        while True:
            # A turn that comes though the width is reached must still get somewhere.
            width = work.width()
            if course and narrowing.bounds.width <= width:
                width = narrowing.bounds.width * 0.99
            work.prove(narrowing.narrow(width, report, work.turn.seconds))
            if narrowing.is_spent or narrowing.bounds.width == 0:
                return
            if narrowing.bounds.width <= work.width():
                yield Pause(f"{name} has reached the width that it was asked for")
            else:
                yield Pause(f"{name} narrows too slowly", _forecast(course, work.width()))


def _forecast(course: list[tuple[float, float]], wanted: float) -> float | None:
    """The width falls about as a power of the work."""
    spent, width = course[-1] if course else (0.0, math.inf)
    earlier = [(t, w) for t, w in course if 0 < t <= spent / 3 and w < math.inf]
    if not earlier:
        return None
    then, wider = earlier[-1]
    power = math.log(wider / width) / math.log(spent / then)
    return spent * math.expm1(min(math.log(width / wanted) / max(power, 1e-9), 50))


def adapt_marginals(work: Enclosing) -> Adapter:
    context, job = work.context, work.piece.hard_form(Recursion.of)
    while True:
        with context.stop.within(work.turn.seconds) as stop:
            marginals(
                job,
                work.asked,
                work.width,
                context.workers,
                stop,
                lambda some, found: work.enclose(some, found, False),
            )
            if not stop.requested:
                return
        yield Pause("recursion narrows too slowly")
