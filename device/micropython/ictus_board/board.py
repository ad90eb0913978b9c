"""A board's state, and the handler of each request in protocol/SPEC.md."""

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
    ClipCause,
    Event,
    EventKind,
    Greeting,
    Request,
    Ring,
    State,
    Status,
)

from . import feedback, loader
from .buzzer import Buzzer
from .clip_store import ClipStore
from .clock import Clock
from .heap import FrequentGc, free_bytes
from .learner import FAULTS_AT, STATE_AT, Learner
from .model_file import locate
from .native import LEAN_DETECTORS, NativeEngine, load_core
from .refusal import RefusalError
from .store import RECORD_HEADER_SIZE, SETTINGS_LAYOUT, Store
from .store_updates import require_written
from .ticks import elapsed_ms
from .upload import Upload

if False:  # for type checkers
    from collections.abc import Callable

    from .capture import Capture
    from .engine import Bytes, Samples

MODEL_PATH = "model.bin"
FOLDER = "learned"
SILENCE_MS = 5000  # from C: ICTUS_SILENCE_MS
MAX_REPLY = 256  # from C: ICTUS_MAX_REPLY

# A whole frame then fits the 260 bytes that some ports buffer while Python is busy.
_MAX_PAYLOAD = 240
_EVENTS_PER_REPLY = 9  # or one fewer with their times
_CAPTURE_BYTES = 16 * 1024  # with its code
_UPLOADED = 2  # from C: ICTUS_SOURCE_UPLOADED
_OUT_OF_RAM = "the RAM ran out; reset the board, and if that recurs train a smaller model"


def _arguments(layout: str, payload: bytes) -> "tuple[int, ...]":
    if len(payload) != struct.calcsize(layout):
        raise RefusalError(Status.BAD_REQUEST)
    return struct.unpack(layout, payload)


def _read_chunk(data: "Bytes", payload: bytes) -> bytes:
    (offset,) = _arguments("<I", payload)
    if offset > len(data):
        raise RefusalError(Status.BAD_REQUEST)
    return bytes(data[offset : offset + MAX_REPLY])


def _engine_info() -> "tuple[str, int]":
    """Return the engine's name, and the bit mask of its detectors."""
    # A small heap gets the lean module that it already has, or else the default model's.
    loaded = [id for id in LEAN_DETECTORS if any(f".lean{id}_" in name for name in sys.modules)]
    is_small = free_bytes() < loader.MIN_LEARNING_BYTES
    core = load_core((loaded or LEAN_DETECTORS)[0] if is_small else 0)
    if core:
        return NativeEngine.name, core.DETECTORS | sum(1 << id for id in LEAN_DETECTORS)
    from .python.engine import DETECTORS, PythonEngine

    return PythonEngine.name, DETECTORS


class Board:
    """`prefix` is prepended to the paths of the board's files."""

    def __init__(self, clock: Clock, reset_cause: int, prefix: str = "") -> None:
        self._calendar, self._clock_ms, self._reset_cause = clock, clock.counter_ms, reset_cause
        self._path = prefix + MODEL_PATH
        self._upload = Upload(self._path)
        self._store = Store(prefix + FOLDER, clock.time)
        self._clips = ClipStore(prefix + FOLDER)
        self._capture: Capture | None = None
        self._buzzer = Buzzer(self._store, self._clock_ms)
        self._ram_bytes = free_bytes()
        self._learner: Learner | None = None
        self._load()

    def _open(self, path: str) -> Learner:
        """The model and the shortest history come first, then the capture, then more history."""
        if self._capture:
            self._capture.flush()
        self._capture = None
        if loader.history_may_fit(locate(path)[1] + _CAPTURE_BYTES):
            with FrequentGc():
                from .capture import Capture

                self._capture = Capture(self._clips)
            try:
                learner = Learner(path, self._store)
                self._capture.start(learner.model)
                return learner
            except RefusalError as refusal:
                self._capture = None
                if refusal.status != Status.NO_RAM:
                    raise
        return Learner(path, self._store)

    def _load(self) -> None:
        self._set_streaming(False)
        try:
            self._learner = self._open(self._path)
            self._load_error = ""
        except RefusalError as refusal:
            self._load_error = "" if refusal.status == Status.NO_MODEL else str(refusal)

    def close(self) -> None:
        self._upload.abandon()  # on FAT, a file left open could later be written over another
        self._set_streaming(False)
        self._learner = self._capture = None  # a stale pointer to the board would keep their RAM

    def describe(self) -> str:
        model = f"{self._learner.history_s} s of history" if self._learner else self._load_error
        return f"{_engine_info()[0]} engine; {model or 'no model yet'}"

    def _require_model(self) -> Learner:
        if not self._learner:
            raise RefusalError(Status.NO_MODEL, self._load_error)
        return self._learner

    def _set_streaming(self, streaming: bool) -> None:
        self._streaming, self._timed_out, self._state = streaming, False, State.OK
        self._fed_ms, self._faults = self._clock_ms(), 0
        self._buzzer.suppressed = False
        self._buzzer.chirps(False)
        if self._capture:
            self._capture.flush()

    def stream_is_active(self) -> bool:
        """Call this regularly, because it also detects that a stream has timed out."""
        if self._streaming and elapsed_ms(self._fed_ms, self._clock_ms()) > SILENCE_MS:
            self._timed_out = True
        return self._streaming and not self._timed_out

    def _now_s(self) -> int:
        return self._learner.now_s if self._learner else 0

    def _muted_s(self) -> int:
        return self._buzzer.muted_s(self._now_s())

    def buzzes(self) -> bool:
        chirps = self._buzzer.chirps(self.state() == State.FAULT and self._streaming)
        return not self._muted_s() and (self._store.root.latched == 1 or chirps)

    def state_to_notify(self) -> int:
        """A phone is not told of an alarm while the wearer may still cancel it."""
        state = self.state()
        return State.WARNING if self._buzzer.delay_s() and state == State.ALARM else state

    def state(self) -> int:
        muted = self._muted_s()
        no_signal = not self._learner or (not self.stream_is_active() and self._streaming)
        faulty = no_signal or self._faults or self._state == State.FAULT
        alarm = self._state == State.ALARM or self._store.root.latched
        if alarm and not (muted and faulty):
            return State.MUTED if muted else State.ALARM
        return State.FAULT if faulty else self._state

    def gesture(self, action: int) -> "int | None":
        """Return any lesson's verdict. While an alarm is latched, one tap only acknowledges it."""
        acknowledges = action == Action.PRESS and self._store.root.latched
        return Event(self._apply_action(Action.ACKNOWLEDGE if acknowledges else action, 0)).verdict

    def _apply_action(self, action: int, seconds: int) -> bytes:
        if action == Action.MUTE:
            return self._buzzer.mute(seconds, self._now_s())
        if action == Action.ACKNOWLEDGE:
            event = self._buzzer.acknowledge(self._now_s())
            if not event:
                raise RefusalError(Status.NOT_LATCHED)
            return event
        if action == Action.CONFIRM:
            self._buzzer.end_delay()
        if action in (Action.CONFIRM, Action.REJECT):
            self._buzzer.acknowledge(self._now_s())
        event = self._feedback(action, seconds)
        if action == Action.FORGET and not self._clips.erase():
            raise RefusalError(Status.FLASH_FAILED)
        return event

    def _keep_clip(self, cause: int, onset_s: int) -> None:
        if self._capture and self._store.health != Status.STORE_VERSION:
            stream, time = self._store.root.streams, self._calendar.time()
            self._capture.trigger(cause, stream, onset_s, self._now_s(), time)

    def _feedback(self, action: int, seizure_s: int) -> bytes:
        if seizure_s:
            feedback.check_length(seizure_s)
        learner = self._require_model()
        try:
            return feedback.act(learner, action, seizure_s)
        except MemoryError:
            raise RefusalError(Status.NO_RAM, _OUT_OF_RAM)
        finally:
            if action == Action.PRESS:
                self._keep_clip(ClipCause.PRESS, learner.now_s)
            if self._state == State.ALARM and not learner.alarm.sounding:
                self._state = State.OK

    def greeting(self) -> bytes:
        engine, detectors = _engine_info()
        capabilities = Can.UPLOAD | Can.RESTART | Can.LEARN | Can.SHORTEN | Can.SET_OPERATING_POINT
        capabilities |= Can.GUARD | Can.KEEP_TIME | Can.CAPTURE | Can.DELAY
        capabilities |= Can.MATCH if engine == NativeEngine.name else 0
        capacity = self._upload.capacity()
        name = f"{sys.implementation.name} {engine}".encode()
        return struct.pack(
            Greeting.LAYOUT + f"{Greeting.NAME_SIZE}s",
            *(PROTOCOL_VERSION, MODEL_FORMAT, _MAX_PAYLOAD, self._reset_cause, capabilities,
            detectors, capacity, self._ram_bytes, 0, capacity, name),
        )  # fmt: skip

    def serve(self, kind: int, payload: bytes) -> bytes:
        """Handle any request but HELLO and RESTART. Return the reply's payload, or refuse."""
        if kind not in _HANDLERS:
            raise RefusalError(Status.UNKNOWN_REQUEST)
        try:
            return _HANDLERS[kind](self, payload) or b""
        except MemoryError:
            if kind in (Request.SAMPLES, Request.GAP):  # the stream is broken, which is a fault
                self._set_streaming(False)
                self._state = State.FAULT
            raise RefusalError(Status.NO_RAM, _OUT_OF_RAM)

    def _status(self, payload: bytes) -> bytes:
        learner, store = self._learner, self._store
        first, end = learner.engine.history_span() if learner and learner.history_s else (0, 0)
        state, muted_s = self.state(), self._muted_s()
        return struct.pack(
            BoardStatus.LAYOUT + BoardStatus.LATER_LAYOUT[1:],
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
            self._buzzer.delay_s(),
            bool(self._capture and self._capture.is_on),
            0,
        )

    def _model_read(self, payload: bytes) -> bytes:
        return _read_chunk(self._require_model().model.data, payload)

    def _model_begin(self, payload: bytes) -> None:
        self._upload.begin(_arguments("<I", payload)[0])

    def _model_data(self, payload: bytes) -> None:
        if self._upload.write(payload) == 0:
            free_bytes()  # so the commit allocates low in the heap and does not fragment it

    def _model_commit(self, payload: bytes) -> None:
        """The old model is freed first, so even a refused upload ends the stream."""
        self._upload.finish()
        self._learner = None
        try:
            learner = self._open(self._upload.draft)
            self._upload.commit()
        except RefusalError:
            learner = None
            self._upload.abandon()
            self._load()
            raise
        self._learner, self._load_error = learner, ""
        self._set_streaming(False)

    def _start(self, payload: bytes) -> None:
        learner = self._require_model()
        learner.buzzer = self._buzzer
        learner.start()
        if self._capture:
            self._capture.start(learner.model)
        self._set_streaming(True)

    def _stop(self, payload: bytes) -> None:
        self._set_streaming(False)

    def _require_stream(self) -> Learner:
        if not self._streaming:
            raise RefusalError(Status.OUT_OF_ORDER)
        return self._require_model()

    def _feed(self, learner: Learner, samples: "Samples | None", count: int) -> bytes:
        if not 0 < count <= learner.model.step:
            raise RefusalError(Status.BAD_REQUEST)
        muted = self._muted_s()
        decided = learner.feed(samples, count)
        self._fed_ms, self._timed_out = self._clock_ms(), False
        if self._capture:
            self._capture.feed(samples, count, learner.decision if decided else None)
        if not decided:
            return b""
        if learner.decision[STATE_AT] == State.ALARM != self._state:
            self._keep_clip(ClipCause.ALARM, learner.alarm.onset_s)
        self._state, self._faults = learner.decision[STATE_AT], learner.decision[FAULTS_AT]
        decision = learner.muted_decision() if muted else bytes(learner.decision)
        return decision + bytes(4)  # no cycles are counted

    def _samples(self, payload: bytes) -> bytes:
        learner = self._require_stream()
        count, remainder = divmod(len(payload), 2 * learner.model.channels)
        if remainder:
            raise RefusalError(Status.BAD_REQUEST)
        return self._feed(learner, array("h", payload), count)

    def _gap(self, payload: bytes) -> bytes:
        return self._feed(self._require_stream(), None, _arguments("<I", payload)[0])

    def _act(self, payload: bytes) -> bytes:
        return self._apply_action(*_arguments("<HH", payload))

    def _undo(self, payload: bytes) -> bytes:
        (lesson,) = _arguments("<I", payload)
        if not lesson:
            raise RefusalError(Status.BAD_REQUEST)
        return feedback.undo(self._require_model(), lesson)

    def _settings(self, payload: bytes) -> bytes:
        store = self._store
        if len(payload) in (6, 10):  # the later fields stay as they are
            payload += store.root.settings[len(payload) :]
        if payload and payload != store.root.settings:
            fields = _arguments(SETTINGS_LAYOUT, payload)
            seizure_s, unconfirmed, published, confidence, sensitivity, _, threshold, delay_s = (
                fields
            )
            feedback.check_length(seizure_s)
            if sensitivity >= len(SENSITIVITIES) or threshold >= SCORE_ONE:
                raise RefusalError(Status.BAD_REQUEST)
            if delay_s > MAX_DELAY_S or delay_s % DELAY_STEP_S:
                raise RefusalError(Status.BAD_REQUEST)
            if unconfirmed > 1 or published > 1 or SCORE_ONE < confidence < OWN_CONFIDENCE:
                raise RefusalError(Status.BAD_REQUEST)
            root = store.root.copy()
            root.settings = payload
            require_written(store.commit(store.event(EventKind.SETTINGS), root))
            if self._learner:
                self._learner.apply_settings()
        return store.root.settings

    def _signatures_read(self, payload: bytes) -> bytes:
        return _read_chunk(self._require_model().engine.signatures(), payload)

    def _label_read(self, payload: bytes) -> bytes:
        ring, age, offset = _arguments("<HHI", payload)
        if ring not in (Ring.SEIZURES, Ring.REJECTIONS) or age >= LABELS_PER_RING:
            raise RefusalError(Status.BAD_REQUEST)
        header = self._store.peek(ring, age)
        if not header:
            return b""
        if offset > RECORD_HEADER_SIZE + header[4]:
            raise RefusalError(Status.BAD_REQUEST)
        return self._store.read(ring, header[1], offset, MAX_REPLY)

    def _events_read(self, payload: bytes) -> bytes:
        return b"".join(self._store.events(_arguments("<I", payload)[0], _EVENTS_PER_REPLY))

    def _dated_events_read(self, payload: bytes) -> bytes:
        (first,) = _arguments("<I", payload)
        return b"".join(self._store.events(first, _EVENTS_PER_REPLY - 1, dated=True))

    def _clock(self, payload: bytes) -> bytes:
        if payload:
            (time,) = _arguments("<I", payload)
            if not FIRST_TIME <= time <= LAST_TIME:
                raise RefusalError(Status.BAD_REQUEST)
            self._calendar.set(time)
        return struct.pack("<I", self._calendar.time())

    def _signal_read(self, payload: bytes) -> bytes:
        (position,) = _arguments("<I", payload)
        self._require_model()
        if not (self._capture and self._capture.is_on):
            raise RefusalError(Status.NO_RAM)
        return self._capture.read(self._store.root.streams, position, MAX_REPLY)

    def _clip_read(self, payload: bytes) -> bytes:
        cell, offset = _arguments("<II", payload)
        if cell >= CLIP_CELLS or (offset > CLIP_CELL_SIZE and self._clips.read(cell, 0, 1)):
            raise RefusalError(Status.BAD_REQUEST)
        if self._capture:
            self._capture.flush()
        return self._clips.read(cell, offset, MAX_REPLY)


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
    Request.UNDO: Board._undo,
    Request.CLOCK: Board._clock,
    Request.DATED_EVENTS_READ: Board._dated_events_read,
    Request.SIGNAL_READ: Board._signal_read,
    Request.CLIP_READ: Board._clip_read,
}
