"""Spreads a job's tasks over an existing Dask cluster."""

import logging
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic

from locallemma.errors import InputError, LocalLemmaError, NoAnswerError
from locallemma.running.stop import Stop
from locallemma.running.workers import Job, Result, Runners, Session, Task

POLL_SECONDS, CONNECT_SECONDS = 0.1, 10
#: Seconds between two counts of the cluster's threads.
CENSUS_SECONDS = 1


@contextmanager
def cluster(target: Any) -> Iterator["Cluster"]:
    """Workers for a `distributed.Client`, or for a scheduler's address."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a cluster needs Dask: install locallemma with its extra `cluster`"
        ) from None
    if isinstance(target, distributed.Client):
        if target.status in ("closing", "closed"):
            raise InputError("the Dask client is closed: pass an open one")
        yield Cluster(target)
        return
    if not isinstance(target, str):
        raise InputError(f"a cluster is a Dask client or a scheduler's address, not {target!r}")
    try:
        client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {target!r}: {error}") from None
    with client:
        yield Cluster(client)


@contextmanager
def _failures_named() -> Iterator[None]:
    try:
        yield
    except LocalLemmaError:
        raise
    except Exception as error:
        raise NoAnswerError(f"the cluster failed: {type(error).__name__}: {error}") from None


@dataclass
class Cluster:
    client: Any
    _was_empty: bool = False

    def threads(self) -> int:
        """An empty cluster is waited for, since it may be one that grows on demand."""
        threads: int = sum(self.client.nthreads().values())
        if not threads and not self._was_empty:
            logging.getLogger("locallemma").warning(
                "locallemma: the Dask cluster has no workers; waiting for one to join."
            )
        self._was_empty = not threads
        return threads

    def open(self, job: Job[Task, Result]) -> Session[Task, Result]:
        # As a task's result, the job reaches each worker once, and outlives any of them: the
        # scheduler can make it again, which it could not do for scattered data.
        name = f"locallemma-job-{uuid.uuid4().hex}"
        pickled = pickle.dumps(job)
        with _failures_named():
            return _ClusterSession(self, self.client.submit(_Hosted, pickled, key=name))


class _Hosted:
    """A job on a worker. Its working memory stays there, and goes when the job is released."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self.runners = Runners[Any, Any](pickle.loads(pickled))

    def __reduce__(self) -> tuple[type["_Hosted"], tuple[bytes]]:
        return _Hosted, (self._pickled,)


def _run(hosted: _Hosted, task: bytes) -> Any:
    """Run one task on a worker, and stop it if the client cancels it."""
    import distributed

    worker, stop, ended = distributed.get_worker(), Stop(), threading.Event()
    state = worker.state.tasks.get(worker.get_current_task())

    def watch() -> None:
        while not ended.wait(POLL_SECONDS):
            if state is not None and state.state == "cancelled":
                stop.request("the task was cancelled")

    threading.Thread(target=watch, daemon=True).start()
    try:
        result = hosted.runners.run(pickle.loads(task), stop)
    finally:
        ended.set()
    if stop.requested:
        # Dask may yet want a cancelled task's result, and this one is cut short.
        raise distributed.Reschedule
    return result


@dataclass(frozen=True)
class _ClusterSession(Generic[Task, Result]):
    cluster: Cluster
    hosted: Any

    def map(self, tasks: Iterable[Task], stop: Stop) -> Generator[Result, None, None]:
        client, waiting = self.cluster.client, iter(tasks)
        running: deque[Any] = deque()
        next_census, window = 0.0, 0
        try:
            with _failures_named():
                while not stop.requested:
                    if time.monotonic() >= next_census:
                        window = 4 * max(self.cluster.threads(), 1)
                        next_census = time.monotonic() + CENSUS_SECONDS
                    running.extend(
                        client.submit(_run, self.hosted, pickle.dumps(task), pure=False)
                        for task in islice(waiting, max(window - len(running), 0))
                    )
                    if not running:
                        return
                    # Not `result(timeout)`, which would cut off the transfer of a large result.
                    if running[0].done():
                        yield running.popleft().result()
                    else:
                        time.sleep(POLL_SECONDS / 20)
        finally:
            with suppress(Exception):
                client.cancel(list(running))
