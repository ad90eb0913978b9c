"""Feeds a board from its own source whenever no host does, as drivers/acquisition.c does."""

from ictus_protocol.messages import StreamSource

from ..heap import keep_half_free
from ..ticks import elapsed_ms

if False:  # for type checkers
    from array import array
    from collections.abc import Callable
    from typing import Protocol

    from ..board import Board
    from ..model_file import Model

    class Source(Protocol):
        """docs/reference/micropython-live.md describes this public interface."""

        def start(self, signal: Model) -> None: ...

        def read(self) -> "array[int] | int | None": ...

        def stop(self) -> None: ...


_RETRY_MS = 1000  # from C: acquisition.RETRY_MS


class Acquisition:
    """A source that raises an exception is started again, and the time until then is a gap."""

    def __init__(self, source: "Source", clock_ms: "Callable[[], int]") -> None:
        self._source, self._clock_ms = source, clock_ms
        self._found = self._running = False
        self._stream = self._lost = self._wait_ms = self._tried_ms = 0
        self._problem = ""

    def _note(self, error: Exception) -> None:
        if str(error) not in ("", self._problem):
            self._problem = str(error)
            print("Ictus: no signal:", error)

    def stop(self) -> None:
        self._running, self._wait_ms = False, 0
        try:
            self._source.stop()
        except Exception as error:
            self._note(error)

    def _start(self, model: "Model") -> None:
        try:
            self._source.start(model)
            self._running = self._found = True
        except Exception as error:
            self._note(error)
            self._found |= not isinstance(error, OSError)
            self._tried_ms, self._wait_ms = self._clock_ms(), _RETRY_MS

    def _catch_up(self) -> None:
        self._caught_up_ms, self._given = self._clock_ms(), 0  # the samples since then

    def _count_lost(self, rate_hz: int) -> None:
        """Whole eighths of a second are a whole number of samples at 200 and 256 Hz."""
        eighths = elapsed_ms(self._caught_up_ms, self._clock_ms()) // 125
        self._caught_up_ms = elapsed_ms(-125 * eighths, self._caught_up_ms)
        self._given -= eighths * rate_hz // 8
        if self._given < 0:
            self._lost, self._given = self._lost - self._given, 0

    def poll(self, board: "Board") -> None:
        """Feed about a step at most, so that the main loop goes on if the engine falls behind."""
        if self._stream and self._stream != board.live_stream():
            self._stream = 0
            self.stop()
        model = board.model_if_free()
        if not model:
            return
        if not self._running:
            if elapsed_ms(self._tried_ms, self._clock_ms()) >= self._wait_ms:
                self._start(model)
            if not self._found:
                return
            if not self._stream:
                keep_half_free()
                board.start(StreamSource.LIVE)
                self._stream, self._lost = board.live_stream(), 0
                self._catch_up()
            self._count_lost(model.rate_hz)
        fed = 0
        while fed < model.step:
            count = self._feed(board, model)
            if not count:
                break
            fed += count

    def _feed(self, board: "Board", model: "Model") -> int:
        count = min(self._lost, model.step)
        if count or not self._running:
            self._lost -= count
            board.feed_live(None, count, 0)
            return count
        try:
            samples = self._source.read()
            if not samples:
                self._catch_up()
                return 0
            if isinstance(samples, int) and samples > 0:
                self._lost, self._given = samples, self._given + samples
                return 1
            view = memoryview(samples)  # type: ignore[arg-type]
            count, remainder = divmod(len(view), model.channels)
            if remainder or len(bytes(view[:1])) != 2:
                raise ValueError("read() must give an array('h') with every channel's samples")
        except Exception as error:
            self._note(error)
            self.stop()
            self._lost += 1  # however soon it is back, the signal has a break
            return 1
        self._given += count
        board.feed_live(view, count, getattr(self._source, "loose", 0))
        return count
