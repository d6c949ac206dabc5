"""Where output goes. A file takes its name only once it is whole."""

import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from locallemma.errors import InputError


class Destination:
    """Standard output, a device or pipe, or a new file that replaces `name` on `commit`.

    Until then an existing file is as it was. The files in `spare` are never replaced.
    """

    def __init__(self, name: str | None, *, spare: Iterable[str] = ()) -> None:
        self._temporary: Path | None = None
        self.is_standard_output = name is None or name == "-"
        if name is None or self.is_standard_output:
            self.stream: BinaryIO = sys.stdout.buffer
            return
        if not name or name.endswith(os.sep):
            raise InputError(f"cannot write {name!r}: it is not a file's name")
        if name.lower().endswith((".gz", ".bz2", ".xz")):
            raise InputError(f"cannot write {name}: output is not compressed, so use a pipe")
        try:
            if os.path.isfile(name) and any(
                os.path.isfile(other) and os.path.samefile(name, other) for other in spare
            ):
                raise InputError(f"cannot write {name}: it is the input")
            self.stream = self._open(Path(name))
        except OSError as error:
            raise InputError(f"cannot write {name}: {error.strerror}") from None

    def commit(self) -> None:
        self.stream.flush()
        if self._temporary is not None:
            if self._target.exists():
                # A full disk can show as late as this, and the old file must outlive that.
                os.fsync(self.stream.fileno())
            self._temporary.replace(self._target)
            self._temporary = None

    def discard(self) -> None:
        """Remove what has not been committed. Safe while another thread is writing."""
        if self._temporary is not None:
            self._temporary.unlink(missing_ok=True)

    def _open(self, path: Path) -> BinaryIO:
        mode = path.stat().st_mode if path.exists() else None
        if mode is not None and (not stat.S_ISREG(mode) or path.parent in _DESCRIPTORS):
            return path.open("ab" if stat.S_ISREG(mode) else "wb")
        self._target = path.resolve()
        if mode is not None:
            self._target.open("ab").close()  # a file that may not be written may not be replaced
        temporary = self._target.with_name(f".{self._target.name[:100]}.{os.urandom(4).hex()}")
        stream = temporary.open("xb")
        self._temporary = temporary
        if mode is not None:
            temporary.chmod(stat.S_IMODE(mode))
        return stream


#: Names here stand for files that are already open, such as a redirected standard output.
_DESCRIPTORS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))
