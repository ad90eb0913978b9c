"""`ictus record`."""

import math
import time
from contextlib import closing, suppress
from typing import Annotated

from typer import Option

from ictus_protocol import IctusError
from ictus_protocol.messages import StreamSource
from ictus_trainer.storage.atomic import make_folder

from ..boards.descriptions import describe_event
from ..boards.tap import POLL_S, Reading, Tap, check_can_tap
from ..monitor.connection import Connection
from ..recorder.quality import Recent
from ..recorder.recorder import Recorder
from . import options, terminal

_QUALITY_PERIOD_S = 10
_GRACE_S = 10  # past --seconds, for a board that has fallen silent


def record(
    out: options.OutFolder,
    port: options.Port = None,
    seconds: Annotated[
        int | None, Option(metavar="N", min=1, help="How long to record. [default: until Ctrl-C]")
    ] = None,
) -> None:
    """Write a live board's signal and alarms to dated EDF+ files."""
    max_s = seconds or math.inf
    with closing(Connection.to(port)) as connection:
        check_can_tap(board := connection.board())
        if board.status().stream_source == StreamSource.NONE:
            raise board.error("this board is not live; connect its front end, or name a live port")
        make_folder(out)
        recorder = Recorder(out, lambda path: terminal.say(f"recording to {path}"), max_s)
        with closing(recorder), suppress(KeyboardInterrupt):
            _follow(connection, recorder, max_s)
    terminal.say(f"{out}: recorded {recorder.seconds} s")
    if recorder.seconds < (seconds or 0):
        terminal.warn(f"that is less than the {seconds} s that were asked for")


def _follow(connection: Connection, recorder: Recorder, max_s: float) -> None:
    """A lost board is waited for."""
    tap, commentary, problem = Tap(), _Commentary(), ""
    began_s = heard_s = time.monotonic()
    while recorder.seconds < max_s:
        try:
            reading, problem = tap.read(connection.board()), ""
        except (IctusError, OSError) as error:
            connection.failed(error)
            if str(error) != problem:
                terminal.warn(problem := str(error))
        else:
            recorder.take(reading)
            commentary.take(reading)
            heard_s = time.monotonic() if reading.chunks else heard_s
        if time.monotonic() > max(began_s + max_s, heard_s + _GRACE_S):
            return
        time.sleep(POLL_S)


class _Commentary:
    """Prints the board's events, and the channels' quality when it changes."""

    def __init__(self) -> None:
        self._recent: Recent | None = None
        self._quality, self._said_s = "", -math.inf

    def take(self, reading: Reading) -> None:
        for event in reading.events:
            terminal.say(describe_event(event))
        for chunk in reading.chunks:
            self._recent = Recent.after(self._recent, chunk)
        if self._recent and time.monotonic() - self._said_s >= _QUALITY_PERIOD_S:
            text = ", ".join(f"{each.channel}: {each.verdict}" for each in self._recent.quality())
            if text != self._quality:
                terminal.say(text)
                self._quality, self._said_s = text, time.monotonic()
