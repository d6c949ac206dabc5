"""What passes between the planner and a method.

For each task that it does, a method has an adapter: a generator function `adapt_<task>`,
which takes that task's `Work`. It works for about `work.seconds`, hands over what it finds, and
yields a `Pause`; it is resumed with a longer turn, or closed. It returns when it has done all that
it can, and declines by raising `NoAnswerError` with the reason in plain words.

Seconds are nominal: they come from counted work and not from the clock, so that the same problem
takes the same course on any machine. Only the outside solvers, which count nothing, use the clock.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from locallemma.methods.bounds import Bounds
from locallemma.methods.context import Context
from locallemma.methods.piece import Piece
from locallemma.model.arrays import Floats, Indices, Values
from locallemma.running.batches import Batch, Drawn
from locallemma.running.pausing import Pausable
from locallemma.running.stop import Stop
from locallemma.running.workers import Job

if TYPE_CHECKING:
    from locallemma.methods.annealing import Annealed, Share

Answer = TypeVar("Answer")
Task = TypeVar("Task", bound="Work")


@dataclass(frozen=True)
class Pause:
    why: str  # there is no answer yet; a clause that names the method
    forecast: float | None = None  # the seconds that it still needs
    is_sure: bool = False  # whether the next turn takes that long, and ends with the answer


Adapter = Generator[Pause, None, None]


@dataclass(eq=False)
class Turn:
    seconds: float
    most: float  # no turn is longer
    reach: float = 0.0  # the least cost that is worth planning for


@dataclass(frozen=True, eq=False)
class Work:
    piece: Piece
    context: Context
    turn: Turn


@dataclass(frozen=True, eq=False)
class Parts:
    """A count as `known` times the values of the `parts`."""

    method: str
    known: Bounds
    parts: list["Annealed | Share"]


@dataclass(frozen=True, eq=False)
class Counting(Work):
    """For the task `complement`, its bounds are on the chance that a constraint is violated."""

    width: Callable[[], float]  # that is wanted now
    prove: Callable[[Bounds], None]
    #: Takes the method's name, bounds that all hold but for the `risk`, and a logarithm's estimate.
    estimate: Callable[[str, Bounds, float | None], None]
    risk: float
    seed: int
    #: Looks for exact samplers for about so many seconds. None means that it needs longer.
    find_parts: Callable[[float], Parts | None]


@dataclass(frozen=True, eq=False)
class Enclosing(Work):
    asked: Indices
    width: float
    #: Takes places in `asked`, a row of two ends for each of their values, and whether the
    #: arithmetic was exact.
    enclose: Callable[[Indices, Floats, bool], None]


@dataclass(frozen=True, eq=False)
class Offer:
    """A sampler that has passed its trial. Its rows start with the piece's variables."""

    job: Job[Batch, Drawn]
    setup_seconds: float = 0.0
    sample_seconds: float = 0.0
    tolerance: float = 1.0  # each solution's probability is within this factor of the right one
    distance: float = 0.0  # the total variation distance from the right distribution
    sets_hidden: bool = True  # whether the variables outside the projection get a solution too
    methods: tuple[str, ...] = ()  # set by the planner
    block: int = 1  # so many samples cost hardly more than one
    #: Builds what the job needs, once it is chosen. It may still decline.
    prepare: Callable[[Stop], object] = field(default=lambda stop: None)


@dataclass(frozen=True, eq=False)
class Sampling(Work):
    total: int
    epsilon: float
    offer: Callable[[Offer], None]
    needs_trial: bool  # not if the user named the method


@dataclass(frozen=True, eq=False)
class Solving(Work):
    seed: int
    give: Callable[[Values], None]


def in_one_turn(work_out: Callable[[Task], None]) -> Callable[[Task], Adapter]:
    """The adapter of a method that never pauses."""

    def adapt(work: Task) -> Adapter:
        work_out(work)
        yield from ()

    return adapt


def by_trials(
    work: Sampling,
    job: Job[Batch, Drawn],
    trial: Callable[[Stop, float], float | None],
    why: str,
    is_doubtful: Callable[[], bool] = lambda: False,
) -> Adapter:
    """Offer the job once a `trial` with a turn's effort gives the seconds that a sample takes.

    After a first failure, one that `is_doubtful` lets its rivals go first.
    """
    seconds: float | None = 0.0
    is_doubtful = cache(is_doubtful)
    while work.needs_trial and (seconds := trial(work.context.stop, work.turn.seconds)) is None:
        yield Pause(why, math.inf if is_doubtful() else None)
    work.offer(Offer(job, sample_seconds=seconds or 0.0))


def by_the_clock(
    work: Work, solver: str, solve: Callable[[Stop], Answer]
) -> Generator[Pause, None, Answer]:
    """Let an outside solver have its turns. Between them it is suspended, and loses nothing."""
    with Pausable(solve, work.context.stop) as running:
        while not running.go_on(work.turn.seconds):
            yield Pause(f"{solver} has found no answer")
        return running.result()
