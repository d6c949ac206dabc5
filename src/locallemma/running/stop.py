"""The request to stop, shared by Python loops, kernels and child processes."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from locallemma.errors import NoAnswerError

_POLL_SECONDS = 0.005


class StoppedError(NoAnswerError):
    """The work was asked to stop before it had an answer."""


class Stop:
    """A flag that is raised once. Kernels poll `flag[0]` without the GIL."""

    def __init__(self, parent: "Stop | None" = None) -> None:
        self._parent = parent
        self.pauses = False  # whether the work is to wait in `check` for its next turn
        self.flag = np.zeros(1, np.int32)
        self.reason = ""
        self._children: set[Stop] = set()

    @property
    def requested(self) -> bool:
        return bool(self.flag[0])

    @property
    def is_paused(self) -> bool:
        inherited = self._parent is not None and self._parent.is_paused
        return (self.pauses or inherited) and not self.requested

    def request(self, reason: str) -> None:
        """Raise the flag. Safe in a signal handler and from any thread."""
        self.reason = self.reason or reason
        self.flag[0] = 1
        for child in list(self._children):
            child.request(reason)

    def check(self) -> None:
        """Raise `StoppedError` if the flag is up."""
        while self.is_paused:
            time.sleep(_POLL_SECONDS)
        if self.requested:
            raise StoppedError(self.reason)

    @contextmanager
    def within(self, seconds: float | None) -> Iterator["Stop"]:
        """A stop that follows this one, and is also raised after `seconds` or on leaving."""
        child = Stop(self)
        self._children.add(child)
        if self.requested:
            child.request(self.reason)
        timer = None
        if seconds is not None:
            delay = min(seconds, threading.TIMEOUT_MAX)
            timer = threading.Timer(delay, child.request, ["the time limit was reached"])
            timer.daemon = True
            timer.start()
        try:
            yield child
        finally:
            if timer is not None:
                timer.cancel()
            child.request("the work was abandoned")
            self._children.discard(child)
