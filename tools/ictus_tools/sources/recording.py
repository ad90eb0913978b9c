"""A recording as a live source, played once in real time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from ictus_device.model import Signal
from ictus_device.stream import Piece, split
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.recordings.streams import stream_of

from .address import Address

_PIECES_A_SECOND = 8
_MAX_SPEED = 100


class Playback:
    def __init__(self, recording: Recording, speed: float) -> None:
        self._recording, self._speed = recording, speed
        self._began_s: float | None = None
        self._played_s = 0.0

    def start(self, signal: Signal) -> None:
        """A later stream goes on from where the last one was."""
        size = max(signal.rate_hz // _PIECES_A_SECOND, 1)
        pieces = split(stream_of(self._recording, signal), size)
        self._pieces = islice(pieces, round(self._played_s * signal.rate_hz / size), None)
        self._rate_hz, self._began_s = signal.rate_hz, self._began_s or time.monotonic()

    def read(self) -> Iterator[Piece]:
        assert self._began_s is not None
        due_s = (time.monotonic() - self._began_s) * self._speed
        while self._played_s < due_s and (piece := next(self._pieces, None)) is not None:
            self._played_s += len(piece) / self._rate_hz
            yield piece


@contextmanager
def open_playback(address: Address) -> Iterator[Playback]:
    speed, overrides = (
        address.option("speed", float),
        address.overrides(address.option("rate", float)),
    )
    address.check_options()
    if speed is not None and not 0 < speed <= _MAX_SPEED:
        raise address.error(f"give a speed above 0 and up to {_MAX_SPEED}")
    if not Path(address.target).is_file():
        raise address.error("there is no such file; name a recording, as in live:my.edf")
    yield Playback(read_recording(Path(address.target), overrides), speed or 1)
