"""Sends feedback and settings to a connected board, and reads what it has learned."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from ictus_device.label import Label, LessonSignatures, unpack_label_record
from ictus_device.signatures import NO_SIGNATURES, Signatures
from ictus_protocol import IctusError
from ictus_protocol.messages import LABELS_PER_RING, Can, Event, Request, Ring, Settings, Status
from ictus_trainer.progress import Progress, silent

from .board import Board, RefusedError

_NUMBER = struct.Struct("<I")
_EVENT_SIZE = _NUMBER.size + struct.calcsize(Event.LAYOUT)
_LAST_NUMBER = 2**32 - 1
_ATTEMPTS = 3
_MAX_EVENTS = 10_000  # a log holds 320
_MAX_LABELS = 100  # from C: ICTUS_MAX_LABELS
_MAX_LABEL_BYTES = 64 << 10  # a label's slot holds 10 KB


def act(board: Board, action: int, seconds: int | None = None) -> Event:
    """Return the event that was logged. `seconds` is a mute's length, or a usual seizure's."""
    return Event(board.request(Request.ACT, struct.pack("<HH", action, seconds or 0)))


def read_settings(board: Board) -> Settings:
    return Settings(board.request(Request.SETTINGS))


def write_settings(board: Board, settings: Settings) -> None:
    board.request(Request.SETTINGS, settings.pack())


def read_signatures(board: Board) -> Signatures:
    """Return the signatures that the board decides with now."""
    return Signatures.unpack(board.read_all(Request.SIGNATURES_READ))


def read_events(board: Board, first: int = 0) -> dict[int, Event]:
    """Return by number the events from `first` on that the log still has."""
    events, dated = {}, board.can(Can.KEEP_TIME)
    request = Request.DATED_EVENTS_READ if dated else Request.EVENTS_READ
    size = _EVENT_SIZE + _NUMBER.size * dated
    while reply := board.request(request, _NUMBER.pack(first)):
        for at in range(0, len(reply), size):
            event = Event(reply[at + _NUMBER.size : at + _EVENT_SIZE])
            event.time = int.from_bytes(reply[at + _EVENT_SIZE : at + size], "little")
            (number,) = _NUMBER.unpack_from(reply, at)
            if not first <= number < _LAST_NUMBER:
                raise board.protocol_error("its log is out of order")
            events[number], first = event, number + 1
        if len(events) > _MAX_EVENTS:
            raise board.protocol_error("its log never ends")
    return events


def _has_slot(board: Board, slot: bytes) -> bool:
    try:
        board.request(Request.LABEL_READ, slot + bytes(4))
    except RefusedError as error:
        if error.status != Status.BAD_REQUEST:
            raise
        return False
    return True


def label_slots(board: Board) -> Iterator[bytes]:
    """Yield the start of a LABEL_READ for each label that the board has room for."""
    for ring in (Ring.SEIZURES, Ring.REJECTIONS):
        for age in range(_MAX_LABELS):
            slot = struct.pack("<HH", ring, age)
            if age >= LABELS_PER_RING and not _has_slot(board, slot):
                break
            yield slot


def _read_label_records(board: Board, progress: Progress) -> Iterator[bytes]:
    slots = list(label_slots(board))
    for done, slot in enumerate(slots, 1):
        if record := board.read_all(Request.LABEL_READ, slot, _MAX_LABEL_BYTES):
            yield record
        progress("Reading labels", done, len(slots))


def _with_signatures(label: Label, signatures: Signatures, encoder_crc: int) -> Label:
    rows = signatures.rows[signatures.from_board & (signatures.rows["lesson"] == label.lesson)]
    learned = LessonSignatures(encoder_crc, rows["vector"], rows["seizure"].astype(bool))
    return replace(label, signatures=learned) if len(rows) else label


@dataclass(frozen=True)
class Memory:
    """All that a board has learned, as it was at one moment."""

    labels: list[Label]  # oldest first
    damaged_labels: int
    signatures: Signatures
    events: dict[int, Event]


def pull(board: Board, progress: Progress = silent) -> Memory:
    """Read the labels, signatures and events, and start over if the button was used meanwhile."""
    for _ in range(_ATTEMPTS):
        before = board.status()
        records = list(_read_label_records(board, progress))
        signatures = read_signatures(board) if before.model_size else NO_SIGNATURES
        encoder_crc = board.download().encoder_crc if signatures.from_board.any() else 0
        events = read_events(board)
        if board.status().next_event == before.next_event:
            labels = []
            for record in records:
                with suppress(IctusError):  # a damaged record is only counted
                    labels.append(unpack_label_record(record))
            labels = [_with_signatures(each, signatures, encoder_crc) for each in labels]
            labels.sort(key=lambda label: label.lesson)
            return Memory(labels, len(records) - len(labels), signatures, events)
    raise board.error("what it has learned keeps changing; leave its button alone and try again")
