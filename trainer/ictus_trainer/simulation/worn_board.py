"""A virtual board that is streamed recordings, and gets a simulated wearer's answers."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ictus_device.flash import PAGE_SIZE, Flash
from ictus_device.model import DeviceModel
from ictus_device.pipeline import DECISION, Decisions
from ictus_device.signatures import Signatures
from ictus_device.stream import Gap, Piece, split
from ictus_device.virtual import VirtualBoard
from ictus_protocol import IctusError
from ictus_protocol.frames import MAX_PAYLOAD, Decoder, Frame
from ictus_protocol.messages import PROTOCOL_VERSION, Decision, Event, Request, Status, explain

from .wearer import SimulatedWearer

_TAUGHT_NOTHING = (Status.NOTHING_FOUND, Status.NO_ALARM)


@dataclass(frozen=True)
class Played:
    decisions: Decisions
    lessons: list[tuple[int, Event]]  # each with the number of decisions before it


class WornBoard:
    def __init__(self, model: DeviceModel) -> None:
        self._model, self._sequence, self._decoder = model, 0, Decoder()
        flash = Flash(PAGE_SIZE, (model.signatures_bytes // PAGE_SIZE + 2) * PAGE_SIZE)
        self._board = VirtualBoard(flash, model.data, model.board_ram_bytes, clock_s=lambda: 0)
        self._request(Request.HELLO, struct.pack("<H", PROTOCOL_VERSION))

    def _request(self, kind: int, payload: bytes = b"") -> bytes:
        self._sequence = (self._sequence + 1) % 2**16
        self._board.write(Frame(kind, self._sequence, payload).encode())
        (reply,) = self._decoder.feed(self._board.read(self._board.in_waiting))
        assert reply
        if reply.status not in (Status.OK, *_TAUGHT_NOTHING):
            raise IctusError(explain(reply.status))
        return reply.payload

    def act(self, action: int, usual_s: int | None = None) -> Event | None:
        """Return the lesson, or None if the board found nothing to learn."""
        reply = self._request(Request.ACT, struct.pack("<HH", action, usual_s or 0))
        return Event(reply) if reply else None

    def play(self, stream: Iterable[Piece], wearer: SimulatedWearer | None = None) -> Played:
        """Run a new stream. Its history stays for `act`."""
        signal, usual_s = self._model.signal, wearer.usual_s if wearer else None
        decisions, lessons = list[bytes](), list[tuple[int, Event]]()

        def answer(actions: list[int]) -> None:
            events = (self.act(each, usual_s) for each in actions)
            lessons.extend((len(decisions), each) for each in events if each)

        self._request(Request.START)
        for piece in split(stream, min(signal.step, MAX_PAYLOAD // (2 * len(signal.channels)))):
            if isinstance(piece, Gap):
                reply = self._request(Request.GAP, struct.pack("<I", len(piece)))
            else:
                reply = self._request(Request.SAMPLES, piece.astype("<i2").tobytes())
            if reply:
                decision = Decision(reply)
                decisions.append(decision.core_bytes)
                answer(wearer.react(decision) if wearer else [])
        answer(wearer.finish() if wearer else [])
        return Played(np.frombuffer(b"".join(decisions), DECISION), lessons)

    def taught_model(self) -> DeviceModel:
        """Return the model with the signatures that the board has now."""
        data = b""
        while piece := self._request(Request.SIGNATURES_READ, struct.pack("<I", len(data))):
            data += piece
        return self._model.with_signatures(Signatures.unpack(data))
