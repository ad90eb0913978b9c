"""The board's end of the link: each request is carried out exactly once."""

import struct
from binascii import crc32

from ictus_protocol.frames import Decoder, Frame
from ictus_protocol.messages import PROTOCOL_VERSION, REPLY_BIT, Request, Status

from . import requests
from .board import MAX_REPLY, POWER, SOFTWARE, Board
from .clock import Clock
from .heap import FrequentGc, tidy
from .refusal import RefusalError

if False:  # for type checkers
    from collections.abc import Callable


def _identity(request: Frame) -> "tuple[int, int, int]":
    return request.sequence, request.kind, crc32(request.payload)


class Link:
    """A host's session on any line. A subclass carries out the requests, in `serve`."""

    def __init__(self) -> None:
        self._decoder = Decoder()
        self._greeted = False
        self._last_request = (0, 0, 0)  # its sequence number, kind and CRC
        self._reply = b""

    def serve(self, kind: int, payload: bytes) -> bytes:
        raise NotImplementedError

    def receive(self, received: bytes) -> bytes:
        """Return the replies to every request that these bytes complete."""
        if received:
            tidy()
        return b"".join([self._handle(frame) for frame in self._decoder.feed(received)])

    def _handle(self, request: "Frame | None") -> bytes:
        if not request:
            return Frame(REPLY_BIT, 0, status=Status.BAD_FRAME).encode()
        kind, sequence = request.kind, request.sequence
        if kind & REPLY_BIT:
            return b""  # an echo of our own reply; answering it would loop for ever
        is_next = self._greeted and sequence == self._last_request[0] + 1 & 0xFFFF
        if is_next or kind == Request.HELLO:
            status, payload = self._serve(kind, request.payload)
            self._last_request = _identity(request)
            self._reply = Frame(kind | REPLY_BIT, sequence, payload, status).encode()
        elif not self._greeted or _identity(request) != self._last_request:
            status = Status.BAD_SEQUENCE if self._greeted else Status.NO_SESSION
            return Frame(kind | REPLY_BIT, sequence, status=status).encode()
        return self._reply

    def _serve(self, kind: int, payload: bytes) -> "tuple[int, bytes]":
        if kind == Request.HELLO:
            self._greeted = payload[:2] == struct.pack("<H", PROTOCOL_VERSION)
            if len(payload) < 2:
                return Status.BAD_REQUEST, b""
            return Status.OK if self._greeted else Status.BAD_VERSION, self.serve(kind, payload)
        try:
            return Status.OK, self.serve(kind, payload)
        except RefusalError as refusal:
            return refusal.status, refusal.detail.encode()[:MAX_REPLY]


class Session(Link):
    """The serial line's session, which owns the board."""

    def __init__(self, clock_ms: "Callable[[], int]", prefix: str = "", cause: int = POWER) -> None:
        super().__init__()
        self.clock, self._prefix = Clock(clock_ms), prefix
        self._boot(cause)

    def _boot(self, cause: int) -> None:
        with FrequentGc():
            from . import data_requests  # before the history takes the rest of the heap

            del data_requests  # so that a tight heap can unload it
            self.board = Board(self.clock, cause, self._prefix)

    def serve(self, kind: int, payload: bytes) -> bytes:
        if kind != Request.RESTART:
            return requests.serve(self.board, kind, payload)
        # Restart in software, because a chip reset would disconnect the USB port.
        self._greeted = False
        self.board.close()
        self._boot(SOFTWARE)
        return b""
