"""A seekable temporary copy of the samples of a gzipped or text file.

The most recently used copies stay open. Any other is written again on demand, as in a worker
process. The files are anonymous, so they are deleted however the process ends.
"""

import os
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable, Iterable
from io import BufferedRandom
from pathlib import Path

from ictus_protocol import IctusError

from ...storage.compression import check_gzip_ratio
from ..recording import SampleError

# Limits on the open copies, not counting the one in use.
_MAX_OPEN_FILES = 16
_MAX_OPEN_BYTES = 1 << 30


def _close(files: Iterable[BufferedRandom]) -> None:
    for file in files:
        file.close()


class _OpenCopies(threading.local):
    def __init__(self) -> None:
        # Keyed by process too, since a fork would share the file positions. Oldest first.
        self.files: dict[tuple[int, uuid.UUID], BufferedRandom] = {}
        weakref.finalize(threading.current_thread(), _close, self.files.values())


_OPEN = _OpenCopies()


class TemporaryCopy:
    def __init__(
        self, path: Path, make: Callable[[], Iterable[bytes]], first: Iterable[bytes] | None = None
    ) -> None:
        """Write the chunks of `make`, which must be picklable, or the identical `first`."""
        self._path, self._make, self._id = path, make, uuid.uuid4()
        check_gzip_ratio(path)
        self.size = self._write(make() if first is None else first).tell()

    def file(self) -> BufferedRandom:
        """Return the copy, which the caller must not close."""
        key = os.getpid(), self._id
        if key not in _OPEN.files:
            try:
                size = self._write(self._make()).tell()
            except IctusError as error:
                raise SampleError(str(error)) from error
            if size != self.size:
                _OPEN.files.pop(key).close()
                raise SampleError(f"{self._path}: it changed while being read; try again")
        _OPEN.files[key] = _OPEN.files.pop(key)
        return _OPEN.files[key]

    def _write(self, chunks: Iterable[bytes]) -> BufferedRandom:
        files = _OPEN.files
        while len(files) > _MAX_OPEN_FILES or sum(map(_size, files.values())) > _MAX_OPEN_BYTES:
            files.pop(next(iter(files))).close()
        try:
            with tempfile.TemporaryFile() as draft:
                draft.writelines(chunks)
                draft.flush()
                file = os.fdopen(os.dup(draft.fileno()), "r+b")
        except OSError as error:
            raise IctusError(
                f"{self._path}: cannot make a temporary copy of its samples ({error.strerror}); "
                "free some space, or set TMPDIR to a folder that has it"
            ) from error
        files[os.getpid(), self._id] = file
        return file


def _size(file: BufferedRandom) -> int:
    return os.fstat(file.fileno()).st_size
