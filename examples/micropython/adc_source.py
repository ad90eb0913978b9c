"""A source for main.py: one amplified channel, such as an AD8232's ECG, on an ADC pin.

Copy it to the board, and put this in ictus_pins.py for an amplifier with a gain of 1,100:

    from adc_source import AdcSource
    SOURCE = AdcSource(26, uv_per_code=3.3e6 / 65536 / 1100)

The timer's `hard` option takes MicroPython 1.26 or later. Only an isolated, battery-powered
amplifier may be connected to a person.
"""

import time
from array import array

import machine

if False:  # for type checkers
    from typing import Any

RING = 1024  # samples; a decision or a lesson must not take longer than these
WRAP = 1 << 24


class AdcSource:
    def __init__(self, pin: object, uv_per_code: float) -> None:
        self._adc, self._uv_per_code = machine.ADC(pin), uv_per_code
        self._ring = array("H", bytearray(2 * RING))
        self._timer: Any = None

    def start(self, signal: "Any") -> None:
        if signal.channels != 1:
            raise ValueError("an ADC pin gives one channel")
        self._scale = self._uv_per_code / signal.uv_per_count
        self._period_us = 1_000_000 // signal.rate_hz
        self._written = self._taken = self._missed = self._missed_seen = 0
        self._sampled_us = time.ticks_us()  # type: ignore[attr-defined]
        self._timer = machine.Timer(freq=signal.rate_hz, callback=self._sample, hard=True)

    def _sample(self, timer: object) -> None:
        """It allocates nothing. A write to flash can keep it from running, which leaves a gap."""
        now_us = time.ticks_us()  # type: ignore[attr-defined]
        passed_us = time.ticks_diff(now_us, self._sampled_us)  # type: ignore[attr-defined]
        self._missed += max(0, passed_us // self._period_us - 1)
        self._ring[self._written % RING] = self._adc.read_u16()
        self._written, self._sampled_us = (self._written + 1) % WRAP, now_us

    def read(self) -> "array[int] | int":
        first, count = self._taken, (self._written - self._taken) % WRAP
        codes = [self._ring[(first + i) % RING] for i in range(min(count, RING))]
        missed, self._taken = self._missed - self._missed_seen, (first + count) % WRAP
        self._missed_seen += missed
        if missed or (self._written - first) % WRAP > RING:
            return count + missed
        return array("H", [round(code * self._scale) & 0xFFFF for code in codes])

    def stop(self) -> None:
        if self._timer:
            self._timer.deinit()
