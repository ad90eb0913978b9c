"""Reads a connected meter in a thread, beside the replay and on the host's clock."""

import math
import threading
import time
import warnings
from collections.abc import Callable, Generator
from contextlib import closing

from ictus_protocol import IctusError

from ..current import MEASURED, SIMULATED
from .accumulator import Accumulator
from .samples import MAX_DRIFT, Floats, Samples

NOT_REAL_TIME = "mean current and battery life mean something only in real time; add --realtime"
TIMEOUT_S = 10.0

# Starts the meter, yields samples on the host's clock, and stops the meter when it is closed.
Stream = Callable[[], Generator[Samples, None, None]]


class MeterClock:
    """Estimates the offset from a meter's clock to the host's.

    No sample arrives before it is taken, so the lowest latency gives the offset. The offset may
    also grow, but only as fast as clocks drift, so that a backlog does not move it.
    """

    def __init__(self) -> None:
        self.offset_s = math.inf
        self._meter_s = 0.0

    def observe(self, meter_s: float) -> float:
        """Note that the meter has reached this time, and return the extra latency in seconds."""
        offset_s = time.monotonic() - meter_s
        drift_s = MAX_DRIFT * (meter_s - self._meter_s)
        self.offset_s, self._meter_s = min(offset_s, self.offset_s + drift_s), meter_s
        return offset_s - self.offset_s


class LiveMeter:
    """A connected meter. A failure is permanent, so later recordings get no current."""

    def __init__(self, name: str, stream: Stream, simulated: bool, real_time: bool) -> None:
        self.source = SIMULATED if simulated else name
        self.basis = SIMULATED if simulated else MEASURED
        self._name, self._stream, self._real_time = name, stream, real_time
        self._changed = threading.Condition()  # guards all that follows
        self._accumulator = Accumulator(math.inf)
        self._reached_s = -math.inf
        self._wanted = self._reading = False
        self._failure: str | None = None

    def start(self, first_piece_s: float) -> None:
        with self._changed:
            if self._failure is None:
                self._accumulator, self._reached_s = Accumulator(math.inf), -math.inf
                self._wanted = self._reading = True
                threading.Thread(target=self._read, daemon=True).start()
                self._wait_until(lambda: self._reached_s > -math.inf)
            self._accumulator = Accumulator(time.monotonic())

    def note_decision(self) -> None:
        with self._changed:
            self._accumulator.end_step(time.monotonic())

    def finish(self, times_s: Floats) -> Accumulator:
        with self._changed:
            if len(times_s):
                self._wait_until(lambda: self._reached_s >= self._accumulator.end_s)
            self._wanted = False
            self._wait_until(lambda: not self._reading)
            self._accumulator.failure = self._failure
            if not self._real_time:
                self._accumulator.caveats.append(NOT_REAL_TIME)
            return self._accumulator

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        while not (self._failure or condition()):
            if not self._changed.wait(TIMEOUT_S):
                self._failure = f"{self._name}: the meter has gone silent; check its connection"

    def _read(self) -> None:
        failure = None
        try:
            with closing(self._stream()) as batches:
                for samples in batches:
                    with self._changed:
                        if not self._wanted:
                            break
                        self._accumulator.add(samples)
                        self._reached_s = samples.end_s
                        self._changed.notify()
        except IctusError as error:
            failure = str(error)
            if self._wanted:
                warnings.warn(f"going on without the meter: {error}", stacklevel=1)
        with self._changed:
            self._failure, self._reading = self._failure or failure, False
            self._changed.notify()
