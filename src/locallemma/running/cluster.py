"""Spreads a job's tasks over an existing Dask cluster."""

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


@dataclass(frozen=True)
class Cluster:
    client: Any

    def open(self, job: Job[Task, Result]) -> Session[Task, Result]:
        # As a task's result, the job reaches each worker once, and outlives any of them: the
        # scheduler can make it again, which it could not do for scattered data.
        name = f"locallemma-job-{uuid.uuid4().hex}"
        return _ClusterSession(
            self.client, self.client.submit(_Hosted, pickle.dumps(job), key=name)
        )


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
    client: Any
    hosted: Any

    def map(self, tasks: Iterable[Task], stop: Stop) -> Generator[Result, None, None]:
        waiting = iter(tasks)
        running: deque[Any] = deque()
        try:
            window = 4 * max(sum(self.client.nthreads().values()), 1)
            while not stop.requested:
                running.extend(
                    self.client.submit(_run, self.hosted, pickle.dumps(task), pure=False)
                    for task in islice(waiting, window - len(running))
                )
                if not running:
                    return
                # Not `result(timeout)`: that would cut off the transfer of a large result too.
                if running[0].done():
                    yield running.popleft().result()
                else:
                    time.sleep(POLL_SECONDS / 20)
        except LocalLemmaError:
            raise
        except Exception as error:
            raise NoAnswerError(f"the cluster failed: {type(error).__name__}: {error}") from None
        finally:
            with suppress(Exception):
                self.client.cancel(list(running))
