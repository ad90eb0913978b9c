"""Turns a board's events and state into the alerts that `ictus monitor` would send for it."""

import struct

from ictus_protocol.messages import AlarmEnd, Event, EventKind, State, StreamSource
from ictus_protocol.outcomes import STATES

from ..board import WATCHDOG

if False:  # for type checkers
    from collections.abc import Callable
    from typing import Any

    from ..board import Board

_DEBOUNCE_S = 30
_PROLONGED_S = 300
_MAX_QUEUED = 32

# The text of each fault, and of its end. Nobody can tell how a seizure goes during the first three.
_FAULTS = (
    ("no_model", "the board has no model", "the board has a model again"),
    ("no_signal", "the board is getting no live signal", "the board is getting a signal again"),
    ("reset", "the board hung and was reset", "the board is running again"),
    ("bad_signal", "the signal is bad", "the signal is good again"),
    ("store", "the board cannot keep its log", "the board keeps its log again"),
)
_BLINDING = 0b00111
_NO_MODEL, _NO_SIGNAL, _RESET, _BAD_SIGNAL, _STORE = 1, 2, 4, 8, 16
_STARTING_S = 10  # for which a board may have no stream yet


class Tracker:
    """An alert is a dict of those fields that are not false or null, with the uptime as `at_s`."""

    def __init__(self, uptime_s: "Callable[[], int]") -> None:
        self._uptime_s = uptime_s
        self.queue: list[dict[str, Any]] = []
        self._held: list[dict[str, Any]] = []  # while the wearer may cancel the first of them
        self._events: list[bytes] = []
        self._faults = self._bad_signal_s = self._prolonged_at_s = 0
        self.alarm = self._latched = self._muted = self._end_unknown = self._cancelled = False
        self.state = ("fault", 0, False, False, False)

    def summary(self) -> "dict[str, Any]":
        state, faults, latched, muted, end_unknown = self.state
        causes = [fault[0] for bit, fault in enumerate(_FAULTS) if faults >> bit & 1]
        names = ("state", "faults", "latched", "muted", "end_unknown")
        return dict(zip(names, (state, causes, latched, muted, end_unknown)))

    def _alert(self, kind: str, text: str, **fields: object) -> None:
        fields.update(kind=kind, text=text, at_s=self._uptime_s())
        if kind not in ("alarm_end", "acknowledged") or not (self._held or self._cancelled):
            self._post(fields)
        elif self._held:
            self._held.append(fields)

    def _post(self, alert: "dict[str, Any]") -> None:
        """Alarms go first, and are the last to be dropped."""
        queue = self.queue
        alarms = sum(each["kind"] == "alarm" for each in queue)
        if len(queue) >= _MAX_QUEUED:
            queue.pop(alarms % len(queue))
        if alert["kind"] != "alarm":
            queue.append(alert)
            return
        for each in queue[alarms:]:
            each["superseded"] = each["kind"] in ("alarm_end", "acknowledged")
        queue.insert(alarms, alert)

    def _release(self) -> None:
        while self._held:
            self._post(self._held.pop(0))

    def _begin_alarm(self, muted: bool, onset_s: int, delayed: int = 0) -> None:
        if not self.alarm:
            self._prolonged_at_s = onset_s + _PROLONGED_S
        self.alarm, self._end_unknown, self._cancelled = True, False, False
        self._latched |= not muted
        text = "seizure alarm" + ", while muted" * muted
        alert = {"kind": "alarm", "text": text, "muted": muted, "at_s": self._uptime_s()}
        (self._held.append if delayed else self._post)(alert)

    def _lose_alarm(self, reason: str) -> None:
        if self.alarm:
            self.alarm, self._end_unknown = False, True
            text = "the alarm's end is unknown, and the seizure may be going on: " + reason
            self._alert("alarm_end", text, end_unknown=True)

    def _mute(self, seconds: int) -> None:
        if seconds:
            self._alert("mute", f"the buzzer is muted for {seconds} s", muted=True)
        elif self._muted:
            self._alert("mute_end", "the buzzer is no longer muted")
        self._muted = seconds > 0

    def _on_event(self, event: bytes) -> None:
        kind, detail, _, _, _, onset_s, end_s, subject, _ = struct.unpack(Event.LAYOUT, event)
        if kind == EventKind.ALARM:
            self._lose_alarm("its stream broke off")
            self._release()
            self._begin_alarm(detail > 0, onset_s, subject)
        elif kind == EventKind.CANCEL:
            self._cancelled, self._held = bool(self._held), []
        elif kind == EventKind.ALARM_END:
            after = f"after {end_s - onset_s} s of seizure"
            if detail != AlarmEnd.OVER:
                self._lose_alarm("the signal was lost " + after)
            elif self.alarm:
                self.alarm = False
                self._alert("alarm_end", "the alarm is over, " + after)
        elif kind == EventKind.ACKNOWLEDGE:
            self._latched = False
            self._alert("acknowledged", "the alarm was acknowledged")
        elif kind == EventKind.MUTE:
            self._mute(subject)

    def _follow_alarm(self, board: "Board") -> None:
        """Cover what no event shows: a latch from before a reset, the end of a mute or a stream."""
        raised, latched = board.decided == State.ALARM, board.store.root.latched
        if self._muted and not board.muted_s():
            self._mute(0)
        if latched and not self._latched:
            self._begin_alarm(False, board.now_s())
        if raised and 0 < self._prolonged_at_s <= board.now_s():
            self._prolonged_at_s, self._cancelled = 0, False
            text = f"seizure alarm: it has now lasted {_PROLONGED_S // 60} minutes"
            self._alert("alarm", text, muted=self._muted, prolonged=True)
        if not raised:
            self._lose_alarm("the board dropped it, as after a reset")
        if not board.buzzer.delay_s():
            self._release()

    def _follow_faults(self, board: "Board", present: int) -> None:
        now_s = self._uptime_s()
        if not board.learner:
            present |= _NO_MODEL
        elif board.timed_out or board.source != StreamSource.LIVE:
            present |= _NO_SIGNAL * (now_s > _STARTING_S)
        elif board.faults:
            present |= _BAD_SIGNAL
        if present:
            self._bad_signal_s = now_s
        if now_s - self._bad_signal_s < _DEBOUNCE_S:
            present |= self._faults & _BAD_SIGNAL
        present |= _STORE if board.store.health else 0
        for bit, (cause, text, recovery) in enumerate(_FAULTS if present != self._faults else ()):
            if (present & ~self._faults) >> bit & 1:
                is_blind = self.alarm and _BLINDING >> bit & 1 == 1
                text += ", during an alarm whose end is unknown" * is_blind
                self._alert("fault", text, cause=cause, end_unknown=is_blind)
            elif (self._faults & ~present) >> bit & 1:
                self._alert("fault_end", recovery, cause=cause)
        self._faults = present

    def follow(self, board: "Board") -> None:
        was_reset = board.store.logged is not self._events and board.reset_cause == WATCHDOG
        board.store.logged = self._events
        state = board.state()  # which ends a mute that has run out
        while self._events:
            self._on_event(self._events.pop(0))
        self._follow_alarm(board)
        self._follow_faults(board, _RESET * was_reset)
        is_untold = bool(self._held) or self._cancelled
        if state == State.ALARM and is_untold:
            state = State.WARNING
        if state != State.ALARM and (self._faults or board.source != StreamSource.LIVE):
            state = State.FAULT
        is_blind = self.alarm and not is_untold and self._faults & _BLINDING > 0
        latched, end_unknown = self._latched and not self._held, self._end_unknown or is_blind
        self.state = STATES[state], self._faults, latched, self._muted, end_unknown
