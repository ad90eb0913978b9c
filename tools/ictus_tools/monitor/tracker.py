"""Turns a board's status, log and timeouts into alerts. It does no input or output."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import chain

from ictus_protocol.messages import (
    STATES,
    AlarmEnd,
    BoardStatus,
    Event,
    EventKind,
    State,
    StreamSource,
    explain,
)

from ..boards.descriptions import describe_faults
from ..plurals import count
from .alerts import Alert, Cause, Kind, Summary, timestamp

SILENCE_S = 5.0
# A loose electrode is intermittent, so its fault ends only after this long of good signal.
DEBOUNCE_S = 30.0
PROLONGED_S = 300  # from which a convulsive seizure counts as status epilepticus

_RECOVERIES = {
    Cause.SILENT: "the board answers again",
    Cause.NO_MODEL: "the board has a model again",
    Cause.NO_SIGNAL: "the board is getting a signal again",
    Cause.BAD_SIGNAL: "the signal is good again",
    Cause.STORE: "the board keeps its log again",
    Cause.RESET: "the board is running again",
    Cause.MONITOR: "the monitor is running again",
}
# While one of these lasts, nobody can tell whether an alarm's seizure goes on.
_BLINDING = (Cause.SILENT, Cause.NO_MODEL, Cause.NO_SIGNAL, Cause.RESET, Cause.MONITOR)


@dataclass
class KnownState:
    """What the caregiver has been notified of, and how far the log has been read."""

    next_event: int | None = None  # None until a board has been seen
    last_event: list[int] | None = None  # its fields, to tell this log from another
    alarm: bool = False
    latched: bool = False
    muted: bool = False
    faults: list[Cause] = field(default_factory=list)
    end_unknown: bool = False  # of the latest alarm, once the board has dropped it
    prolonged_at_s: int | None = None  # the stream's second at which to send the alarm again
    held: list[Alert] = field(default_factory=list)  # while the wearer may cancel the first of them
    cancelled: bool = False  # the latest alarm, so the caregiver has not heard of it
    running_at: str | None = None  # the last minute in which the monitor was


def _fields(event: Event) -> list[int]:
    return [event.kind, event.detail, event.stream, event.onset_s, event.end_s, event.subject]


def _faults(status: BoardStatus) -> dict[Cause, str]:
    faults = {}
    if not status.model_size:
        faults[Cause.NO_MODEL] = "the board has no model"
    elif status.timed_out or status.stream_source != StreamSource.LIVE:
        faults[Cause.NO_SIGNAL] = "the board is getting no live signal"
    elif status.faults:
        faults[Cause.BAD_SIGNAL] = _bad_signal(status.faults)
    if status.store_health:
        faults[Cause.STORE] = f"the board cannot keep its log: {explain(status.store_health)}"
    return faults


def _bad_signal(bits: int) -> str:
    return f"the signal is bad, from {describe_faults(bits) or 'an unknown cause'}"


def _date_of(event: Event, status: BoardStatus) -> str | None:
    """A stream that still runs dates its events, even if the board's clock was unset or wrong."""
    is_running = status.stream_source == StreamSource.LIVE and not status.timed_out
    if is_running and event.stream == status.stream:
        age_s = max(0, status.stream_s - event.end_s)
        return timestamp(datetime.now(UTC) - timedelta(seconds=age_s))
    return timestamp(datetime.fromtimestamp(event.time, UTC)) if event.time else None


class AlertTracker:
    def __init__(self, known: KnownState, clock_s: Callable[[], float] = time.monotonic) -> None:
        self.known, self._clock_s = known, clock_s
        self._last_reply_s = self._bad_signal_s = clock_s()
        self._state: int | None = None
        self._was_watching = False  # the latest status came soon after the one before
        self.logs_lost_signal = True

    def summary(self) -> Summary | None:
        """None until the board has answered, or has been silent for too long."""
        known = self.known
        if self._state is None:
            return None
        is_untold = bool(known.held) or known.cancelled
        state = State.WARNING if is_untold and self._state == State.ALARM else self._state
        state = State.FAULT if known.faults and state != State.ALARM else state
        name = STATES[state] if state < len(STATES) else "fault"
        is_blind = (
            known.alarm and not is_untold and any(cause in _BLINDING for cause in known.faults)
        )
        end_unknown = known.end_unknown or is_blind
        return Summary(
            name, tuple(known.faults), known.latched and not known.held, known.muted, end_unknown
        )

    def read_from(self, status: BoardStatus) -> int:
        """Return where to read the log from: one event early, to see that it is the same log."""
        known = self.known
        return max(0, (status.next_event if known.next_event is None else known.next_event) - 1)

    def is_same_log(self, status: BoardStatus, events: Mapping[int, Event]) -> bool:
        """Whether these events, from `read_from` on, are of the log that was read before."""
        known = self.known
        if known.next_event is None:
            return True
        last = events.get(known.next_event - 1)
        same = last is None or known.last_event in (None, _fields(last))
        return same and status.next_event >= known.next_event

    def on_new_log(self) -> list[Alert]:
        self.known.next_event, self.known.last_event = 0, None
        text = "the board's log was erased, or this is another board; alarms may have been missed"
        return [Alert(Kind.LOG_GAP, text, None)]

    def on_start(self) -> list[Alert]:
        """A monitor that was killed has not said so."""
        alerts, since = self._release(), self.known.running_at
        if since or self.known.next_event is not None:
            start = f"about {since}" if since else "an unknown time"
            text = f"the monitor was not running, from {start}"
            alerts += self._begin_fault(Cause.MONITOR, text, since)
        return [*alerts, *self._end_fault(Cause.MONITOR)]

    def note_running(self) -> None:
        self.known.running_at = timestamp(datetime.now(UTC).replace(second=0))

    def on_stop(self) -> list[Alert]:
        return [
            *self._release(),
            *self._begin_fault(Cause.MONITOR, "the monitor was stopped", timestamp()),
        ]

    def on_timeout(self) -> list[Alert]:
        if self._clock_s() - self._last_reply_s < SILENCE_S:
            return []
        self._state = State.ALARM if self._state == State.ALARM else State.FAULT
        return [
            *self._release(),
            *self._begin_fault(Cause.SILENT, "the board does not answer", timestamp()),
        ]

    def on_status(self, status: BoardStatus, events: Mapping[int, Event]) -> list[Alert]:
        """Take a status, and the events from `read_from` on if there are new ones."""
        since_s = self._clock_s() - self._last_reply_s
        self._was_watching = self._state is not None and since_s < SILENCE_S
        self._last_reply_s, self._state = self._clock_s(), status.state
        alerts = chain(
            self._end_fault(Cause.SILENT),
            self._read_log(status, events),
            self._reconcile_alarm(status),
            self._reconcile_faults(status),
        )
        sent = [each for each in alerts if not self._withholds(each)]
        return sent if status.delay_s else self._release() + sent

    def _withholds(self, alert: Alert) -> bool:
        """Keep back the news of an alarm that may yet be cancelled, or that was."""
        known = self.known
        if alert.kind not in (Kind.ALARM_END, Kind.ACKNOWLEDGED):
            return False
        if known.held:
            known.held.append(alert)
        return bool(known.held) or known.cancelled

    def _release(self) -> list[Alert]:
        released, self.known.held = self.known.held, []
        return released

    def _read_log(self, status: BoardStatus, events: Mapping[int, Event]) -> Iterator[Alert]:
        known = self.known
        first = status.next_event if known.next_event is None else known.next_event
        if (lost := min(events, default=first) - first) > 0:
            text = f"the board's log overwrote {count(lost, 'event')}; alarms may have been missed"
            yield Alert(Kind.LOG_GAP, text, None)
        for number, event in events.items():
            if number < status.next_event:  # a later one waits for the status that goes with it
                known.last_event = _fields(event)
                if number >= first:
                    yield from self._on_event(event, status)
        known.next_event = status.next_event

    def _on_event(self, event: Event, status: BoardStatus) -> Iterator[Alert]:
        when = _date_of(event, status)
        if event.kind == EventKind.ALARM:
            yield from self._lose_alarm("its stream broke off", None)
            yield from self._release()
            alarm = self._begin_alarm(bool(event.detail), when, event.onset_s)
            if event.subject:  # its delay
                self.known.held = [alarm]
            else:
                yield alarm
        elif event.kind == EventKind.CANCEL:
            self.known.cancelled = bool(self._release())
        elif event.kind == EventKind.ALARM_END:
            yield from self._on_alarm_end(event, status, when)
        elif event.kind == EventKind.ACKNOWLEDGE:
            yield from self._acknowledge(when)
        elif event.kind == EventKind.MUTE:
            yield from self._mute(event.subject, when)
        elif event.kind == EventKind.FAULT:
            self._bad_signal_s = self._clock_s()
            yield from self._begin_fault(Cause.BAD_SIGNAL, _bad_signal(event.detail), when)
        elif event.kind == EventKind.WATCHDOG:
            yield from self._begin_fault(Cause.RESET, "the board hung and was reset", None)

    def _on_alarm_end(self, event: Event, status: BoardStatus, when: str | None) -> Iterator[Alert]:
        after = f"after {event.end_s - event.onset_s} s of seizure"
        # Earlier firmware gives no reason, and logs only one fault in 10 minutes.
        has_fault = bool(_faults(status).keys() - {Cause.STORE})
        must_infer = not self.logs_lost_signal
        if event.detail != AlarmEnd.OVER:
            yield from self._lose_alarm(f"the signal was lost {after}", when)
        elif must_infer and (has_fault or Cause.BAD_SIGNAL in self.known.faults):
            yield from self._lose_alarm(f"the signal was bad {after}", when)
        elif must_infer and not self._was_watching:
            yield from self._lose_alarm(f"the board dropped it {after}, and logs no reason", when)
        elif self.known.alarm:
            self.known.alarm = False
            yield Alert(Kind.ALARM_END, f"the alarm is over, {after}", when)

    def _reconcile_alarm(self, status: BoardStatus) -> Iterator[Alert]:
        """Cover changes that the log lacks, after a store failure, a first start or a reset."""
        known = self.known
        if bool(status.muted_s) != known.muted:
            yield from self._mute(status.muted_s, timestamp())
        if (status.raised and not known.alarm) or (status.latched and not known.latched):
            yield self._begin_alarm(known.muted and not status.latched, None, status.stream_s)
        if status.raised and status.stream_s >= (known.prolonged_at_s or math.inf):
            known.prolonged_at_s, known.cancelled = None, False
            text = f"seizure alarm: it has now lasted {PROLONGED_S // 60} minutes"
            yield Alert(Kind.ALARM, text, muted=known.muted, prolonged=True)
        if not status.raised:
            yield from self._lose_alarm("the board dropped it, as after a reset", None)
        if not status.latched:
            yield from self._acknowledge(None, only_if_latched=True)

    def _reconcile_faults(self, status: BoardStatus) -> Iterator[Alert]:
        present = _faults(status)
        for cause, text in present.items():
            yield from self._begin_fault(cause, text, timestamp())
        if present.keys() - {Cause.STORE}:  # time without a signal does not count as good
            self._bad_signal_s = self._clock_s()
        debouncing = self._clock_s() - self._bad_signal_s < DEBOUNCE_S
        for cause in list(self.known.faults):
            if cause not in present and not (cause == Cause.BAD_SIGNAL and debouncing):
                yield from self._end_fault(cause)

    def _begin_alarm(self, muted: bool, when: str | None, onset_s: int) -> Alert:
        if not self.known.alarm:
            self.known.prolonged_at_s = onset_s + PROLONGED_S
        self.known.alarm, self.known.end_unknown, self.known.cancelled = True, False, False
        self.known.latched |= not muted
        return Alert(Kind.ALARM, "seizure alarm" + ", while muted" * muted, when, muted=muted)

    def _lose_alarm(self, reason: str, when: str | None) -> Iterator[Alert]:
        """The board no longer holds the alarm, though its seizure may be going on."""
        if self.known.alarm:
            self.known.alarm, self.known.end_unknown = False, True
            text = f"the alarm's end is unknown, and the seizure may be going on: {reason}"
            yield Alert(Kind.ALARM_END, text, when, end_unknown=True)

    def _acknowledge(self, when: str | None, only_if_latched: bool = False) -> Iterator[Alert]:
        if self.known.latched or not only_if_latched:
            self.known.latched = False
            yield Alert(Kind.ACKNOWLEDGED, "the alarm was acknowledged", when)

    def _mute(self, seconds: int, when: str | None) -> Iterator[Alert]:
        was_muted, self.known.muted = self.known.muted, seconds > 0
        if seconds:
            yield Alert(Kind.MUTE, f"the buzzer is muted for {seconds} s", when, muted=True)
        elif was_muted:
            yield Alert(Kind.MUTE_END, "the buzzer is no longer muted", when)

    def _begin_fault(self, cause: Cause, text: str, when: str | None) -> Iterator[Alert]:
        if cause not in self.known.faults:
            self.known.faults.append(cause)
            is_blind = self.known.alarm and cause in _BLINDING
            text += ", during an alarm whose end is unknown" * is_blind
            yield Alert(Kind.FAULT, text, when, cause, end_unknown=is_blind)

    def _end_fault(self, cause: Cause) -> Iterator[Alert]:
        if cause in self.known.faults:
            self.known.faults.remove(cause)
            yield Alert(Kind.FAULT_END, _RECOVERIES[cause], cause=cause)
