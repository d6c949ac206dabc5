"""Running a job in a child process, since outside solvers can hang, crash, exit and print."""

import inspect
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, TypeVar, cast

from locallemma.errors import NoAnswerError
from locallemma.running.stop import Stop

Answer = TypeVar("Answer")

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
    stop.check()
    if memory_limit is None:
        memory_limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    launcher = Path(__file__).with_name("launcher.py")
    try:
        # Files never fill up and block as pipes do, and these have no name to leave behind.
        with TemporaryFile() as request, TemporaryFile() as reply, TemporaryFile() as errors:
            pickle.dump((sys.path, inspect.getfile(job), job.__name__, arguments), request)
            request.seek(0)
            process = subprocess.Popen(
                [sys.executable, "-P", launcher, str(os.getpid()), str(memory_limit)],
                stdin=request,
                stdout=reply,
                stderr=errors,
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )
            status = _wait(process, stop)
            if status == 0 and reply.seek(0, os.SEEK_END):
                reply.seek(0)
                return cast(Answer, pickle.load(reply))
            raise NoAnswerError(f"{solver} {_failure(status, errors, memory_limit)}")
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise NoAnswerError(f"{solver} could not be run: {error}") from error


def _wait(process: "subprocess.Popen[bytes]", stop: Stop) -> int:
    try:
        while True:
            stop.check()
            try:
                return process.wait(_POLL_SECONDS)
            except subprocess.TimeoutExpired:
                continue
    finally:
        process.kill()
        process.wait()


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
