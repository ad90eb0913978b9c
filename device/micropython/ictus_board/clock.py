"""A calendar clock that a host sets, and that runs on the millisecond counter until a reset."""

from .ticks import elapsed_ms

if False:  # for type checkers
    from collections.abc import Callable


class Clock:
    def __init__(self, counter_ms: "Callable[[], int]") -> None:
        self.counter_ms = counter_ms
        self.set(0)

    def set(self, time: int) -> None:
        self._set_to, self._passed_s, self._counted_ms = time, 0, self.counter_ms()

    def tick(self) -> None:
        """Call this regularly, because the counter wraps within days."""
        whole_s = elapsed_ms(self._counted_ms, self.counter_ms()) // 1000
        self._passed_s += whole_s
        self._counted_ms = elapsed_ms(-1000 * whole_s, self._counted_ms)

    def time(self) -> int:
        """Return the seconds from 1970 in UTC, or 0 while it is unset."""
        self.tick()
        return self._set_to + self._passed_s if self._set_to else 0
