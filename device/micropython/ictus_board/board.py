"""A board's state: its model, its stream from a host or its own source, and its alarm."""

import sys

from ictus_protocol.messages import (
    CLIP_CELLS,
    Action,
    ClipCause,
    EventKind,
    Fault,
    State,
    Status,
    StreamSource,
)

from . import loader, watchdog
from .buzzer import Buzzer
from .clock import Clock
from .files import exists
from .heap import FrequentGc, free_bytes, tidy
from .learner import FAULTS_AT, STATE_AT, Learner, check_length, unload_lesson_code
from .native import NATIVE, RECURRENT, core_bytes
from .refusal import RefusalError
from .store import Store
from .ticks import elapsed_ms

if False:  # for type checkers
    from .capture import Capture
    from .clip_store import ClipStore
    from .engine import Samples
    from .model_file import Model
    from .upload import Upload

MODEL_PATH = "model.bin"
FOLDER = "learned"
MAX_REPLY = 256  # from C: ICTUS_MAX_REPLY
SILENCE_MS = 5000  # from C: ICTUS_SILENCE_MS
_RESERVED_MS = 15000  # from C: ICTUS_RESERVED_MS
_HEARTBEAT_S = 7200  # from C: HEARTBEAT_S
POWER, SOFTWARE, WATCHDOG = 0, 1, 2  # causes of a reset

_NATIVE_DETECTORS = 0b11111110  # a bit for each id, which a test compares with the core's
_CAPTURE_BYTES = 16 * 1024  # with its code
OUT_OF_RAM = "the RAM ran out; reset the board, and if that recurs train a smaller model"


def engine_info() -> "tuple[str, int]":
    """Return the engine's name, and the bit mask of its detectors."""
    # A native module is never unloaded, so none is loaded before a model needs it.
    if "ictus.python.engine" not in sys.modules and core_bytes(RECURRENT) is not None:
        return NATIVE, _NATIVE_DETECTORS
    from .python.engine import DETECTORS, PythonEngine

    return PythonEngine.name, DETECTORS


class Board:
    """`prefix` is prepended to the paths of the board's files."""

    def __init__(self, clock: Clock, reset_cause: int, prefix: str = "") -> None:
        self.calendar, self._clock_ms, self.reset_cause = clock, clock.counter_ms, reset_cause
        self.path = prefix + MODEL_PATH
        self._upload: Upload | None = None
        if exists(self.path + ".next") or exists(self.path + ".part"):
            self.upload()  # which finishes or drops one that a reset cut short
        self.store = Store(prefix + FOLDER, clock.time)
        self._folder = prefix + FOLDER
        self._clips: ClipStore | None = None
        self.capture: Capture | None = None
        self.buzzer = Buzzer(self.store, self._clock_ms)
        self.ram_bytes = free_bytes()
        self.learner: Learner | None = None
        self._reserved = False  # the latest stream was a host's
        if reset_cause == WATCHDOG:
            self.store.log(self.store.event(EventKind.WATCHDOG))
        self._load()

    def upload(self) -> "Upload":
        """This and `clips` import their code only when it is needed."""
        from .upload import Upload

        self._upload = self._upload or Upload(self.path)
        return self._upload

    def clips(self) -> "ClipStore":
        from .clip_store import ClipStore

        self._clips = self._clips or ClipStore(self._folder)
        return self._clips

    def has_clip(self, cell: int) -> bool:
        return exists(f"{self._folder}/clip.{cell}")

    def _open(self, path: str) -> Learner:
        """The model and the shortest history come first, then the capture, then more history."""
        if self.capture:
            self.capture.flush()
        self.capture = None
        # The Python engine keeps clips only if it has room for a useful history too.
        is_python = core_bytes(RECURRENT) is None
        if loader.history_may_fit(path, _CAPTURE_BYTES * (3 if is_python else 1)):
            with FrequentGc():
                from .capture import Capture

                self.capture = Capture(self.clips())
            try:
                learner = Learner(path, self.store)
                self.capture.start(learner.model)
                return learner
            except RefusalError as refusal:
                self.capture = None
                if refusal.status != Status.NO_RAM:
                    raise
        return Learner(path, self.store)

    def _load(self) -> None:
        self.switch(StreamSource.NONE)
        try:
            self.learner = self._open(self.path)
            self._load_error = ""
        except RefusalError as refusal:
            self._load_error = "" if refusal.status == Status.NO_MODEL else refusal.detail
            if not (refusal.detail or refusal.status == Status.NO_MODEL):
                from ictus_protocol.messages import explain

                self._load_error = explain(refusal.status)

    def close(self) -> None:
        if self._upload:
            self._upload.abandon()  # on FAT, a file left open could later be written over another
        self.switch(StreamSource.NONE)
        self.learner = self.capture = None  # a stale pointer to the board would keep their RAM

    def describe(self) -> str:
        model = f"{self.learner.history_s} s of history" if self.learner else self._load_error
        return f"{engine_info()[0]} engine; {model or 'no model yet'}"

    def require_model(self) -> Learner:
        if not self.learner:
            raise RefusalError(Status.NO_MODEL, self._load_error)
        return self.learner

    def commit_upload(self) -> None:
        """The old model is freed first, so even a refused upload ends the stream."""
        self.upload().finish()
        self.learner = None
        try:
            learner = self._open(self.upload().draft)
            self.upload().commit()
        except RefusalError:
            learner = None
            self.upload().abandon()
            self._load()
            raise
        self.learner, self._load_error = learner, ""
        self.switch(StreamSource.NONE)

    def switch(self, source: int) -> None:
        self.source, self.timed_out = source, False
        self.decided, self.faults = State.OK, 0  # the latest decision's, and any faults since
        self._fed_ms = self._clock_ms()
        self.buzzer.suppressed = False
        self.buzzer.chirps(False)
        if self.capture:
            self.capture.flush()

    def start(self, source: int) -> None:
        learner = self.require_model()
        learner.buzzer = self.buzzer
        learner.start()
        if self.capture:
            self.capture.start(learner.model)
        self._reserved = source == StreamSource.HOST
        self._filled = self._quiet_event = self._quiet_since_s = 0
        self.switch(source)

    def model_if_free(self) -> "Model | None":
        """Return the model, unless a host has lately used the stream. Call this regularly."""
        self._reserved &= elapsed_ms(self._fed_ms, self._clock_ms()) < _RESERVED_MS
        return self.learner.model if self.learner and not self._reserved else None

    def live_stream(self) -> int:
        """Return the live stream's number, or 0."""
        return self.store.root.streams if self.source == StreamSource.LIVE else 0

    def feed(self, learner: Learner, samples: "Samples | None", count: int, loose: int = 0) -> bool:
        """Process at most a step of samples. Return whether they gave a decision."""
        decided = learner.feed(samples, count)
        self._fed_ms, self.timed_out = self._clock_ms(), False
        if self.capture:
            self.capture.feed(samples, count, learner.decision if decided else None, loose)
        if decided:
            if learner.decision[STATE_AT] == State.ALARM != self.decided:
                self._keep_clip(ClipCause.ALARM, learner.alarm.onset_s)
            self.decided, self.faults = learner.decision[STATE_AT], learner.decision[FAULTS_AT]
        return decided

    def feed_live(self, samples: "memoryview | None", count: int, loose: int) -> None:
        """Process any number of samples. `loose` has a bit for each channel with a loose lead."""
        learner = self.require_model()
        step, window, channels = learner.model.step, learner.model.window, learner.model.channels
        while count:
            taken = min(count, step - self._filled % step)
            if loose:
                learner.lead_off_left = min(self._filled + step, window) // step
            if self.feed(learner, samples and samples[: taken * channels], taken, loose):
                self._filled -= step
                self._log_heartbeat(learner.now_s)
            self.faults |= (Fault.LEAD_OFF if loose else 0) | (0 if samples else Fault.LOST)
            self._filled, count = self._filled + taken, count - taken
            samples = samples and samples[taken * channels :]
            watchdog.feed()

    def _log_heartbeat(self, now_s: int) -> None:
        store = self.store
        if store.next_event != self._quiet_event:
            self._quiet_event, self._quiet_since_s = store.next_event, now_s
        elif now_s - self._quiet_since_s >= _HEARTBEAT_S:
            self._quiet_since_s = now_s
            store.log(store.event(EventKind.HEARTBEAT, (now_s, now_s)))

    def stream_is_active(self) -> bool:
        """Call this regularly, because it also detects that a stream has timed out."""
        if self.source and elapsed_ms(self._fed_ms, self._clock_ms()) > SILENCE_MS:
            self.timed_out = True
        return self.source > 0 and not self.timed_out

    def now_s(self) -> int:
        return self.learner.now_s if self.learner else 0

    def muted_s(self) -> int:
        return self.buzzer.muted_s(self.now_s())

    def buzzes(self) -> bool:
        chirps = self.buzzer.chirps(self.state() == State.FAULT and self.source > 0)
        return not self.muted_s() and (self.store.root.latched == 1 or chirps)

    def state_to_notify(self) -> int:
        """A phone is not told of an alarm while the wearer may still cancel it."""
        state = self.state()
        return State.WARNING if self.buzzer.delay_s() and state == State.ALARM else state

    def state(self) -> int:
        muted = self.muted_s()
        no_signal = not self.learner or (not self.stream_is_active() and self.source)
        faulty = no_signal or self.faults or self.decided == State.FAULT
        alarm = self.decided == State.ALARM or self.store.root.latched
        if alarm and not (muted and faulty):
            return State.MUTED if muted else State.ALARM
        return State.FAULT if faulty else self.decided

    def gesture(self, action: int) -> "int | None":
        """Return any lesson's verdict. While an alarm is latched, one tap only acknowledges it."""
        acknowledges = action == Action.PRESS and self.store.root.latched
        event = self.apply_action(Action.ACKNOWLEDGE if acknowledges else action, 0)
        return event[-1] if event[0] == EventKind.LESSON else None

    def apply_action(self, action: int, seconds: int) -> bytes:
        if action == Action.MUTE:
            return self.buzzer.mute(seconds, self.now_s())
        if action == Action.ACKNOWLEDGE:
            event = self.buzzer.acknowledge(self.now_s())
            if not event:
                raise RefusalError(Status.NOT_LATCHED)
            return event
        if action == Action.CONFIRM:
            self.buzzer.end_delay()
        if action in (Action.CONFIRM, Action.REJECT):
            self.buzzer.acknowledge(self.now_s())
        event = self.give_feedback(action, seconds)
        has_clips = action == Action.FORGET and any(map(self.has_clip, range(CLIP_CELLS)))
        if has_clips and not self.clips().erase():
            raise RefusalError(Status.FLASH_FAILED)
        return event

    def _keep_clip(self, cause: int, onset_s: int) -> None:
        if self.capture and self.store.health != Status.STORE_VERSION:
            stream, time = self.store.root.streams, self.calendar.time()
            self.capture.trigger(cause, stream, onset_s, self.now_s(), time)

    def give_feedback(self, action: int, seizure_s: int, lesson: int = 0) -> bytes:
        if seizure_s:
            check_length(seizure_s)
        learner = self.require_model()
        try:
            tidy()
            from .feedback import act, undo

            tidy()
            return undo(learner, lesson) if lesson else act(learner, action, seizure_s)
        except MemoryError:
            raise RefusalError(Status.NO_RAM, OUT_OF_RAM)
        finally:
            unload_lesson_code()
            if action == Action.PRESS:
                self._keep_clip(ClipCause.PRESS, learner.now_s)
            if self.decided == State.ALARM and not learner.alarm.sounding:
                self.decided = State.OK
