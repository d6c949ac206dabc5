"""Running a job in a child process, since outside solvers can hang, crash, exit and print."""

import inspect
import os
import pickle
import selectors
import signal
import subprocess
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, TypeVar, cast

from locallemma.errors import NoAnswerError
from locallemma.running.stop import Stop

Answer = TypeVar("Answer")

_LAUNCHER = Path(__file__).with_name("launcher.py")
_POLL_SECONDS = 0.02
_MEMORY_WORDS = (
    "memoryerror",
    "bad_alloc",
    "out of memory",
    "cannot allocate",
    "failed to map segment",
)


def run(
    solver: str,
    job: Callable[..., Answer],
    arguments: tuple[Any, ...],
    stop: Stop,
    memory_limit: int | None,
) -> Answer:
    """`job(*arguments)` from a fresh interpreter, which is gone when this returns or raises.

    The child loads the job's file alone, not this package, so that it starts in a few hundredths
    of a second. Arguments and answer are of built-in types. `memory_limit` caps its address
    space, by default at half of the machine's memory.
    """
    ((answer,),) = _answers(solver, job, arguments, stop, memory_limit)
    return cast(Answer, answer)


def stream(
    solver: str,
    job: Callable[..., Iterator[Answer]],
    arguments: tuple[Any, ...],
    stop: Stop,
    memory_limit: int | None,
) -> Generator[list[Answer], None, None]:
    """As `run`, for a generator: its items, in lists of those that have come since the last.

    The child waits while its items are not taken. It is killed when this is closed, or when the
    thread that took the first list ends.
    """
    return _answers(solver, job, arguments, stop, memory_limit)


def _answers(
    solver: str,
    job: Callable[..., Any],
    arguments: tuple[Any, ...],
    stop: Stop,
    memory_limit: int | None,
) -> Generator[list[Any], None, None]:
    stop.check()
    if memory_limit is None:
        memory_limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    try:
        # Files never fill up and block as pipes do, and these have no name to leave behind.
        with TemporaryFile() as request, TemporaryFile() as errors:
            pickle.dump((sys.path, inspect.getfile(job), job.__name__, arguments), request)
            request.seek(0)
            with subprocess.Popen(
                [sys.executable, "-P", _LAUNCHER, str(os.getpid()), str(memory_limit)],
                stdin=request,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            ) as process:
                try:
                    assert process.stdout is not None
                    if (yield from _read(process, process.stdout.fileno(), stop)):
                        return
                    status = _wait(process, stop)
                finally:
                    process.kill()
            raise NoAnswerError(f"{solver} {_failure(status, errors, memory_limit)}")
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise NoAnswerError(f"{solver} could not be run: {error}") from error


def _read(
    process: "subprocess.Popen[bytes]", pipe: int, stop: Stop
) -> Generator[list[Any], None, bool]:
    """The launcher's messages. Returns whether the empty one, which ends a whole reply, came."""
    unread = bytearray()
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        while True:
            if stop.is_paused:
                process.send_signal(signal.SIGSTOP)
                stop.check()
                process.send_signal(signal.SIGCONT)
            if stop.requested:
                stop.check()
            if not selector.select(_POLL_SECONDS):
                continue
            if not (data := os.read(pipe, 1 << 20)):
                return False
            unread += data
            messages = []
            while len(unread) >= (end := 8 + int.from_bytes(unread[:8])):
                messages.append(unread[8:end])
                del unread[:end]
            if answers := [pickle.loads(message) for message in messages if message]:
                yield answers
            if len(answers) < len(messages):
                return True


def _wait(process: "subprocess.Popen[bytes]", stop: Stop) -> int:
    while True:
        stop.check()
        with suppress(subprocess.TimeoutExpired):
            return process.wait(_POLL_SECONDS)


def _failure(status: int, errors: IO[bytes], memory_limit: int) -> str:
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - 2000))
    text = errors.read().decode(errors="replace").strip()
    limit = f"its limit is {memory_limit / 2**20:,.0f} MiB"
    if any(word in text.lower() for word in _MEMORY_WORDS):
        return f"ran out of memory ({limit})"
    if status == -signal.SIGKILL:
        return "was killed, perhaps by the system for lack of memory"
    last_words = f": {text.splitlines()[-1].strip()[:200]}" if text else ""
    if status < 0:
        cause = signal.strsignal(-status) or f"signal {-status}"
        return f"crashed ({cause}), perhaps for lack of memory ({limit}){last_words}"
    return f"exited with status {status} and no answer{last_words}"
