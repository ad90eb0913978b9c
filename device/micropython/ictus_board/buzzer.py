"""When the buzzer sounds, as in the core's buzzer.c."""

from ictus_protocol.messages import MAX_MUTE_S, EventKind, Status

from .refusal import RefusalError
from .ticks import elapsed_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .store import Store


class Buzzer:
    def __init__(self, store: "Store", clock_ms: "Callable[[], int]") -> None:
        self._store, self._clock_ms = store, clock_ms
        self._mute_s = self._mute_began_ms = 0
        self.held_back = False  # an alarm was raised during a mute, and goes on unacknowledged

    def raise_alarm(self) -> bool:
        """Return whether it is muted. The alarm's own event then stores the latch."""
        self.held_back = self._mute_s > 0
        self._store.root.latched |= not self.held_back
        return self.held_back

    def _log(self, kind: int, now_s: int, subject: int = 0) -> bytes:
        event = self._store.event(kind, (now_s, now_s), subject)
        self._store.log(event)
        return event

    def mute(self, seconds: int, now_s: int) -> bytes:
        if seconds > MAX_MUTE_S:
            raise RefusalError(Status.BAD_REQUEST)
        self._mute_s, self._mute_began_ms = seconds, self._clock_ms()
        if not seconds and self.held_back:
            self.raise_alarm()
        return self._log(EventKind.MUTE, now_s, seconds)

    def muted_s(self, now_s: int) -> int:
        """Return the seconds that are left, and end a mute whose time has come."""
        if not self._mute_s:
            return 0
        left_s = self._mute_s - elapsed_ms(self._mute_began_ms, self._clock_ms()) // 1000
        if left_s <= 0:
            self.mute(0, now_s)
        return max(left_s, 0)

    def acknowledge(self, now_s: int) -> "bytes | None":
        if not (self._store.root.latched or self.held_back):
            return None
        self._store.root.latched, self.held_back = 0, False
        return self._log(EventKind.ACKNOWLEDGE, now_s)
