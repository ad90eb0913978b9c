"""An engine and a store, joined as in the core's learner.c: it follows alarms and logs them."""

from ictus_protocol.messages import EventKind, Settings, State

from . import choice, lessons
from .heap import Tidy
from .model_file import Model
from .native import NativeEngine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .buzzer import Buzzer
    from .engine import Samples
    from .store import Store

# A loose electrode can make a fault every few seconds, which would wear the flash out.
_FAULT_LOG_INTERVAL_S = 600
_SEIZURE, _STATE, _FAULTS = 6, 7, 8  # places in a decision


class Alarm:
    """A stream's latest alarm, from its first seizure window to its last."""

    def __init__(self, onset_s: int, end_s: int, sounding: bool) -> None:
        self.onset_s, self.end_s = onset_s, end_s
        self.sounding = self.unanswered = sounding
        self.presumed = 0  # the lesson that it gave with no answer
        self.answer = 0  # the lesson that answered it


class Learner:
    def __init__(self, path: str, store: "Store", history_s: "int | None" = None) -> None:
        data, self.engine, self.history_s = choice.load(path, history_s)
        with Tidy():
            self.buzzer: Buzzer | None = None  # a board's
            self.model, self.store, self.decision = Model(data), store, bytearray(24)
            self.recall()
            self._clear()

    def recall(self, before: int = 0) -> None:
        """Use the signatures as they were before this lesson, or with 0 after all of them."""
        for content in self.store.signatures(self.model.crc, before or self.store.root.lessons + 1):
            if self.engine.adopt(content):
                return
        self.engine.adopt(None)

    def apply_settings(self) -> None:
        if isinstance(self.engine, NativeEngine):  # the other runs no cascade
            self.engine.demand(Settings(self.store.root.settings).confidence)

    def _clear(self) -> None:
        self.engine.restart()
        self.apply_settings()
        self.alarm = Alarm(0, 0, False)
        self.last_lesson = (0, (0, 0), 0)  # of this stream: its number, stretch and rows' flag
        self.now_s = self._quiet_until_s = 0  # the first is when the latest window ended

    def start(self) -> None:
        self._clear()
        self.store.root.streams += 1
        self.store.log(self.store.event(EventKind.STREAM, subject=self.model.crc))

    def index(self) -> int:
        decision = self.decision
        return decision[0] | decision[1] << 8 | decision[2] << 16 | decision[3] << 24

    def state(self) -> int:
        return self.decision[_STATE]

    def faults(self) -> int:
        return self.decision[_FAULTS]

    def muted_decision(self) -> bytes:
        decision = bytearray(self.decision)
        if decision[_STATE] == State.ALARM:
            decision[_STATE] = State.FAULT if decision[_FAULTS] else State.MUTED
        return bytes(decision)

    def _seconds(self, steps: int, samples: int) -> int:
        """In this order no number outgrows a small integer, which would have to be allocated."""
        rate_hz, step = self.model.rate_hz, self.model.step
        return steps // rate_hz * step + (steps % rate_hz * step + samples) // rate_hz

    def feed(self, samples: "Samples | None", count: int) -> bool:
        """Take at most a step. Return whether there is a new decision."""
        decision = self.decision
        if not self.engine.feed(samples, count, decision):
            return False
        self.now_s = now_s = self._seconds(self.index(), self.model.window)
        if decision[_STATE] >= State.ALARM or self.alarm.sounding:
            if (decision[_STATE] == State.ALARM) != self.alarm.sounding:
                self._change_alarm(now_s)
            elif self.alarm.sounding and decision[_SEIZURE]:
                self.alarm.end_s = now_s
            if decision[_FAULTS] and now_s >= self._quiet_until_s:
                self._log_fault(now_s)
        return True

    def _change_alarm(self, now_s: int) -> None:
        if not self.alarm.sounding:
            onset_s = self._seconds(self.index() + 1 - self.model.raise_after, 0)
            self.alarm = Alarm(onset_s, now_s, True)
            muted = self.buzzer.raise_alarm() if self.buzzer else 0
            self.store.log(self.store.event(EventKind.ALARM, (onset_s, now_s), detail=muted))
            return
        self._end_alarm()
        if self.alarm.unanswered and Settings(self.store.root.settings).learn_unconfirmed:
            lessons.presume(self)

    def _log_fault(self, now_s: int) -> None:
        self._quiet_until_s = now_s + _FAULT_LOG_INTERVAL_S
        faults = self.decision[_FAULTS]
        self.store.log(self.store.event(EventKind.FAULT, (now_s, now_s), detail=faults))

    def _end_alarm(self) -> None:
        alarm = self.alarm
        alarm.sounding = False
        if self.buzzer:
            self.buzzer.held_back = False
        self.store.log(self.store.event(EventKind.ALARM_END, (alarm.onset_s, alarm.end_s)))

    def silence(self) -> None:
        if self.alarm.sounding:
            self.engine.silence()
            self._end_alarm()
