"""The alarm's latch and mute, which drive the buzzer, as in the core's buzzer.c."""

from ictus_protocol.messages import MAX_MUTE_S, EventKind, Status

from .refusal import RefusalError
from .ticks import elapsed_ms

if False:  # for type checkers
    from collections.abc import Callable

    from .store import Store


class Buzzer:
    def __init__(self, store: "Store", clock_ms: "Callable[[], int]") -> None:
        self._store, self._clock_ms = store, clock_ms
        self._mute_s = self._mute_start_ms = 0
        self.suppressed = False  # an alarm raised during a mute is still on, and unacknowledged

    def raise_alarm(self) -> bool:
        """Latch an alarm unless muted; return whether muted. The ALARM event stores the latch."""
        self.suppressed = self._mute_s > 0
        self._store.root.latched |= not self.suppressed
        return self.suppressed

    def _log(self, kind: int, now_s: int, subject: int = 0) -> bytes:
        event = self._store.event(kind, (now_s, now_s), subject)
        self._store.log(event)
        return event

    def mute(self, seconds: int, now_s: int) -> bytes:
        if seconds > MAX_MUTE_S:
            raise RefusalError(Status.BAD_REQUEST)
        self._mute_s, self._mute_start_ms = seconds, self._clock_ms()
        if not seconds and self.suppressed:
            self.raise_alarm()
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
        return self._log(EventKind.ACKNOWLEDGE, now_s)
