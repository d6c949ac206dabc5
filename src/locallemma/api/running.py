"""Runs a request under its time limit, so that Ctrl-C reaches it while a kernel is at work."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any, Generic, TypeVar

from locallemma.errors import InputError, Interrupted, LocalLemmaError
from locallemma.methods.context import AUTO, Context
from locallemma.methods.paper.options import Options
from locallemma.methods.table import METHODS
from locallemma.model.limits import natural
from locallemma.running.cluster import cluster
from locallemma.running.stop import Stop
from locallemma.running.workers import Threads, Workers

Result = TypeVar("Result")
MOST_JOBS = 1024
#: These give only statistical intervals, so naming one asks for the usual confidence.
STATISTICAL_METHODS = [one.name for one in METHODS.values() if one.guarantee == "statistical"]
USUAL_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Settings:
    """The arguments that the requests share. Wrong ones raise `InputError`."""

    methods: Sequence[str]
    method: str = AUTO
    time_limit: float | None = None
    jobs: int | None = None
    client: Any = None
    memory_limit: int | None = None
    options: Options | None = None
    confidence: float | None = None
    seed: int | None = None  # of a statistical interval

    def __post_init__(self) -> None:
        if self.method not in self.methods:
            raise InputError(f"the method {self.method!r} is none of {', '.join(self.methods)}")
        if self.time_limit is not None:
            require_positive(self.time_limit, "the time limit", finite=False)
        if self.jobs is not None and natural(self.jobs, "the number of jobs", 1) > MOST_JOBS:
            raise InputError(f"the number of jobs must be at most {MOST_JOBS}")
        if self.memory_limit is not None:
            natural(self.memory_limit, "the memory limit, in bytes,", 1)
        if self.options is not None and not isinstance(self.options, Options):
            raise InputError(f"the options must be locallemma.lp.Options, not {self.options!r}")
        if self.options not in (None, Options()) and self.method != "lp":
            raise InputError("the paper's settings apply only to the method lp")
        if self.confidence is not None and not (
            isinstance(self.confidence, Real) and 0 < float(self.confidence) < 1
        ):
            raise InputError(
                f"the confidence must be above 0 and below 1, such as 0.95, not {self.confidence!r}"
            )
        if self.seed is not None:
            natural(self.seed, "the seed", 0)

    @contextmanager
    def started(self) -> Iterator[Context]:
        """A context whose time limit runs from now."""
        seconds = None if self.time_limit is None else float(self.time_limit)
        with Stop().within(seconds) as stop, self.context(stop) as context:
            yield context

    @contextmanager
    def context(self, stop: Stop) -> Iterator[Context]:
        with ExitStack() as stack:
            workers: Workers = Threads(int(self.jobs or available_cores()))
            if self.client is not None:
                workers = stack.enter_context(cluster(self.client))
            memory = None if self.memory_limit is None else int(self.memory_limit)
            usual = USUAL_CONFIDENCE if self.method in STATISTICAL_METHODS else None
            yield Context(
                method=self.method,
                stop=stop,
                workers=workers,
                memory_limit=memory,
                lp_options=self.options or Options(),
                has_time_limit=self.time_limit is not None,
                confidence=usual if self.confidence is None else float(self.confidence),
                seed=seed_or_new(self.seed),
            )


def seed_or_new(seed: int | None) -> int:
    # Below 2^53, a seed survives every JSON reader.
    return int.from_bytes(os.urandom(8)) >> 11 if seed is None else natural(seed, "the seed", 0)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_positive(number: object, what: str, *, finite: bool = True) -> None:
    if not (
        isinstance(number, Real) and float(number) > 0 and (math.isfinite(number) or not finite)
    ):
        raise InputError(f"{what} must be a positive number, not {number!r}")


class Background(Generic[Result]):
    """Work on a thread of its own: Python handles signals only on a main thread that is free."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._ended = threading.Event()
        self._error: BaseException | None = None

        def run() -> None:
            try:
                self._result = work()
            except BaseException as error:
                self._error = error
            self._ended.set()

        threading.Thread(target=run, daemon=True).start()

    def wait(self, seconds: float | None = None) -> bool:
        """Whether the work has ended."""
        return self._ended.wait(seconds)

    def result(self) -> Result:
        self.wait()
        if self._error is not None:
            raise self._error
        return self._result


def run(settings: Settings, work: Callable[[Context], Result]) -> Result:
    """Do the work. After Ctrl-C, raise `Interrupted` with what it has."""
    with settings.started() as context:
        background = Background(lambda: work(context))
        try:
            while not background.wait(0.1):  # a wait with no end would not notice every signal
                pass
        except KeyboardInterrupt:
            context.stop.request("the work was interrupted")
            try:
                partial = background.result()
            except LocalLemmaError:
                partial = None
            raise Interrupted(partial) from None
        return background.result()
