"""Follows the samples and the log of a board's stream, while the board goes on detecting."""

import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import SIGNAL_END, Signal, signal_of_model
from ictus_protocol.messages import (
    SAMPLE_LOST,
    SAMPLE_SCORE_SHIFT,
    BoardStatus,
    Can,
    Event,
    Request,
    StreamSource,
)

from .board import Board
from .memory import read_events

POLL_S = 0.25  # well within the seconds that a board buffers

_HEADING = struct.Struct("<3I")
_WRAP = 1 << 32
_HIGH_PASS_HZ = 0.05  # removes the electrodes' drift, which no file's range would hold


class HighPass:
    """Filters consecutive pieces of a signal, given as the changes from sample to sample."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._pole = float(np.exp(-2 * np.pi * _HIGH_PASS_HZ / rate_hz))
        self._state = np.zeros((1, channels))

    def __call__(self, changes: NDArray[np.float64]) -> NDArray[np.float64]:
        from scipy.signal import lfilter  # slow to import

        filtered, self._state = lfilter([1.0], [1.0, -self._pole], changes, 0, zi=self._state)
        return np.asarray(filtered)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples. A lost one repeats the one before it."""

    signal: Signal
    stream: int
    first: int  # its first sample's number in the stream
    time: float  # of that sample, by this computer's clock
    changes: NDArray[np.float64]  # [sample][channel], in µV from the sample before
    words: NDArray[np.uint16]  # each sample's status word

    @property
    def lost(self) -> NDArray[np.bool_]:
        return np.asarray(self.words & SAMPLE_LOST != 0)

    @property
    def scores(self) -> NDArray[np.float64]:
        return (self.words >> SAMPLE_SCORE_SHIFT) / 100


@dataclass(frozen=True)
class Reading:
    """What is new since the last one."""

    status: BoardStatus
    events: list[Event]
    chunks: list[Chunk]


def check_can_tap(board: Board) -> None:
    if not board.can(Can.CAPTURE):
        raise board.protocol_error("this board cannot send its signal")
    status = board.status()
    if status.model_size and not status.captures:
        raise board.error(
            "its model leaves too little RAM to buffer the signal; upload a smaller one"
        )


class Tap:
    def __init__(self) -> None:
        self._model: tuple[int, Signal] | None = None  # with its CRC
        self._next_event: int | None = None
        self._stream, self._position = 0, 0
        self._latest: NDArray[np.int16] | None = None

    def read(self, board: Board) -> Reading:
        """The samples are read last, so that they cover every event."""
        status, events = board.status(), {}
        if self._next_event is not None and status.next_event > self._next_event:
            events = read_events(board, self._next_event)
        has_signal = status.captures and status.stream_source != StreamSource.NONE
        chunks = list(self._chunks(board, self._signal(board, status))) if has_signal else []
        self._next_event = max([status.next_event, *(number + 1 for number in events)])
        return Reading(status, list(events.values()), chunks)

    def _signal(self, board: Board, status: BoardStatus) -> Signal:
        if self._model is None or self._model[0] != status.model_crc:
            start = b""
            while len(start) < min(SIGNAL_END, status.model_size):
                start += board.request(Request.MODEL_READ, struct.pack("<I", len(start))) or bytes(
                    1
                )
            self._model, self._latest = (status.model_crc, signal_of_model(start)), None
        return self._model[1]

    def _chunks(self, board: Board, signal: Signal) -> Iterator[Chunk]:
        """Read up to the end that the first reply gives, however fast the stream goes on."""
        width, goal = len(signal.channels) + 1, None
        while goal is None or self._position < goal:
            reply = board.request(Request.SIGNAL_READ, struct.pack("<I", self._position % _WRAP))
            if len(reply) < _HEADING.size or (len(reply) - _HEADING.size) % (2 * width):
                raise board.protocol_error("its samples do not fit its model")
            stream, first, end = _HEADING.unpack_from(reply)
            skipped = (first - self._position) % _WRAP
            if stream != self._stream or skipped >= _WRAP // 2:  # a new stream, or a new board
                if goal is not None:
                    return
                self._stream, self._position, self._latest, skipped = stream, first, None, 0
            rows = np.frombuffer(reply, "<i2", offset=_HEADING.size).reshape(-1, width)
            if not len(rows):
                return
            self._position += skipped
            waiting = (end - first) % _WRAP
            goal = goal or self._position + waiting
            before = rows[:1, :-1] if self._latest is None or skipped else self._latest
            changes = np.diff(rows[:, :-1], axis=0, prepend=before) * signal.uv_per_count
            time_s, words = time.time() - waiting / signal.rate_hz, rows[:, -1].view(np.uint16)
            yield Chunk(signal, stream, self._position, time_s, changes, words)
            self._position, self._latest = self._position + len(rows), rows[-1:, :-1]
