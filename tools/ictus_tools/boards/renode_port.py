"""An emulated board's serial port, whose timeouts go by the board's clock and not the host's."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from .link import Port
from .renode import Renode, RenodeStoppedError

_TIMEOUT_S = 1.0  # emulated
_CLOCK_MAX_AGE_S = 1.0  # asking Renode for the time takes milliseconds
_STALL_S = 120.0  # of the host's time, in which the emulated clock must move


class RenodePort:
    """`line` is Renode's pseudo-terminal, opened with a timeout of its own."""

    def __init__(self, line: Port, renode: Renode) -> None:
        self._line, self._renode = line, renode
        self._emulated_s = renode.elapsed_s()
        self._asked_s = self._moved_s = time.monotonic()

    def _read_clock(self) -> float:
        before_s, self._emulated_s = self._emulated_s, self._renode.elapsed_s()
        self._asked_s = time.monotonic()
        if self._emulated_s != before_s:
            self._moved_s = self._asked_s
        return self._emulated_s

    def clock_s(self) -> float:
        """Return the emulated time, as it was within the host's last second."""
        is_fresh = time.monotonic() - self._asked_s < _CLOCK_MAX_AGE_S
        return self._emulated_s if is_fresh else self._read_clock()

    @contextmanager
    def _reporting_a_crash(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            self._renode.elapsed_s()  # raises if the line closed because Renode has ended
            raise

    @property
    def in_waiting(self) -> int:
        with self._reporting_a_crash():
            return self._line.in_waiting

    def write(self, data: bytes, /) -> int | None:
        with self._reporting_a_crash():
            return self._line.write(data)

    def read(self, size: int = 1, /) -> bytes:
        """Give nothing only once the board has had a whole timeout in which to answer."""
        began_s = None
        with self._reporting_a_crash():
            while not (received := self._line.read(size)):
                now_s = self._read_clock()
                if began_s is None:
                    began_s, self._moved_s = now_s, self._asked_s
                if now_s - began_s >= _TIMEOUT_S:
                    break
                if self._asked_s - self._moved_s > _STALL_S:
                    raise RenodeStoppedError(
                        f"Renode's clock has stood still for {_STALL_S:.0f} s, so the emulated "
                        "board has halted; try again, or use --port virtual"
                    )
        return received
