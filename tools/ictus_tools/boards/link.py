"""The host's end of the link: one request at a time, repeated until it is answered."""

import time
from collections.abc import Callable
from typing import Protocol

from ictus_protocol import IctusError
from ictus_protocol.frames import Decoder, Frame
from ictus_protocol.messages import REPLY_BIT, Request, Status

_MAX_TIMEOUTS = 6  # of about 1 s each
_SLOW_TIMEOUTS = 180  # the Python engine's search of an hour can take much of this
_SLOW_RETRY_PERIOD = 10  # a busy board reads nothing, so retry only after every tenth timeout
_MAX_ATTEMPTS = 64
_REPLY_DEADLINE_S = 30.0  # for a port that keeps sending something other than the reply


class Port(Protocol):
    """The part of a pyserial port that the link uses. `read` gives nothing after a timeout.

    An emulator's port also has `clock_s`, which then replaces the host's clock.
    """

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int = ..., /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...


class BoardLostError(IctusError):
    """The board was reset, was unplugged or stopped answering."""


class BoardVanishedError(BoardLostError):
    """The board's port has disappeared, and must be reopened."""


class Link:
    def __init__(self, port: Port, name: str) -> None:
        self.name = name
        self.retries = 0
        self.slow_board = False
        self._port = port
        self._clock_s: Callable[[], float] = getattr(port, "clock_s", time.monotonic)
        self._decoder = Decoder()
        self._sequence = 0

    def exchange(self, kind: int, payload: bytes = b"") -> Frame:
        """Return the reply. The board acts on a request once, however often it is sent."""
        self._sequence = (self._sequence + 1) & 0xFFFF
        request = Frame(kind, self._sequence, payload)
        try:
            return self._send_with_retries(request)
        except OSError as error:  # pyserial's exceptions are among these
            raise BoardVanishedError(
                f"{self.name}: the board vanished ({error}); check its cable and try again"
            ) from error

    def _send_with_retries(self, request: Frame) -> Frame:
        encoded = request.encode()
        slow = self.slow_board and request.kind != Request.HELLO
        max_timeouts = _SLOW_TIMEOUTS if slow else _MAX_TIMEOUTS
        deadline = self._clock_s() + _REPLY_DEADLINE_S + (_SLOW_TIMEOUTS if slow else 0)
        attempts, timeouts, got_bytes = 1, 0, False
        self._port.write(encoded)
        while timeouts < max_timeouts and attempts < _MAX_ATTEMPTS and self._clock_s() < deadline:
            received = self._port.read(max(1, self._port.in_waiting))
            timeouts += not received
            got_bytes |= bool(received)
            retry = not received and (
                timeouts <= _MAX_TIMEOUTS or timeouts % _SLOW_RETRY_PERIOD == 0
            )
            for frame in self._decoder.feed(received):
                if frame is None or frame.status == Status.BAD_FRAME:
                    retry = True
                elif (frame.kind, frame.sequence) == (request.kind | REPLY_BIT, request.sequence):
                    return frame
            if retry:
                self._port.write(encoded)
                attempts += 1
                self.retries += 1
        problem = "sends nothing intelligible" if got_bytes else "does not answer"
        raise BoardLostError(
            f"{self.name}: the board {problem}; check its cable, and that it runs the firmware "
            "from `ictus flash`"
        )
