"""Replaces the model's file so that a power cut leaves the old model or the new one.

An upload is written beside the model and validated there. Renaming it to `.next` commits it, since
FAT cannot rename one file over another atomically.
"""

import os

from ictus_protocol.messages import Status

from .files import remove, sync, upload_capacity
from .refusal import RefusalError
from .store import require_written

if False:  # for type checkers
    from typing import BinaryIO

_WORD = 8  # from C: ICTUS_FLASH_WORD


class Upload:
    def __init__(self, path: str) -> None:
        self._path = path
        self.draft = path + ".part"
        self._file: BinaryIO | None = None
        self._left = 0
        self.abandon()
        self._install()

    def abandon(self) -> None:
        file, self._file = self._file, None
        try:
            if file:
                file.close()
        except OSError:
            pass
        remove(self.draft)

    def _refuse(self, status: int) -> None:
        self.abandon()
        require_written(status)

    def begin(self, size: int) -> None:
        self.abandon()
        if not 0 < size <= upload_capacity():
            self._refuse(Status.NO_FLASH if size else Status.BAD_REQUEST)
        try:
            self._file, self._left = open(self.draft, "wb"), size
        except OSError:
            self._refuse(Status.FLASH_FAILED)

    def write(self, data: bytes) -> int:
        """Return how many bytes are still to come."""
        if not self._file:
            raise RefusalError(Status.OUT_OF_ORDER)
        if len(data) > self._left or (len(data) < self._left and len(data) % _WORD):
            self._refuse(Status.BAD_REQUEST)
        self._left -= len(data)
        try:
            self._file.write(data)
        except OSError:
            self._refuse(Status.FLASH_FAILED)
        return self._left

    def finish(self) -> None:
        """Close the complete upload at `draft`, ready for validation."""
        if not self._file or self._left:
            self.abandon()
            raise RefusalError(Status.OUT_OF_ORDER)
        try:
            self._file.close()
        except OSError:
            self._refuse(Status.FLASH_FAILED)
        self._file = None

    def commit(self) -> None:
        try:
            os.rename(self.draft, self._path + ".next")
        except OSError:
            self._refuse(Status.FLASH_FAILED)
        if not self._install():
            self._refuse(Status.FLASH_FAILED)

    def _install(self) -> bool:
        try:
            os.stat(self._path + ".next")
            remove(self._path)
            os.rename(self._path + ".next", self._path)
            sync()
        except OSError:
            return False
        return True
