"""Runs a job's tasks side by side, and gives back their results in order."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Generic, Protocol, TypeVar

from locallemma.running.stop import Stop

Task = TypeVar("Task")
Result = TypeVar("Result")
Task_contra = TypeVar("Task_contra", contravariant=True)
Result_co = TypeVar("Result_co", covariant=True)


class Job(Protocol[Task_contra, Result_co]):
    """A problem that can be pickled, whose tasks give the same results wherever they run."""

    def start(self, stop: Stop) -> Callable[[Task_contra, Stop], Result_co]:
        """A function that runs tasks, with working memory that serves one thread at a time."""


class Session(Protocol[Task_contra, Result_co]):
    def map(self, tasks: Iterable[Task_contra], stop: Stop) -> Generator[Result_co, None, None]:
        """Results in the order of `tasks`, which are read a little ahead.

        It may end early after a stop. Closing it abandons the tasks that are under way.
        """


class Workers(Protocol):
    def open(self, job: Job[Task, Result]) -> Session[Task, Result]: ...


class Shared:
    """Tables that the threads of one process build once. They are not sent to a cluster."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._values: dict[object, Any] = {}

    def __reduce__(self) -> tuple[type["Shared"], tuple[()]]:
        return Shared, ()

    def get(self, key: object, make: Callable[[], Result], stop: Stop) -> Result:
        """What a stop may have cut short is not kept."""
        with self._lock:
            value: Result = self._values[key] if key in self._values else make()
            if not stop.requested:
                self._values[key] = value
            return value


class Runners(Generic[Task, Result]):
    """Runs tasks on any thread, and reuses the job's working memory among them."""

    def __init__(self, job: Job[Task, Result]) -> None:
        self._job = job
        self._idle: deque[Callable[[Task, Stop], Result]] = deque()

    def run(self, task: Task, stop: Stop) -> Result:
        try:
            runner = self._idle.pop()
        except IndexError:
            runner = self._job.start(stop)
        result = runner(task, stop)
        self._idle.append(runner)
        return result


@dataclass(frozen=True)
class Threads:
    count: int = 1

    def open(self, job: Job[Task, Result]) -> Session[Task, Result]:
        return _ThreadSession(Runners(job), self.count)


@dataclass(frozen=True)
class _ThreadSession(Generic[Task, Result]):
    runners: Runners[Task, Result]
    count: int

    def map(self, tasks: Iterable[Task], stop: Stop) -> Generator[Result, None, None]:
        waiting = iter(tasks)
        opening = list(islice(waiting, min(2, self.count)))
        waiting = chain(opening, waiting)
        if len(opening) < 2:
            for task in waiting:
                if not stop.requested:
                    yield self.runners.run(task, stop)
                if stop.requested:
                    return
            return
        with ThreadPoolExecutor(self.count) as pool, stop.within(None) as inner:
            running: deque[Future[Result]] = deque()
            while True:
                room = 0 if stop.requested else 2 * self.count - len(running)
                running.extend(
                    pool.submit(self.runners.run, task, inner) for task in islice(waiting, room)
                )
                if not running:
                    return
                yield running.popleft().result()
