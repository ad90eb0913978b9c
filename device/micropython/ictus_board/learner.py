"""Joins an engine to a store, as the core's learner.c does: logs alarms and stores lessons."""

from ictus_protocol.messages import (
    AlarmEnd,
    EventKind,
    Fault,
    Origin,
    Ring,
    Settings,
    State,
    Status,
    Verdict,
)

from . import loader
from .alarm_rule import alarm_rule
from .heap import FrequentGc, tidy, unload_if_tight
from .model_file import Model, sensitivities
from .refusal import RefusalError

if False:  # for type checkers
    from .buzzer import Buzzer
    from .engine import Interval, Point, Samples
    from .store import Store

MIN_SEIZURE_S = 4  # from C: ICTUS_MIN_SEIZURE_S
MAX_SEIZURE_S = 1800  # from C: ICTUS_MAX_SEIZURE_S
ROW_SEIZURE = 2  # from C: ICTUS_ROW_SEIZURE
ROW_REJECTED = 4  # from C: ICTUS_ROW_REJECTED

# A loose electrode can cause a fault every few seconds; logging each would wear out the flash.
_FAULT_LOG_INTERVAL_S = 600  # from C: FAULT_LOG_INTERVAL_S
_SEIZURE_AT, STATE_AT, FAULTS_AT = 6, 7, 8  # offsets in a decision


def unload_lesson_code() -> None:
    unload_if_tight("ictus.feedback", "ictus.store_updates")


def check_length(seizure_s: int) -> None:
    if not MIN_SEIZURE_S <= seizure_s <= MAX_SEIZURE_S:
        raise RefusalError(
            Status.BAD_REQUEST, f"a seizure's length is from {MIN_SEIZURE_S} to {MAX_SEIZURE_S} s"
        )


class Alarm:
    """A stream's latest alarm, from its first seizure window to its last."""

    def __init__(self, onset_s: int, end_s: int, sounding: bool) -> None:
        self.onset_s, self.end_s = onset_s, end_s
        self.sounding = self.unanswered = sounding
        self.self_trained = 0  # the lesson that was self-trained from this alarm
        self.answer = 0  # the lesson that the wearer's answer gave


class Learner:
    def __init__(self, path: str, store: "Store", history_s: "int | None" = None) -> None:
        data, self.engine, self.history_s = loader.load(path, history_s)
        with FrequentGc():
            self.buzzer: Buzzer | None = None  # set by a Board
            self.point: Point | None = None  # set by a Detector, in place of the stored one
            self.model, self.store, self.decision = Model(data), store, bytearray(24)
            self.restore()
            self._clear()

    def restore(self, before: int = 0) -> None:
        """Load the stored signatures from before lesson `before`, or the latest for 0."""
        for content in self.store.signatures(self.model.crc, before or self.store.root.lessons + 1):
            if self.engine.adopt(content):
                return
        self.engine.adopt(None)

    def can_step_back(self, lesson: int) -> bool:
        """Whether the store still has the state from just before this lesson."""
        return bool(self.store.root.undoable) and lesson == self.store.root.lessons

    def _restore_without(self, lesson: int) -> None:
        self.restore(lesson if self.can_step_back(lesson) else 0)
        self.engine.withdraw(lesson)

    def mark(self, interval: "Interval", origin: int, on: bool) -> None:
        self.engine.mark(interval, ROW_REJECTED if origin == Origin.REJECTED else ROW_SEIZURE, on)

    def apply_settings(self) -> None:
        """The settings outlast a model, so they may name a sensitivity that this one lacks."""
        settings, data = Settings(self.store.root.settings), self.model.data
        sensitivity = settings.sensitivity if settings.sensitivity < sensitivities(data) else 0
        point = self.point or (sensitivity, settings.min_duration_s, settings.threshold)
        self.engine.set_operating_point(point)
        self._raise_after = alarm_rule(data, point)[1]
        if hasattr(self.engine, "set_confidence"):  # the Python engine runs no cascade
            self.engine.set_confidence(settings.confidence)

    def _clear(self) -> None:
        self.engine.restart()
        self.apply_settings()
        self.alarm = Alarm(0, 0, False)
        self.now_s = self._next_fault_log_s = 0  # now_s is the end of the latest window
        self.lead_off_left = 0  # the windows still to come that had a loose electrode

    def start(self) -> None:
        self._clear()
        self.store.root.streams += 1
        self.store.log(self.store.event(EventKind.STREAM, subject=self.model.crc))

    def _index(self) -> int:
        decision = self.decision
        return decision[0] | decision[1] << 8 | decision[2] << 16 | decision[3] << 24

    def _seconds(self, steps: int, samples: int) -> int:
        """Ordered so that no intermediate outgrows a small int, which would allocate."""
        rate_hz, step = self.model.rate_hz, self.model.step
        return steps // rate_hz * step + (steps % rate_hz * step + samples) // rate_hz

    def feed(self, samples: "Samples | None", count: int) -> bool:
        """Process at most a step of samples. Return whether there is a new decision."""
        decision = self.decision
        if not self.engine.feed(samples, count, decision):
            return False
        self.now_s = now_s = self._seconds(self._index(), self.model.window)
        if self.lead_off_left:
            self._add_lead_off(decision)
        if decision[STATE_AT] >= State.ALARM or self.alarm.sounding:
            if (decision[STATE_AT] == State.ALARM) != self.alarm.sounding:
                self._change_alarm(now_s)
            elif self.alarm.sounding and decision[_SEIZURE_AT]:
                self.alarm.end_s = now_s
            if decision[FAULTS_AT] and now_s >= self._next_fault_log_s:
                self._log_fault(now_s)
        return True

    def _add_lead_off(self, decision: bytearray) -> None:
        """To most detectors a partial montage can look like a seizure, so it raises no alarm."""
        self.lead_off_left -= 1
        decision[FAULTS_AT] |= Fault.LEAD_OFF
        if not self.alarm.sounding and not self.model.tolerates_dropouts:
            self.engine.silence()
            decision[_SEIZURE_AT], decision[STATE_AT] = 0, State.FAULT
        elif decision[STATE_AT] != State.ALARM:
            decision[STATE_AT] = State.FAULT

    def _change_alarm(self, now_s: int) -> None:
        tidy()
        if not self.alarm.sounding:
            onset_s = self._seconds(self._index() + 1 - self._raise_after, 0)
            self.alarm = Alarm(onset_s, now_s, True)
            muted, delay_s = self.buzzer.raise_alarm() if self.buzzer else (0, 0)
            self.store.log(self.store.event(EventKind.ALARM, (onset_s, now_s), delay_s, muted))
            return
        over = self.engine.scored()
        self._end_alarm(AlarmEnd.OVER if over else AlarmEnd.SIGNAL_LOST)
        if over and self.alarm.unanswered and Settings(self.store.root.settings).learn_unconfirmed:
            self._self_train()

    def _has_signatures(self) -> bool:
        return any(self.engine.signatures()[4:6])  # the set's capacity

    def _self_train(self) -> None:
        """Learn the last alarm as an unconfirmed seizure, which gives signatures but no label."""
        alarm = self.alarm
        if self.history_s and self._has_signatures():
            try:
                self.learn((alarm.onset_s, alarm.end_s), Origin.UNCONFIRMED)
                alarm.self_trained = self.store.root.lessons
            except (RefusalError, MemoryError):
                pass  # detection goes on
            unload_lesson_code()

    def learn(self, interval: "Interval", origin: int, replaced: int = 0) -> bytes:
        """Learn an interval, in place of any `replaced` lesson. Return its event and its verdict.

        A failure changes nothing.
        """
        engine, store = self.engine, self.store
        lesson = store.root.lessons + 1
        rejected = origin == Origin.REJECTED
        try:
            if replaced:
                self._restore_without(replaced)
            windows, verdict, label = engine.learn(lesson, store.root.streams, interval, origin)
            if verdict == Verdict.LABEL_ONLY:
                self._restore_without(replaced)
            tidy()
            from .store_updates import add_lesson  # only now, when the engine's code has gone

            records = {
                Ring.SIGNATURES: [engine.signatures()] if self._has_signatures() else [],
                Ring.REJECTIONS if rejected else Ring.SEIZURES: label,
            }
            event = store.event(EventKind.LESSON, interval, lesson, origin)
            ago_s = max(self.now_s - interval[0], 0)
            event = add_lesson(store, self.model.crc, records, event, windows, ago_s)
        except BaseException:
            self.restore()
            raise
        if label:
            self.mark(interval, origin, True)
        if verdict in (Verdict.LIMITED, Verdict.LABEL_ONLY):
            store.log(store.event(EventKind.GUARD, subject=lesson, detail=verdict))
        return event + bytes([verdict])

    def _log_fault(self, now_s: int) -> None:
        self._next_fault_log_s = now_s + _FAULT_LOG_INTERVAL_S
        faults = self.decision[FAULTS_AT]
        self.store.log(self.store.event(EventKind.FAULT, (now_s, now_s), detail=faults))

    def _end_alarm(self, how: int) -> None:
        alarm = self.alarm
        alarm.sounding = False
        if self.buzzer:
            self.buzzer.suppressed = False
        self.store.log(self.store.event(EventKind.ALARM_END, (alarm.onset_s, alarm.end_s), 0, how))

    def silence(self) -> None:
        if self.alarm.sounding:
            self.engine.silence()
            self._end_alarm(AlarmEnd.OVER)
