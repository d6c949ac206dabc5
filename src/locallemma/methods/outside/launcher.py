"""The child process's script: `launcher.py PARENT MEMORY_LIMIT < request > reply`.

The reply is a pickle for each answer, after its length in 8 bytes, and then a length of zero.
"""

import ctypes
import os
import pickle
import resource
import runpy
import signal
import sys
import time
from contextlib import suppress
from types import GeneratorType

_PR_SET_PDEATHSIG = 1


def _die_with(parent: int) -> None:
    """A thread could not see to this: solvers hold the GIL for as long as they run."""
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "prctl") or libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0):
        _fork_watcher(parent)
    if os.getppid() != parent:
        os._exit(1)


def _fork_watcher(parent: int) -> None:
    solver = os.getpid()
    if os.fork():
        return
    try:
        while os.getppid() == solver:
            os.kill(parent, 0)
            time.sleep(0.05)
    except OSError:
        os.kill(solver, signal.SIGKILL)
    finally:
        os._exit(0)


def _limit_memory(size: int) -> None:
    present, hard = resource.getrlimit(resource.RLIMIT_AS)
    if size < (sys.maxsize if present == resource.RLIM_INFINITY else present):
        with suppress(ValueError, OSError):  # macOS refuses this limit
            resource.setrlimit(resource.RLIMIT_AS, (size, hard))


def main() -> None:
    parent, memory_limit = map(int, sys.argv[1:])
    _die_with(parent)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    reply = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.set_int_max_str_digits(0)  # pyganak hands its count over as decimal digits
    _limit_memory(memory_limit)
    sys.path[:], path, name, arguments = pickle.load(sys.stdin.buffer)
    result = runpy.run_path(path)[name](*arguments)
    for answer in result if isinstance(result, GeneratorType) else [result]:
        message = pickle.dumps(answer)
        reply.write(len(message).to_bytes(8) + message)
        reply.flush()
    reply.write(bytes(8))
    reply.close()
    os._exit(0)  # the solvers' destructors are slow, and can crash


if __name__ == "__main__":
    main()
