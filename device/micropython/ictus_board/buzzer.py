"""Drives the buzzer from the alarm's latch, delay and mute and from faults, as buzzer.c does."""

from ictus_protocol.messages import MAX_MUTE_S, EventKind, Settings, Status

from .refusal import RefusalError
from .ticks import elapsed_ms

if False:  # for type checkers
    from collections.abc import Callable

    from .store import Store

_LASTING_FAULT_MS = 60000  # from C: ICTUS_LASTING_FAULT_MS
_CHIRP_PERIOD_MS = 10000  # from C: ICTUS_CHIRP_PERIOD_MS
_CHIRP_MS = 200  # from C: ICTUS_CHIRP_MS


class Buzzer:
    def __init__(self, store: "Store", clock_ms: "Callable[[], int]") -> None:
        self._store, self._clock_ms = store, clock_ms
        self._mute_s = self._mute_start_ms = self._delay_s = self._delay_start_ms = 0
        self._faultless_ms = clock_ms()
        self.suppressed = False  # an alarm raised during a mute is still on, and unacknowledged

    def raise_alarm(self) -> "tuple[bool, int]":
        """Latch an alarm unless muted. Return whether it is, and its delay, for the ALARM event."""
        root, self.suppressed = self._store.root, self._mute_s > 0
        self._delay_s = (
            0 if self.suppressed or root.latched else Settings(root.settings).cancel_delay_s
        )
        self._delay_start_ms = self._clock_ms()
        root.latched |= not self.suppressed
        return self.suppressed, self._delay_s

    def delay_s(self) -> int:
        """Return the seconds in which acknowledging would still cancel the alarm."""
        passed_s = elapsed_ms(self._delay_start_ms, self._clock_ms()) // 1000
        if passed_s >= self._delay_s:
            self.end_delay()
        return self._delay_s and self._delay_s - passed_s

    def end_delay(self) -> None:
        self._delay_s = 0

    def chirps(self, faulty: bool) -> bool:
        if not faulty:
            self._faultless_ms = self._clock_ms()
        lasted_ms = elapsed_ms(self._faultless_ms, self._clock_ms())
        return lasted_ms >= _LASTING_FAULT_MS and lasted_ms % _CHIRP_PERIOD_MS < _CHIRP_MS

    def _log(self, kind: int, now_s: int, subject: int = 0) -> bytes:
        event = self._store.event(kind, (now_s, now_s), subject)
        self._store.log(event)
        return event

    def mute(self, seconds: int, now_s: int) -> bytes:
        if seconds > MAX_MUTE_S:
            raise RefusalError(Status.BAD_REQUEST)
        self._mute_s, self._mute_start_ms = seconds, self._clock_ms()
        if not seconds and self.suppressed:
            self._store.root.latched, self.suppressed = 1, False
        return self._log(EventKind.MUTE, now_s, seconds)

    def muted_s(self, now_s: int) -> int:
        """Return the seconds left of the mute, and end the mute if it has expired."""
        if not self._mute_s:
            return 0
        left_s = self._mute_s - elapsed_ms(self._mute_start_ms, self._clock_ms()) // 1000
        if left_s <= 0:
            self.mute(0, now_s)
        return max(left_s, 0)

    def acknowledge(self, now_s: int) -> "bytes | None":
        if not (self._store.root.latched or self.suppressed):
            return None
        self._store.root.latched, self.suppressed = 0, False
        if self.delay_s():
            self.end_delay()
            self._log(EventKind.CANCEL, now_s)
        return self._log(EventKind.ACKNOWLEDGE, now_s)
