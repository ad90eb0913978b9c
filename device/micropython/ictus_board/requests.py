"""The handler of each request in protocol/SPEC.md."""

import struct
import sys
from array import array

from ictus_protocol.messages import (
    CLIP_CELL_SIZE,
    CLIP_CELLS,
    DELAY_STEP_S,
    FIRST_TIME,
    LABELS_PER_RING,
    LAST_TIME,
    MAX_DELAY_S,
    MODEL_FORMAT,
    OWN_CONFIDENCE,
    PROTOCOL_VERSION,
    SCORE_ONE,
    SENSITIVITIES,
    Action,
    BoardStatus,
    Can,
    EventKind,
    Greeting,
    Request,
    Ring,
    State,
    Status,
    StreamSource,
)

from .board import OUT_OF_RAM, Board, engine_info
from .files import upload_capacity
from .heap import free_bytes
from .learner import FAULTS_AT, STATE_AT, check_length
from .model_file import locate, read
from .native import NATIVE
from .refusal import RefusalError
from .store import RECORD_HEADER_SIZE, SETTINGS_LAYOUT, require_written

if False:  # for type checkers
    from collections.abc import Callable

    from .engine import Samples
    from .learner import Learner

MAX_REPLY = 256  # from C: ICTUS_MAX_REPLY

# A whole frame then fits the 260 bytes that some ports buffer while Python is busy.
_MAX_PAYLOAD = 240
_EVENTS_PER_REPLY = 9  # or one fewer with their times
_UPLOADED = 2  # from C: ICTUS_SOURCE_UPLOADED


def _arguments(layout: str, payload: bytes) -> "tuple[int, ...]":
    if len(payload) != struct.calcsize(layout):
        raise RefusalError(Status.BAD_REQUEST)
    return struct.unpack(layout, payload)


def _hello(board: Board, payload: bytes) -> bytes:
    engine, detectors = engine_info()
    capabilities = Can.UPLOAD | Can.RESTART | Can.LEARN | Can.SHORTEN | Can.SET_OPERATING_POINT
    capabilities |= Can.GUARD | Can.KEEP_TIME | Can.CAPTURE | Can.DELAY
    capabilities |= Can.MATCH if engine == NATIVE else 0
    capacity = upload_capacity()
    name = f"{sys.implementation.name} {engine}".encode()
    return struct.pack(
        Greeting.LAYOUT + f"{Greeting.NAME_SIZE}s",
        *(PROTOCOL_VERSION, MODEL_FORMAT, _MAX_PAYLOAD, board.reset_cause, capabilities,
        detectors, capacity, board.ram_bytes, 0, capacity, name),
    )  # fmt: skip


def serve(board: Board, kind: int, payload: bytes) -> bytes:
    """Handle any request but RESTART. Return the reply's payload, or refuse."""
    if kind not in _HANDLERS:
        raise RefusalError(Status.UNKNOWN_REQUEST)
    try:
        return _HANDLERS[kind](board, payload) or b""
    except MemoryError:
        if kind in (Request.SAMPLES, Request.GAP):  # the stream is broken, which is a fault
            board.switch(StreamSource.NONE)
            board.decided = State.FAULT
        raise RefusalError(Status.NO_RAM, OUT_OF_RAM)


def _status(board: Board, payload: bytes) -> bytes:
    learner, store = board.learner, board.store
    first, end = learner.engine.history_span() if learner and learner.history_s else (0, 0)
    state, muted_s = board.state(), board.muted_s()
    return struct.pack(
        BoardStatus.LAYOUT + BoardStatus.LATER_LAYOUT[1:],
        state,
        board.source,
        _UPLOADED if learner else 0,
        store.health,
        learner.model.size if learner else 0,
        learner.model.crc if learner else 0,
        end - first,
        store.root.lessons,
        store.next_event,
        learner.history_s if learner else 0,
        board.decided == State.ALARM,
        store.root.latched,
        board.timed_out,
        board.faults,
        muted_s,
        store.root.streams,
        board.now_s(),
        board.buzzer.delay_s(),
        bool(board.capture and board.capture.is_on),
        0,
    )


def _model_read(board: Board, payload: bytes) -> bytes:
    size, (offset,) = board.require_model().model.size, _arguments("<I", payload)
    if offset > size:
        raise RefusalError(Status.BAD_REQUEST)
    try:
        return bytes(
            read(board.path, locate(board.path)[0] + offset, min(size - offset, MAX_REPLY))
        )
    except OSError:
        raise RefusalError(Status.FLASH_FAILED)


def _model_begin(board: Board, payload: bytes) -> None:
    board.upload().begin(_arguments("<I", payload)[0])


def _model_data(board: Board, payload: bytes) -> None:
    if board.upload().write(payload) == 0:
        free_bytes()  # so the commit allocates low in the heap and does not fragment it


def _model_commit(board: Board, payload: bytes) -> None:
    board.commit_upload()


def _start(board: Board, payload: bytes) -> None:
    board.start(StreamSource.HOST)


def _stop(board: Board, payload: bytes) -> None:
    if board.source == StreamSource.HOST:  # a host cannot stop a live stream
        board.switch(StreamSource.NONE)


def _require_stream(board: Board) -> "Learner":
    if board.source != StreamSource.HOST:
        raise RefusalError(Status.OUT_OF_ORDER)
    return board.require_model()


def _feed(board: Board, learner: "Learner", samples: "Samples | None", count: int) -> bytes:
    if not 0 < count <= learner.model.step:
        raise RefusalError(Status.BAD_REQUEST)
    muted = board.muted_s()
    if not board.feed(learner, samples, count):
        return b""
    decision = bytearray(learner.decision)
    if muted and decision[STATE_AT] == State.ALARM:
        decision[STATE_AT] = State.FAULT if decision[FAULTS_AT] else State.MUTED
    return bytes(decision) + bytes(4)  # no cycles are counted


def _samples(board: Board, payload: bytes) -> bytes:
    learner = _require_stream(board)
    count, remainder = divmod(len(payload), 2 * learner.model.channels)
    if remainder:
        raise RefusalError(Status.BAD_REQUEST)
    return _feed(board, learner, array("h", payload), count)


def _gap(board: Board, payload: bytes) -> bytes:
    return _feed(board, _require_stream(board), None, _arguments("<I", payload)[0])


def _act(board: Board, payload: bytes) -> bytes:
    return board.apply_action(*_arguments("<HH", payload))


def _undo(board: Board, payload: bytes) -> bytes:
    (lesson,) = _arguments("<I", payload)
    if not lesson:
        raise RefusalError(Status.BAD_REQUEST)
    return board.give_feedback(Action.UNDO, 0, lesson)


def _settings(board: Board, payload: bytes) -> bytes:
    store = board.store
    if len(payload) in (6, 10):  # the later fields stay as they are
        payload += store.root.settings[len(payload) :]
    if payload and payload != store.root.settings:
        fields = _arguments(SETTINGS_LAYOUT, payload)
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
    data, (offset,) = board.require_model().engine.signatures(), _arguments("<I", payload)
    if offset > len(data):
        raise RefusalError(Status.BAD_REQUEST)
    return bytes(data[offset : offset + MAX_REPLY])


def _label_read(board: Board, payload: bytes) -> bytes:
    ring, age, offset = _arguments("<HHI", payload)
    if ring not in (Ring.SEIZURES, Ring.REJECTIONS) or age >= LABELS_PER_RING:
        raise RefusalError(Status.BAD_REQUEST)
    header = board.store.peek(ring, age)
    if not header:
        return b""
    if offset > RECORD_HEADER_SIZE + header[4]:
        raise RefusalError(Status.BAD_REQUEST)
    return board.store.read(ring, header[1], offset, MAX_REPLY)


def _events_read(board: Board, payload: bytes) -> bytes:
    return b"".join(board.store.events(_arguments("<I", payload)[0], _EVENTS_PER_REPLY))


def _dated_events_read(board: Board, payload: bytes) -> bytes:
    (first,) = _arguments("<I", payload)
    return b"".join(board.store.events(first, _EVENTS_PER_REPLY - 1, dated=True))


def _clock(board: Board, payload: bytes) -> bytes:
    if payload:
        (time,) = _arguments("<I", payload)
        if not FIRST_TIME <= time <= LAST_TIME:
            raise RefusalError(Status.BAD_REQUEST)
        board.calendar.set(time)
    return struct.pack("<I", board.calendar.time())


def _signal_read(board: Board, payload: bytes) -> bytes:
    (position,) = _arguments("<I", payload)
    board.require_model()
    if not (board.capture and board.capture.is_on):
        raise RefusalError(Status.NO_RAM)
    return board.capture.read(board.store.root.streams, position, MAX_REPLY)


def _clip_read(board: Board, payload: bytes) -> bytes:
    cell, offset = _arguments("<II", payload)
    is_there = cell < CLIP_CELLS and board.has_clip(cell)
    if cell >= CLIP_CELLS or (
        is_there and offset > CLIP_CELL_SIZE and board.clips().read(cell, 0, 1)
    ):
        raise RefusalError(Status.BAD_REQUEST)
    if board.capture:
        board.capture.flush()
    return board.clips().read(cell, offset, MAX_REPLY) if is_there else b""


_HANDLERS: "dict[int, Callable[[Board, bytes], bytes | None]]" = {
    Request.HELLO: _hello,
    Request.STATUS: _status,
    Request.MODEL_READ: _model_read,
    Request.MODEL_BEGIN: _model_begin,
    Request.MODEL_DATA: _model_data,
    Request.MODEL_COMMIT: _model_commit,
    Request.START: _start,
    Request.SAMPLES: _samples,
    Request.GAP: _gap,
    Request.STOP: _stop,
    Request.ACT: _act,
    Request.SETTINGS: _settings,
    Request.SIGNATURES_READ: _signatures_read,
    Request.LABEL_READ: _label_read,
    Request.EVENTS_READ: _events_read,
    Request.UNDO: _undo,
    Request.CLOCK: _clock,
    Request.DATED_EVENTS_READ: _dated_events_read,
    Request.SIGNAL_READ: _signal_read,
    Request.CLIP_READ: _clip_read,
}
