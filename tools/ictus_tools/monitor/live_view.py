"""The monitor's signal: what its page shows, and its recording. Neither can stop the alerts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue

from ictus_protocol import IctusError
from ictus_protocol.messages import BoardStatus

from ..boards.tap import Tap, check_can_tap
from ..recorder.quality import Recent
from ..recorder.recorder import Recorder
from .alerts import Summary
from .connection import Connection
from .console import Command, Console

_STALE_S = 3  # without a sample, after which the last ones are no longer shown


@dataclass
class LiveView:
    """The monitor replaces each field whole, so the page's thread may read it at any time."""

    commands: SimpleQueue[Command]
    summary: Summary | None = None
    status: BoardStatus | None = None
    recent: Recent | None = None
    outcome: str = ""  # of the last command
    problem: str = ""  # with the signal or its recording
    recording: Path | None = None


class SignalFeed:
    def __init__(
        self, connection: Connection, view: LiveView, record_to: Path | None, console: Console
    ) -> None:
        self._connection, self._view, self._console = connection, view, console
        self._tap, self._heard_s = Tap(), time.monotonic()
        self._recorder = Recorder(record_to, self._on_file) if record_to else None

    def _on_file(self, path: Path) -> None:
        self._view.recording = path
        self._console.say(f"recording to {path}")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
            self._view.problem = ""
        except (IctusError, OSError) as error:
            if str(error) != self._view.problem:
                self._console.warn(str(error))
            self._view.problem, self._view.recording = str(error), None

    def poll(self) -> None:
        view = self._view
        if time.monotonic() - self._heard_s > _STALE_S:
            view.recent = view.status = None
        if not self._connection.is_up:
            return
        with self._reporting():
            check_can_tap(board := self._connection.board())
            reading = self._tap.read(board)
            view.status = reading.status
            for chunk in reading.chunks:
                view.recent, self._heard_s = Recent.after(view.recent, chunk), time.monotonic()
            if self._recorder:
                self._recorder.take(reading)

    def close(self) -> None:
        with self._reporting():
            if self._recorder:
                self._recorder.close()
