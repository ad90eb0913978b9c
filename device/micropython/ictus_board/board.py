"""A board's state, and what each request of protocol/SPEC.md does to it."""

import struct
import sys
from array import array

from ictus_protocol.messages import (
    LABELS_PER_RING,
    MODEL_FORMAT,
    OWN_CONFIDENCE,
    PROTOCOL_VERSION,
    SCORE_ONE,
    Action,
    BoardStatus,
    Can,
    EventKind,
    Greeting,
    Request,
    Ring,
    Settings,
    State,
    Status,
)

from . import choice, lessons
from .buzzer import Buzzer
from .heap import free_bytes
from .learner import Learner
from .native import NativeEngine, load_core
from .refusal import RefusalError
from .shelving import require_written
from .store import RECORD_HEADER_SIZE, Store
from .ticks import elapsed_ms
from .upload import Upload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .engine import Bytes, Samples

MODEL_PATH = "model.bin"
FOLDER = "learned"
SILENCE_MS = 5000
MAX_REPLY = 256

# A whole frame then fits the 260 bytes that some ports buffer while Python is busy.
_MAX_PAYLOAD = 240
_EVENTS_A_REPLY = 9
_UPLOADED = 2
_RAN_OUT = "the RAM ran out; reset the board, and if that recurs train a smaller model"


def _arguments(layout: str, payload: bytes) -> "tuple[int, ...]":
    if len(payload) != struct.calcsize(layout):
        raise RefusalError(Status.BAD_REQUEST)
    return struct.unpack(layout, payload)


def _excerpt(data: "Bytes", payload: bytes) -> bytes:
    (offset,) = _arguments("<I", payload)
    if offset > len(data):
        raise RefusalError(Status.BAD_REQUEST)
    return bytes(data[offset : offset + MAX_REPLY])


def _survey() -> "tuple[str, int]":
    """Return the engine's name, and a bit for each of its detectors."""
    core = load_core(free_bytes() < choice.ROOM_TO_REMEMBER)
    if core:
        return NativeEngine.name, core.DETECTORS
    from .python.engine import DETECTORS, PythonEngine

    return PythonEngine.name, DETECTORS


class Board:
    """`prefix` comes before the names of its files."""

    def __init__(self, clock_ms: "Callable[[], int]", reset_cause: int, prefix: str = "") -> None:
        self._clock_ms, self._reset_cause = clock_ms, reset_cause
        self._path = prefix + MODEL_PATH
        self._upload = Upload(self._path)
        self._store = Store(prefix + FOLDER)
        self._buzzer = Buzzer(self._store, clock_ms)
        self._ram_bytes = free_bytes()
        self._learner: Learner | None = None
        self._load()

    def _load(self) -> None:
        self._set_streaming(False)
        try:
            self._learner = Learner(self._path, self._store)
            self._problem = ""
        except RefusalError as refusal:
            self._problem = "" if refusal.status == Status.NO_MODEL else str(refusal)

    def close(self) -> None:
        self._upload.abandon()  # on FAT, a file left open could later be written over another
        self._learner = None  # a stale pointer to the board would keep all its RAM

    def describe(self) -> str:
        model = f"{self._learner.history_s} s of history" if self._learner else self._problem
        return f"{_survey()[0]} engine; {model or 'no model yet'}"

    def _running(self) -> Learner:
        if not self._learner:
            raise RefusalError(Status.NO_MODEL, self._problem)
        return self._learner

    def _set_streaming(self, streaming: bool) -> None:
        self._streaming, self._timed_out, self._state = streaming, False, State.OK
        self._fed_ms, self._faults = self._clock_ms(), 0
        self._buzzer.held_back = False

    def is_being_fed(self) -> bool:
        """Call it regularly: this is also what notices that a stream has dried up."""
        if self._streaming and elapsed_ms(self._fed_ms, self._clock_ms()) > SILENCE_MS:
            self._timed_out = True
        return self._streaming and not self._timed_out

    def _now_s(self) -> int:
        return self._learner.now_s if self._learner else 0

    def _muted_s(self) -> int:
        return self._buzzer.muted_s(self._now_s())

    def buzzes(self) -> bool:
        return not self._muted_s() and self._store.root.latched == 1

    def state(self) -> int:
        muted = self._muted_s()
        blind = not self._learner or (not self.is_being_fed() and self._streaming)
        faulty = blind or self._faults or self._state == State.FAULT
        alarm = self._state == State.ALARM or self._store.root.latched
        if alarm and not (muted and faulty):
            return State.MUTED if muted else State.ALARM
        return State.FAULT if faulty else self._state

    def gesture(self, action: int) -> None:
        """While an alarm is latched, one tap only acknowledges it."""
        silences = action == Action.PRESS and self._store.root.latched
        self._obey(Action.ACKNOWLEDGE if silences else action, 0)

    def _obey(self, action: int, seconds: int) -> bytes:
        if action == Action.MUTE:
            return self._buzzer.mute(seconds, self._now_s())
        if action == Action.ACKNOWLEDGE:
            event = self._buzzer.acknowledge(self._now_s())
            if not event:
                raise RefusalError(Status.NOT_LATCHED)
            return event
        if action in (Action.CONFIRM, Action.REJECT):
            self._buzzer.acknowledge(self._now_s())
        return self._teach(action, seconds)

    def _teach(self, action: int, seizure_s: int) -> bytes:
        if seizure_s:
            lessons.check_length(seizure_s)
        learner = self._running()
        try:
            return lessons.act(learner, action, seizure_s)
        except MemoryError:
            raise RefusalError(Status.NO_RAM, _RAN_OUT)
        finally:
            if self._state == State.ALARM and not learner.alarm.sounding:
                self._state = State.OK

    def greeting(self) -> bytes:
        engine, detectors = _survey()
        abilities = Can.UPLOAD | Can.RESTART | Can.LEARN | Can.SHORTEN
        abilities |= Can.MATCH if engine == NativeEngine.name else 0
        capacity = self._upload.capacity()
        name = f"{sys.implementation.name} {engine}".encode()
        return struct.pack(
            Greeting.LAYOUT + f"{Greeting.NAME_SIZE}s",
            *(PROTOCOL_VERSION, MODEL_FORMAT, _MAX_PAYLOAD, self._reset_cause, abilities,
            detectors, capacity, self._ram_bytes, 0, capacity, name),
        )  # fmt: skip

    def serve(self, kind: int, payload: bytes) -> bytes:
        """Return the reply's payload to any request but HELLO and RESTART, or raise a refusal."""
        if kind not in _HANDLERS:
            raise RefusalError(Status.UNKNOWN_REQUEST)
        try:
            return _HANDLERS[kind](self, payload) or b""
        except MemoryError:
            if kind in (Request.SAMPLES, Request.GAP):  # the stream is broken, which is a fault
                self._set_streaming(False)
                self._state = State.FAULT
            raise RefusalError(Status.NO_RAM, _RAN_OUT)

    def _status(self, payload: bytes) -> bytes:
        learner, store = self._learner, self._store
        first, end = learner.engine.held() if learner and learner.history_s else (0, 0)
        state, muted_s = self.state(), self._muted_s()
        return struct.pack(
            BoardStatus.LAYOUT,
            state,
            self._streaming,
            _UPLOADED if learner else 0,
            store.health,
            len(learner.model.data) if learner else 0,
            learner.model.crc if learner else 0,
            end - first,
            store.root.lessons,
            store.next_event,
            learner.history_s if learner else 0,
            self._state == State.ALARM,
            store.root.latched,
            self._timed_out,
            self._faults,
            muted_s,
            store.root.streams,
            self._now_s(),
        )

    def _model_read(self, payload: bytes) -> bytes:
        return _excerpt(self._running().model.data, payload)

    def _model_begin(self, payload: bytes) -> None:
        self._upload.begin(_arguments("<I", payload)[0])

    def _model_data(self, payload: bytes) -> None:
        if self._upload.write(payload) == 0:
            free_bytes()  # so that the commit's objects lie low, and do not split the free RAM

    def _model_commit(self, payload: bytes) -> None:
        """The old model goes out of RAM first, so even a refused one ends the stream."""
        self._upload.finish()
        self._learner = None
        try:
            learner = Learner(self._upload.draft, self._store)
            self._upload.commit()
        except RefusalError:
            learner = None
            self._upload.abandon()
            self._load()
            raise
        self._learner, self._problem = learner, ""
        self._set_streaming(False)

    def _start(self, payload: bytes) -> None:
        learner = self._running()
        learner.buzzer = self._buzzer
        learner.start()
        self._set_streaming(True)

    def _stop(self, payload: bytes) -> None:
        self._set_streaming(False)

    def _streamer(self) -> Learner:
        if not self._streaming:
            raise RefusalError(Status.OUT_OF_ORDER)
        return self._running()

    def _feed(self, learner: Learner, samples: "Samples | None", count: int) -> bytes:
        if not 0 < count <= learner.model.step:
            raise RefusalError(Status.BAD_REQUEST)
        muted = self._muted_s()
        decided = learner.feed(samples, count)
        self._fed_ms, self._timed_out = self._clock_ms(), False
        if not decided:
            return b""
        self._state, self._faults = learner.state(), learner.faults()
        decision = learner.muted_decision() if muted else bytes(learner.decision)
        return decision + bytes(4)  # no cycles are counted

    def _samples(self, payload: bytes) -> bytes:
        learner = self._streamer()
        count, odd = divmod(len(payload), 2 * learner.model.channels)
        if odd:
            raise RefusalError(Status.BAD_REQUEST)
        return self._feed(learner, array("h", payload), count)

    def _gap(self, payload: bytes) -> bytes:
        return self._feed(self._streamer(), None, _arguments("<I", payload)[0])

    def _act(self, payload: bytes) -> bytes:
        return self._obey(*_arguments("<HH", payload))

    def _settings(self, payload: bytes) -> bytes:
        store = self._store
        if payload and payload != store.root.settings:
            seizure_s, unconfirmed, published, confidence = _arguments(Settings.LAYOUT, payload)
            lessons.check_length(seizure_s)
            if unconfirmed > 1 or published > 1 or SCORE_ONE < confidence < OWN_CONFIDENCE:
                raise RefusalError(Status.BAD_REQUEST)
            root = store.root.copy()
            root.settings = payload
            require_written(store.commit(store.event(EventKind.SETTINGS), root))
            if self._learner:
                self._learner.apply_settings()
        return store.root.settings

    def _signatures_read(self, payload: bytes) -> bytes:
        return _excerpt(self._running().engine.signatures(), payload)

    def _label_read(self, payload: bytes) -> bytes:
        shelf, age, offset = _arguments("<HHI", payload)
        if shelf not in (Ring.SEIZURES, Ring.REJECTIONS) or age >= LABELS_PER_RING:
            raise RefusalError(Status.BAD_REQUEST)
        item = self._store.peek(shelf, age)
        if not item:
            return b""
        if offset > RECORD_HEADER_SIZE + item[4]:
            raise RefusalError(Status.BAD_REQUEST)
        return self._store.read(shelf, item[1], offset, MAX_REPLY)

    def _events_read(self, payload: bytes) -> bytes:
        return b"".join(self._store.events(_arguments("<I", payload)[0], _EVENTS_A_REPLY))


_HANDLERS: "dict[int, Callable[[Board, bytes], bytes | None]]" = {
    Request.STATUS: Board._status,
    Request.MODEL_READ: Board._model_read,
    Request.MODEL_BEGIN: Board._model_begin,
    Request.MODEL_DATA: Board._model_data,
    Request.MODEL_COMMIT: Board._model_commit,
    Request.START: Board._start,
    Request.SAMPLES: Board._samples,
    Request.GAP: Board._gap,
    Request.STOP: Board._stop,
    Request.ACT: Board._act,
    Request.SETTINGS: Board._settings,
    Request.SIGNATURES_READ: Board._signatures_read,
    Request.LABEL_READ: Board._label_read,
    Request.EVENTS_READ: Board._events_read,
}
