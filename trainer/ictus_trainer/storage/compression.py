"""Opens a file that may be gzipped. No size that it claims is believed."""

import gzip
import io
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ictus_protocol import IctusError

MAX_FILE_BYTES = 2 << 40
# Signals pack to between a half and a tenth. Only a short file may be nearly all repeats.
MAX_PACKING = 100
ANY_PACKING_BYTES = 256 << 20

_GZIP = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20


def without_gz(path: Path) -> Path:
    return path.with_name(path.stem) if path.suffix.lower() == ".gz" else path


class _Unpacked(io.RawIOBase):
    def __init__(self, path: Path, packed: IO[bytes]) -> None:
        self._path, self._packed = path, packed
        self._gzip = gzip.GzipFile(fileobj=packed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._gzip.readinto(buffer)
        _check_size(self._path, self._gzip.tell())
        if self._gzip.tell() > max(ANY_PACKING_BYTES, MAX_PACKING * self._packed.tell()):
            raise IctusError(
                f"{self._path}: it unpacks to more than the limit of {MAX_PACKING} times its "
                "size; if it is a real recording, unpack it first"
            )
        return count


def _check_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise IctusError(
            f"{path}: it is larger than the limit of {MAX_FILE_BYTES >> 40} TiB; split it"
        )


@contextmanager
def _open(path: Path) -> Iterator[io.BufferedReader]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise IctusError(f"{path}: this is a folder, a pipe or a device; name a file")
        _check_size(path, status.st_size)
        with path.open("rb") as file:
            yield file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise IctusError(f"{path}: this gzip is damaged or truncated; copy it again") from error
    except OSError as error:
        raise IctusError(f"{path}: cannot read it ({error.strerror}); check the path") from error


def is_packed(path: Path) -> bool:
    """By its content, since browsers unpack a download and leave its name."""
    with _open(path) as file:
        return file.read(2) == _GZIP


@contextmanager
def open_unpacked(path: Path) -> Iterator[io.BufferedReader]:
    """Open it to be read from start to end. Whatever goes wrong in that is an IctusError."""
    with _open(path) as file:
        yield io.BufferedReader(_Unpacked(path, file)) if file.peek(2)[:2] == _GZIP else file


def unpacked_chunks(path: Path) -> Iterator[bytes]:
    with open_unpacked(path) as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def check_packing(path: Path) -> None:
    """Refuse a gzip bomb before any slow work is done on what it holds."""
    with _open(path) as file:
        if file.peek(2)[:2] == _GZIP:
            unpacked = _Unpacked(path, file)
            while file.tell() * MAX_PACKING < ANY_PACKING_BYTES and unpacked.read(_CHUNK_BYTES):
                pass
