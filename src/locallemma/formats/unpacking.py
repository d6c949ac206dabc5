"""The bytes of a file or of standard input, unpacked."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from locallemma.errors import FormatError, InputError
from locallemma.model import limits

_CHUNK = 1 << 22
_KEPT_UNMEASURED = 1 << 27
_PACKINGS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9]", "xz": rb"\xfd7zXZ\0"}
_OTHER_PACKINGS = {
    "zip": rb"PK\x03\x04",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf",
    "tar": rb"(?s).{256}\0ustar",
}


def unpacked(path: str | None, name: str) -> bytes:
    """The content of `path`, or of standard input if it is None. Errors speak of `name`."""
    try:
        data = _read_standard_input() if path is None else _read_file(path)
        if packing := _packing(data, _PACKINGS):
            data = _unpack(data, packing)
    except OSError as error:
        raise FormatError(name, None, f"cannot be read: {error.strerror or error}") from None
    except ValueError as error:
        raise FormatError(name, None, str(error)) from None
    if packing := _packing(data, _OTHER_PACKINGS | _PACKINGS):
        raise FormatError(name, None, _archive_cause(packing))
    return data


def _archive_cause(packing: str) -> str:
    return f"it holds a {packing} archive; unpack it first"


def _packing(data: bytes, signatures: dict[str, bytes]) -> str | None:
    return next((name for name, start in signatures.items() if re.match(start, data)), None)


def _read_standard_input() -> bytes:
    if sys.stdin is None:
        raise InputError("it is closed")
    if hasattr(sys.stdin, "buffer"):
        return _read_stream(sys.stdin.buffer)
    return sys.stdin.read().encode()


def _read_file(path: str) -> bytes:
    with open(path, "rb") as file:
        limits.require(os.fstat(file.fileno()).st_size, limits.FILE_SIZE, "bytes")
        return _read_stream(file)


def _read_stream(stream: BinaryIO) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        limits.require(content.tell() + len(chunk), limits.FILE_SIZE, "bytes")
        content.write(chunk)
    return content.getvalue()


def _unpack(packed: bytes, packing: str) -> bytes:
    """A large content is measured before it is kept, so that one past the limit costs no memory."""
    content, size = io.BytesIO(), 0
    for chunk in _chunks(packed, packing):
        if bytes(8) in chunk:  # no encoding of text has that, so the rest need not be unpacked
            archive = _packing(chunk, _OTHER_PACKINGS | _PACKINGS)
            raise InputError(_archive_cause(archive) if archive else "it holds binary data")
        size += len(chunk)
        limits.require(size, limits.FILE_SIZE, "unpacked bytes")
        if size <= _KEPT_UNMEASURED:
            content.write(chunk)
    if size > _KEPT_UNMEASURED:
        content.seek(0)
        content.writelines(_chunks(packed, packing))
    return content.getvalue()


def _chunks(packed: bytes, packing: str) -> Iterator[bytes]:
    try:
        if packing == "gzip":
            with gzip.open(io.BytesIO(packed)) as file:
                yield from iter(lambda: file.read(_CHUNK), b"")
            return
        # `bz2.open` and `lzma.open` take a damaged second stream for the end of the file.
        while packed:
            stream = (
                lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=limits.XZ_MEMORY)
                if packing == "xz"
                else bz2.BZ2Decompressor()
            )
            yield stream.decompress(packed, _CHUNK)
            while not stream.eof:
                if stream.needs_input:
                    raise EOFError
                yield stream.decompress(b"", _CHUNK)
            packed = stream.unused_data.lstrip(b"\0")
    except EOFError:
        raise InputError(f"the {packing} data is cut short") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the {packing} data cannot be unpacked: {error}") from None
