"""A connected board, whatever is behind its port."""

import struct
from collections.abc import Callable, Iterable, Iterator

from ictus_device.flash import MAX_WORD
from ictus_device.model import MAX_CHANNELS, DeviceModel, Signal
from ictus_device.stream import Gap, Piece, Samples, split
from ictus_protocol import IctusError
from ictus_protocol.frames import MAX_PAYLOAD
from ictus_protocol.messages import (
    PROTOCOL_VERSION,
    RESET_CAUSES,
    BoardStatus,
    Can,
    Decision,
    Greeting,
    Request,
    Status,
    explain,
)
from ictus_trainer.progress import Progress, silent
from ictus_trainer.storage.limits import MAX_DEVICE_MODEL_BYTES, check_size

from ..targets.capacity import Room, check_fit
from .link import BoardLostError, Link

_MIN_PAYLOAD = 2 * MAX_CHANNELS  # one sample of each channel


class RefusedError(IctusError):
    """The board understood a request and did not carry it out."""

    def __init__(self, name: str, status: int, detail: bytes = b"") -> None:
        super().__init__(f"{name}: {detail.decode(errors='replace') or explain(status)}")
        self.status = status


class Board:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.greeting = self._greet()

    def error(self, problem: str) -> IctusError:
        return IctusError(f"{self.link.name}: {problem}")

    def protocol_error(self, problem: str) -> IctusError:
        return self.error(f"{problem}; update the firmware with `ictus flash`")

    def _greet(self) -> Greeting:
        reply = self.link.exchange(Request.HELLO, struct.pack("<H", PROTOCOL_VERSION))
        # In every version, the reply starts with the version.
        version = int.from_bytes(reply.payload[:2], "little")
        if reply.status != Status.OK or version != PROTOCOL_VERSION:
            newer = version > PROTOCOL_VERSION
            raise self.error(
                f"the board speaks protocol version {version} and this Ictus version "
                f"{PROTOCOL_VERSION}; {'update Ictus, or ' if newer else ''}run `ictus flash`"
            )
        greeting = Greeting(reply.payload)
        if greeting.max_payload < _MIN_PAYLOAD:
            raise self.protocol_error(f"it takes only {greeting.max_payload} bytes in a frame")
        self.link.slow_board = not greeting.capabilities & Can.MATCH
        return greeting

    def request(self, kind: int, payload: bytes = b"") -> bytes:
        """Return the reply's payload, or raise the board's error."""
        reply = self.link.exchange(kind, payload)
        if reply.status == Status.NO_SESSION:
            self.greeting = self._greet()
            raise BoardLostError(
                f"{self.link.name}: the board was reset by {self.reset_cause}; "
                "check its power and try again"
            )
        if reply.status != Status.OK:
            raise RefusedError(self.link.name, reply.status, reply.payload)
        return reply.payload

    @property
    def reset_cause(self) -> str:
        return dict(enumerate(RESET_CAUSES)).get(self.greeting.reset_cause, "an unknown cause")

    def can(self, capability: int) -> bool:
        return bool(self.greeting.capabilities & capability)

    @property
    def _max_payload(self) -> int:
        return min(self.greeting.max_payload, MAX_PAYLOAD)

    def status(self) -> BoardStatus:
        return BoardStatus(self.request(Request.STATUS))

    def restart(self) -> None:
        self.link.exchange(Request.RESTART)
        self.greeting = self._greet()

    def read_all(
        self,
        kind: int,
        prefix: bytes = b"",
        max_bytes: int = MAX_DEVICE_MODEL_BYTES,
        on_piece: Callable[[int], None] = lambda done: None,
    ) -> bytes:
        """Repeat a request whose payload ends in an offset, until there is no more to read."""
        data = bytearray()
        while piece := self.request(kind, prefix + struct.pack("<I", len(data))):
            data += piece
            if len(data) > max_bytes:
                raise self.protocol_error("its reply never ends")
            on_piece(len(data))
        return bytes(data)

    def download(self, progress: Progress = silent) -> DeviceModel:
        """Return the model that the board runs, without what it has learned."""
        size = self.status().model_size
        check_size(
            size, MAX_DEVICE_MODEL_BYTES, f"{self.link.name}: its model", "give one with --model"
        )
        data = self.read_all(
            Request.MODEL_READ,
            max_bytes=size,
            on_piece=lambda done: progress("Reading the board's model", done, size),
        )
        try:
            return DeviceModel(data)
        except IctusError as error:
            raise self.error(str(error)) from error

    def install(self, model: DeviceModel, progress: Progress = silent) -> None:
        """Make the board run this model. If it already does, nothing is written."""
        status = self.status()
        if (status.model_size, status.model_crc) == (len(model.data), model.crc):
            return
        if not self.can(Can.UPLOAD):
            raise self.error("this board takes no uploads; use `ictus flash --model`")
        greeting = self.greeting
        # A board that can shorten its history checks the RAM itself.
        ram_bytes = model.board_ram_bytes if self.can(Can.SHORTEN) else greeting.ram_bytes
        room = Room(greeting.model_capacity, greeting.signatures_capacity, ram_bytes)
        check_fit(model, room, f"{greeting.name} board")
        self.upload(model.data, progress)

    def upload(self, data: bytes, progress: Progress = silent) -> None:
        """Send any bytes as a model. The board keeps its old one unless it accepts them."""
        chunk_bytes = self._max_payload // MAX_WORD * MAX_WORD
        self.request(Request.MODEL_BEGIN, struct.pack("<I", len(data)))
        for start in range(0, len(data), chunk_bytes):
            self.request(Request.MODEL_DATA, data[start : start + chunk_bytes])
            progress("Uploading the model", min(start + chunk_bytes, len(data)), len(data))
        self.request(Request.MODEL_COMMIT)

    def pieces(self, signal: Signal, stream: Iterable[Piece]) -> Iterator[Samples | Gap]:
        """Cut a stream into pieces that `feed` takes."""
        return split(stream, min(signal.step, self._max_payload // (2 * len(signal.channels))))

    def start(self) -> None:
        self.request(Request.START)

    def feed(self, piece: Samples | Gap) -> Decision | None:
        if isinstance(piece, Gap):
            reply = self.request(Request.GAP, struct.pack("<I", len(piece)))
        else:
            reply = self.request(Request.SAMPLES, piece.astype("<i2").tobytes())
        return Decision(reply) if reply else None

    def stop(self) -> None:
        self.request(Request.STOP)
