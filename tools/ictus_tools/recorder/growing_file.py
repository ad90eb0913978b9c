"""An EDF+ file that grows a second at a time, and is valid after each."""

import os
from collections import deque
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.recordings.recording import Annotation, Values
from ictus_trainer.storage.atomic import write_atomically

from .edf_plus import RECORDS_AT, Layout, field


class GrowingFile:
    """It appears with its first record. A later one is on disk before the header counts it."""

    def __init__(self, folder: Path, layout: Layout, start: datetime) -> None:
        names = (f"{start:%Y-%m-%dT%H-%M-%S}{f'-{n}' * (n > 1)}.edf" for n in count(1))
        self.path = next(folder / name for name in names if not (folder / name).exists())
        self.start, self.seconds = start, 0
        self._layout, self._size = layout, 0

    def append(self, microvolts: Values, score: float, notes: deque[Annotation]) -> None:
        content = self._layout.record(self.seconds, microvolts, score, notes)
        if self.seconds:
            self._extend(content)
        else:
            content = self._layout.header(self.start, 1) + content
            write_atomically(self.path, content)
        self.seconds, self._size = self.seconds + 1, self._size + len(content)

    def _extend(self, record: bytes) -> None:
        try:
            with self.path.open("r+b") as file:
                file.seek(self._size)
                file.write(record)
                file.flush()
                os.fsync(file.fileno())
                file.seek(RECORDS_AT)
                file.write(field(self.seconds + 1, 8))
        except OSError as error:
            with suppress(OSError):
                os.truncate(self.path, self._size)
            raise IctusError(
                f"{self.path}: cannot add to it ({error.strerror}); its {self.seconds} s are "
                "intact, so free some space or record elsewhere"
            ) from error
