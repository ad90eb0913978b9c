"""Serves the requests of protocol/SPEC.md. Those for a stream and a lesson are handled here."""

import struct
import sys
from array import array

from ictus_protocol.messages import (
    MODEL_FORMAT,
    PROTOCOL_VERSION,
    Action,
    BoardStatus,
    Can,
    Greeting,
    Request,
    State,
    Status,
    StreamSource,
)

from .board import OUT_OF_RAM, Board, engine_info
from .files import upload_capacity
from .heap import tidy, unload_if_tight
from .learner import FAULTS_AT, STATE_AT
from .native import NATIVE
from .refusal import RefusalError, arguments

if False:  # for type checkers
    from .data_requests import Handler
    from .engine import Samples
    from .learner import Learner

# A whole frame then fits the 260 bytes that some ports buffer while Python is busy.
_MAX_PAYLOAD = 240
_UPLOADED = 2  # from C: ICTUS_SOURCE_UPLOADED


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


def _data_handler(kind: int) -> "Handler":
    """A tight heap has room for that module only while one of its handlers runs."""
    tidy()
    from .data_requests import HANDLERS

    unload_if_tight("ictus.data_requests")
    if kind not in HANDLERS:
        raise RefusalError(Status.UNKNOWN_REQUEST)
    return HANDLERS[kind]


def serve(board: Board, kind: int, payload: bytes) -> bytes:
    """Handle any request but RESTART. Return the reply's payload, or refuse."""
    try:
        return (_HANDLERS.get(kind) or _data_handler(kind))(board, payload) or b""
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
    return _feed(board, _require_stream(board), None, arguments("<I", payload)[0])


def _act(board: Board, payload: bytes) -> bytes:
    return board.apply_action(*arguments("<HH", payload))


def _undo(board: Board, payload: bytes) -> bytes:
    (lesson,) = arguments("<I", payload)
    if not lesson:
        raise RefusalError(Status.BAD_REQUEST)
    return board.give_feedback(Action.UNDO, 0, lesson)


_HANDLERS: "dict[int, Handler]" = {
    Request.HELLO: _hello,
    Request.STATUS: _status,
    Request.START: _start,
    Request.SAMPLES: _samples,
    Request.GAP: _gap,
    Request.STOP: _stop,
    Request.ACT: _act,
    Request.UNDO: _undo,
}
