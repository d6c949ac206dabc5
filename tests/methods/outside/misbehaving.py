"""Jobs that do what outside solvers are known to do. The child process loads this file."""

import ctypes
import os
import sys
import time
from pathlib import Path


def chatter():
    print("s UNSATISFIABLE", flush=True)
    print("a warning", file=sys.stderr, flush=True)
    return 7**6000, os.getsid(0), "numpy" in sys.modules


def hang(record):
    """Leaves its process number in `record`, then waits for ever with the GIL held."""
    Path(f"{record}.new").write_text(str(os.getpid()))
    os.rename(f"{record}.new", record)
    ctypes.PyDLL(None).sleep(100)


def crash():
    ctypes.string_at(0)


def leave(status):
    os._exit(status)


def fail():
    raise RuntimeError("no such luck")


def hoard():
    return len(bytearray(1 << 30))


def beat(path):
    """Writes a byte to the file every millisecond or so, and says how many."""
    with open(path, "wb", buffering=0) as file:
        for _ in range(2000):
            file.write(b".")
            time.sleep(0.001)
    return 2000
