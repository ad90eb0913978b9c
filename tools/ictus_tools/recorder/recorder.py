"""Writes a board's stream to EDF+ files: a new one each day, each stream, and after a long gap."""

import math
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ictus_trainer.recordings.recording import Annotation, Values

from ..boards.tap import Chunk, HighPass, Reading
from . import marks
from .edf_plus import Layout
from .growing_file import GrowingFile

_MAX_FILLED_S = 10  # of samples that the host missed; they repeat the one before


class _Segment:
    """Samples with no long gap. Its files start on a step, so their windows are the board's."""

    def __init__(self, chunk: Chunk, folder: Path, on_file: Callable[[Path], None]) -> None:
        self.signal, self.stream, self.position = chunk.signal, chunk.stream, chunk.first
        self._folder, self._on_file = folder, on_file
        self._rate_hz, channels = chunk.signal.rate_hz, chunk.signal.channels
        self._layout = Layout(channels, self._rate_hz, "HP:0.05Hz")
        self._high_pass = HighPass(self._rate_hz, len(channels))
        self._period = math.lcm(chunk.signal.step, self._rate_hz)
        self._rows: Values = np.empty((0, len(channels) + 1))  # not yet written, with their scores
        self._file: GrowingFile | None = None
        self._first_s = 0
        self._open_marks: dict[str, int] = {}  # the first sample of each condition that goes on
        self._notes: deque[Annotation] = deque()  # timed from the file's start
        self.marks: list[Annotation] = []  # timed from the stream's

    def continues_in(self, chunk: Chunk) -> bool:
        is_near = 0 <= chunk.first - self.position <= _MAX_FILLED_S * self._rate_hz
        return is_near and (chunk.stream, chunk.signal) == (self.stream, self.signal)

    def add(self, chunk: Chunk, max_s: float) -> int:
        """Return the seconds that were written."""
        missed = chunk.first - self.position
        self._mark(marks.LOST, np.pad(chunk.lost, (missed, 0), constant_values=True))
        self._mark(marks.LOOSE, np.pad(chunk.words & 0xFF != 0, (missed, 0), "edge"))
        microvolts = self._high_pass(np.pad(chunk.changes, ((missed, 0), (0, 0))))
        rows = np.column_stack([microvolts, np.pad(chunk.scores, (missed, 0), "edge")])
        self._rows, self.position = np.vstack([self._rows, rows]), self.position + len(rows)
        self._epoch = chunk.time - chunk.first / self._rate_hz
        if self._file is None:
            self._rows = self._rows[-(self.position - len(self._rows)) % self._period :]
        # The score of a second comes with the first sample of the next.
        seconds = int(min(max(len(self._rows) - 1, 0) // self._rate_hz, max_s))
        for _ in range(seconds):
            self._write_second()
        return seconds

    def _mark(self, text: str, present: np.typing.NDArray[np.bool_]) -> None:
        """Annotate each interval of a condition, as it ends."""
        for at in np.flatnonzero(np.diff(present, prepend=text in self._open_marks)).tolist():
            if (first := self._open_marks.pop(text, None)) is None:
                self._open_marks[text] = self.position + at
            else:
                length_s = (self.position + at - first) / self._rate_hz
                self.marks.append(Annotation(first / self._rate_hz, length_s, text))

    def _write_second(self) -> None:
        first, file = self.position - len(self._rows), self._file
        is_new_day = file and (file.start + timedelta(seconds=file.seconds)).day != file.start.day
        if file is None or (is_new_day and first % self._period == 0 and not self._notes):
            self._first_s = first // self._rate_hz
            start = datetime.fromtimestamp(round(self._epoch + self._first_s))
            self._file = file = GrowingFile(self._folder, self._layout, start)
        self._notes += marks.from_second(self.marks, self._first_s)
        self.marks = []
        second, self._rows = np.split(self._rows, [self._rate_hz])
        file.append(second[:, :-1], self._rows[0, -1], self._notes)
        if file.seconds == 1:
            self._on_file(file.path)

    def finish(self) -> None:
        """Drop a last part of a second, unless annotations wait for a record."""
        for text in list(self._open_marks):
            self._mark(text, np.zeros(1, bool))
        while self._file and (self.marks or self._notes):
            missing = max(self._rate_hz + 1 - len(self._rows), 0)
            self._rows = np.pad(self._rows, ((0, missing), (0, 0)), "edge")
            self.position += missing
            self._write_second()


class Recorder:
    def __init__(
        self, folder: Path, on_file: Callable[[Path], None], max_s: float = math.inf
    ) -> None:
        self._folder, self._on_file, self._max_s = folder, on_file, max_s
        self._segment: _Segment | None = None
        self.seconds = 0

    def take(self, reading: Reading) -> None:
        """After an error in writing, the next reading begins a new file."""
        events = reading.events
        try:
            for chunk in reading.chunks:
                if self._segment is None or not self._segment.continues_in(chunk):
                    self.close()
                segment = self._segment = self._segment or _Segment(
                    chunk, self._folder, self._on_file
                )
                self.seconds += segment.add(chunk, self._max_s - self.seconds)
        except BaseException:
            self._segment = None
            raise
        if self._segment:
            own = (each for each in events if each.stream == self._segment.stream)
            self._segment.marks += filter(None, map(marks.mark_of, own))

    def close(self) -> None:
        segment, self._segment = self._segment, None
        if segment:
            segment.finish()
