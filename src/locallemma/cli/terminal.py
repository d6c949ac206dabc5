"""Messages and the progress line, on standard error."""

import os
import sys
import threading
import time
from contextlib import suppress

from locallemma.formats.writing.names import printable

QUIET_SECONDS = 0.5  # shorter work shows no progress


class Terminal:
    def __init__(self) -> None:
        self._began = time.perf_counter()
        self._lock = threading.RLock()
        self._is_showing = False
        self.shows_progress = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    @property
    def seconds(self) -> float:
        return round(time.perf_counter() - self._began, 4)

    def say(self, message: object) -> None:
        with self._lock:
            self.clear()
            self._write(f"locallemma: {printable(str(message))}\n")

    def show(self, status: str) -> None:
        """Put the status in place of the last one."""
        with self._lock:
            if self.shows_progress and self.seconds > QUIET_SECONDS:
                columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                line = f"{self.seconds:.0f} s  {printable(status)}"
                self._write(f"\r{line[: columns - 1]}\x1b[K")
                self._is_showing = True

    def clear(self) -> None:
        with self._lock:
            if self._is_showing:
                self._write("\r\x1b[K")
                self._is_showing = False

    def end_progress(self) -> None:
        with self._lock:
            self.clear()
            self.shows_progress = False

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a closed standard error must not cost the result
            sys.stderr.write(text)
            sys.stderr.flush()
