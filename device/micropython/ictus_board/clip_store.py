"""Keeps clips in files, each as the core's clip_store.c fills a cell."""

import struct
from binascii import crc32

from ictus_protocol.messages import CLIP_CELL_SIZE

from .files import exists, remove, sync

if False:  # for type checkers
    from collections.abc import Iterable

    from .engine import Bytes

_FORMAT = 1  # from C: ICTUS_CLIP_FORMAT
_HEADER_SIZE = 72
_FILES = 11  # ten clips, and the one that is being written


class ClipStore:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self.written = 0  # the open clip's bytes, or 0 if none is open

    def _path(self, cell: int) -> str:
        return f"{self._folder}/clip.{cell}"

    def read(self, cell: int, at: int, size: int) -> bytes:
        """Return nothing unless the file has an intact header."""
        try:
            with open(self._path(cell), "rb") as file:
                header = file.read(_HEADER_SIZE)
                if len(header) < _HEADER_SIZE or header[-4:] != struct.pack(
                    "<I", crc32(header[:-4])
                ):
                    return b""
                file.seek(at)
                return file.read(size)
        except OSError:
            return b""

    def begin(self, fields: bytes) -> None:
        """Open a clip in place of the oldest. `fields` are its header's, after the number."""
        self.written = 0
        try:
            numbers = [int.from_bytes(self.read(cell, 4, 4), "little") for cell in range(_FILES)]
        except MemoryError:
            return  # with no clip, since detection must go on
        self._cell = numbers.index(min(numbers))
        header = struct.pack("<2sHI", b"IC", _FORMAT, max(numbers) + 1 & 0xFFFFFFFF) + fields
        self._crc = crc32(header)
        self._write("wb", [header], 0)

    def append(self, blocks: "Iterable[Bytes]") -> None:
        if self.written:
            self._write("ab", blocks, self._crc)

    def _write(self, mode: str, parts: "Iterable[Bytes]", seed: int) -> None:
        """A clip that cannot be written is removed, so that a full disk keeps room for lessons."""
        try:
            with open(self._path(self._cell), mode) as file:
                for part in parts:
                    if self.written + len(part) + 4 > CLIP_CELL_SIZE:
                        self.written = 0
                        break
                    file.write(part)
                    file.write(struct.pack("<I", crc32(part, seed)))
                    self.written += len(part) + 4
            sync()
        except (OSError, MemoryError):
            remove(self._path(self._cell))
            self.written = 0

    def erase(self) -> bool:
        """Return whether every clip is gone."""
        self.written = 0
        for cell in range(_FILES):
            remove(self._path(cell))
        sync()
        return not any(exists(self._path(cell)) for cell in range(_FILES))
