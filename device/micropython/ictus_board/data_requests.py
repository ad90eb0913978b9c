"""Handles the requests that read or write a board's model, settings, clock and records."""

import struct

from ictus_protocol.messages import (
    CLIP_CELL_SIZE,
    CLIP_CELLS,
    DELAY_STEP_S,
    FIRST_TIME,
    LABELS_PER_RING,
    LAST_TIME,
    MAX_DELAY_S,
    OWN_CONFIDENCE,
    SCORE_ONE,
    SENSITIVITIES,
    EventKind,
    Request,
    Ring,
    Status,
)

from .board import MAX_REPLY, Board
from .heap import free_bytes
from .learner import check_length
from .model_file import locate, read
from .refusal import RefusalError, arguments
from .store import RECORD_HEADER_SIZE, SETTINGS_LAYOUT, require_written

if False:  # for type checkers
    from collections.abc import Callable

    Handler = Callable[[Board, bytes], bytes | None]

_EVENTS_PER_REPLY = 9  # or one fewer with their times


def _model_read(board: Board, payload: bytes) -> bytes:
    size, (offset,) = board.require_model().model.size, arguments("<I", payload)
    if offset > size:
        raise RefusalError(Status.BAD_REQUEST)
    try:
        return bytes(
            read(board.path, locate(board.path)[0] + offset, min(size - offset, MAX_REPLY))
        )
    except OSError:
        raise RefusalError(Status.FLASH_FAILED)


def _model_begin(board: Board, payload: bytes) -> None:
    board.upload().begin(arguments("<I", payload)[0])


def _model_data(board: Board, payload: bytes) -> None:
    if board.upload().write(payload) == 0:
        free_bytes()  # so the commit allocates low in the heap and does not fragment it


def _model_commit(board: Board, payload: bytes) -> None:
    board.commit_upload()


def _settings(board: Board, payload: bytes) -> bytes:
    store = board.store
    if len(payload) in (6, 10):  # the later fields stay as they are
        payload += store.root.settings[len(payload) :]
    if payload and payload != store.root.settings:
        fields = arguments(SETTINGS_LAYOUT, payload)
        seizure_s, unconfirmed, published, confidence, sensitivity, _, threshold, delay_s = fields
        check_length(seizure_s)
        if sensitivity >= len(SENSITIVITIES) or threshold >= SCORE_ONE:
            raise RefusalError(Status.BAD_REQUEST)
        if delay_s > MAX_DELAY_S or delay_s % DELAY_STEP_S:
            raise RefusalError(Status.BAD_REQUEST)
        if unconfirmed > 1 or published > 1 or SCORE_ONE < confidence < OWN_CONFIDENCE:
            raise RefusalError(Status.BAD_REQUEST)
        root = store.root.copy()
        root.settings = payload
        require_written(store.commit(store.event(EventKind.SETTINGS), root))
        if board.learner:
            board.learner.apply_settings()
    return store.root.settings


def _signatures_read(board: Board, payload: bytes) -> bytes:
    data, (offset,) = board.require_model().engine.signatures(), arguments("<I", payload)
    if offset > len(data):
        raise RefusalError(Status.BAD_REQUEST)
    return bytes(data[offset : offset + MAX_REPLY])


def _label_read(board: Board, payload: bytes) -> bytes:
    ring, age, offset = arguments("<HHI", payload)
    if ring not in (Ring.SEIZURES, Ring.REJECTIONS) or age >= LABELS_PER_RING:
        raise RefusalError(Status.BAD_REQUEST)
    header = board.store.peek(ring, age)
    if not header:
        return b""
    if offset > RECORD_HEADER_SIZE + header[4]:
        raise RefusalError(Status.BAD_REQUEST)
    return board.store.read(ring, header[1], offset, MAX_REPLY)


def _events_read(board: Board, payload: bytes) -> bytes:
    return b"".join(board.store.events(arguments("<I", payload)[0], _EVENTS_PER_REPLY))


def _dated_events_read(board: Board, payload: bytes) -> bytes:
    (first,) = arguments("<I", payload)
    return b"".join(board.store.events(first, _EVENTS_PER_REPLY - 1, dated=True))


def _clock(board: Board, payload: bytes) -> bytes:
    if payload:
        (time,) = arguments("<I", payload)
        if not FIRST_TIME <= time <= LAST_TIME:
            raise RefusalError(Status.BAD_REQUEST)
        board.calendar.set(time)
    return struct.pack("<I", board.calendar.time())


def _signal_read(board: Board, payload: bytes) -> bytes:
    (position,) = arguments("<I", payload)
    board.require_model()
    if not (board.capture and board.capture.is_on):
        raise RefusalError(Status.NO_RAM)
    return board.capture.read(board.store.root.streams, position, MAX_REPLY)


def _clip_read(board: Board, payload: bytes) -> bytes:
    cell, offset = arguments("<II", payload)
    is_there = cell < CLIP_CELLS and board.has_clip(cell)
    if cell >= CLIP_CELLS or (
        is_there and offset > CLIP_CELL_SIZE and board.clips().read(cell, 0, 1)
    ):
        raise RefusalError(Status.BAD_REQUEST)
    if board.capture:
        board.capture.flush()
    return board.clips().read(cell, offset, MAX_REPLY) if is_there else b""


HANDLERS: "dict[int, Handler]" = {
    Request.MODEL_READ: _model_read,
    Request.MODEL_BEGIN: _model_begin,
    Request.MODEL_DATA: _model_data,
    Request.MODEL_COMMIT: _model_commit,
    Request.SETTINGS: _settings,
    Request.SIGNATURES_READ: _signatures_read,
    Request.LABEL_READ: _label_read,
    Request.EVENTS_READ: _events_read,
    Request.CLOCK: _clock,
    Request.DATED_EVENTS_READ: _dated_events_read,
    Request.SIGNAL_READ: _signal_read,
    Request.CLIP_READ: _clip_read,
}
