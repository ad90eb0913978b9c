"""Opens a file that may be gzipped, without trusting the size in its trailer."""

import gzip
import io
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ictus_protocol import IctusError

from .limits import MAX_FILE_BYTES, check_size

# Signals compress by a factor of 2 to 10. A higher ratio is allowed only in a short file.
MAX_RATIO = 100
ANY_RATIO_BYTES = 256 << 20

_GZIP = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20


def without_gz(path: Path) -> Path:
    return path.with_name(path.stem) if path.suffix.lower() == ".gz" else path


class _BoundedGzip(io.RawIOBase):
    def __init__(self, path: Path, compressed: IO[bytes]) -> None:
        self._path, self._compressed = path, compressed
        self._gzip = gzip.GzipFile(fileobj=compressed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._gzip.readinto(buffer)
        check_size(self._gzip.tell(), MAX_FILE_BYTES, f"{self._path}: it", "split it")
        if self._gzip.tell() > max(ANY_RATIO_BYTES, MAX_RATIO * self._compressed.tell()):
            raise IctusError(
                f"{self._path}: it unpacks to more than the limit of {MAX_RATIO} times its "
                "size; if it is a real recording, unpack it first"
            )
        return count


@contextmanager
def _open(path: Path) -> Iterator[io.BufferedReader]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise IctusError(f"{path}: this is a folder, a pipe or a device; name a file")
        check_size(status.st_size, MAX_FILE_BYTES, f"{path}: it", "split it")
        with path.open("rb") as file:
            yield file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise IctusError(f"{path}: this gzip is damaged or truncated; copy it again") from error
    except OSError as error:
        raise IctusError(f"{path}: cannot read it ({error.strerror}); check the path") from error


def is_gzipped(path: Path) -> bool:
    """Go by the content, since browsers may decompress a download and keep its .gz name."""
    with _open(path) as file:
        return file.read(2) == _GZIP


@contextmanager
def open_decompressed(path: Path) -> Iterator[io.BufferedReader]:
    """Open the file for sequential reading. Any error while reading becomes an IctusError."""
    with _open(path) as file:
        yield io.BufferedReader(_BoundedGzip(path, file)) if file.peek(2)[:2] == _GZIP else file


def decompressed_chunks(path: Path) -> Iterator[bytes]:
    with open_decompressed(path) as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def check_gzip_ratio(path: Path) -> None:
    """Refuse a gzip bomb before any slow parsing of its content."""
    with _open(path) as file:
        if file.peek(2)[:2] == _GZIP:
            reader = _BoundedGzip(path, file)
            while file.tell() * MAX_RATIO < ANY_RATIO_BYTES and reader.read(_CHUNK_BYTES):
                pass
