"""A temporary file that stands in for one which cannot be read from the middle: gzip, or text.

The last few stay open. Any other is written again when it is needed, as in a worker's process.
They have no names, so they go with the process however it ends.
"""

import os
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from io import BufferedRandom
from pathlib import Path

from ictus_protocol import IctusError

from ...storage.compression import check_packing
from ..recording import SampleError

# Besides the one in use.
_KEPT_FILES = 16
_KEPT_BYTES = 1 << 30


def _close(files: Iterable[BufferedRandom]) -> None:
    for file in files:
        file.close()


class _Kept(threading.local):
    def __init__(self) -> None:
        # By process as well, since a forked one would share their positions. The oldest is first.
        self.files: dict[tuple[int, uuid.UUID], BufferedRandom] = {}
        weakref.finalize(threading.current_thread(), _close, self.files.values())


_KEPT = _Kept()


class TemporaryCopy:
    def __init__(
        self, path: Path, make: Callable[[], Iterable[bytes]], first: Iterable[bytes] | None = None
    ) -> None:
        """Write what `make` yields, or `first`, which is the same. `make` must be picklable."""
        self._path, self._make, self._id = path, make, uuid.uuid4()
        check_packing(path)
        self.size = self._write(make() if first is None else first).tell()

    @contextmanager
    def open(self) -> Iterator[BufferedRandom]:
        key = os.getpid(), self._id
        if key not in _KEPT.files:
            try:
                size = self._write(self._make()).tell()
            except IctusError as error:
                raise SampleError(str(error)) from error
            if size != self.size:
                _KEPT.files.pop(key).close()
                raise SampleError(f"{self._path}: it changed while being read; try again")
        _KEPT.files[key] = file = _KEPT.files.pop(key)
        yield file

    def _write(self, chunks: Iterable[bytes]) -> BufferedRandom:
        files = _KEPT.files
        while len(files) > _KEPT_FILES or sum(map(_size, files.values())) > _KEPT_BYTES:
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
