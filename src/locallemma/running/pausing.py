"""Work that cannot pause by itself, run in turns."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Generic, Self, TypeVar

from locallemma.running.stop import Stop

Answer = TypeVar("Answer")


class Pausable(Generic[Answer]):
    """Runs on a thread of its own, which waits in `Stop.check` between turns. Leaving ends it."""

    def __init__(self, work: Callable[[Stop], Answer], stop: Stop) -> None:
        self._stack = ExitStack()
        pool = self._stack.enter_context(ThreadPoolExecutor(1))
        self._stop = self._stack.enter_context(stop.within(None))
        self._future = pool.submit(work, self._stop)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def go_on(self, seconds: float) -> bool:
        """Whether the work has ended."""
        self._stop.pauses = False
        wait([self._future], min(seconds, threading.TIMEOUT_MAX))
        self._stop.pauses = True
        return self._future.done()

    def result(self) -> Answer:
        return self._future.result()
