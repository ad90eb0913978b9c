"""A front end's bus on MicroPython: `machine.SPI`, and an interrupt that reads each frame."""

import sys
from time import sleep_ms, sleep_us, ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

import machine

if False:  # for type checkers
    from typing import Any

_BAUD = 500_000  # a byte then outlasts the four periods that the ADS1292 takes to decode it
_FRAME_US = 4000
_SLOWEST_FRAME_US = 4120  # the ADC's own oscillator is within 2.5%


class SpiBus:
    def __init__(
        self, spi: object, cs: object, drdy: object, reset: object, **spi_pins: object
    ) -> None:
        """`spi_pins` are sck, mosi and miso, on a port that lets them be chosen."""
        self.spi_id, self.sleep_ms = spi, sleep_ms
        self.spi_pins = {name: machine.Pin(pin) for name, pin in spi_pins.items()}
        self.cs = machine.Pin(cs, machine.Pin.OUT, value=1)
        self.drdy = machine.Pin(drdy, machine.Pin.IN, machine.Pin.PULL_UP)
        self._reset = machine.Pin(reset, machine.Pin.OUT, value=1)
        self._spi: Any = None

    def end_capture(self) -> None:
        self.drdy.irq(handler=None)

    def reset(self) -> None:
        self.end_capture()
        self.cs.init(machine.Pin.OUT, value=1)
        self._spi = machine.SPI(self.spi_id, baudrate=_BAUD, polarity=0, phase=1, **self.spi_pins)
        for level in (0, 1):
            self._reset.value(level)
            sleep_ms(2)

    def command(self, sent: bytes) -> int:
        received = bytearray(len(sent))
        self.cs.value(0)
        self._spi.write_readinto(sent, received)
        sleep_us(10)
        self.cs.value(1)
        return received[-1]

    def capture(self, ring: memoryview, frame_bytes: int) -> None:
        self._ring, self._frame = ring, bytearray(frame_bytes)
        self._at, self._mark, self._ready_us = 0, 0, ticks_us()
        # SAMD's SPI waits for an interrupt of its own, and ESP32 and nRF have no `hard`.
        hard = {} if sys.platform in ("samd", "esp32", "nrf") else {"hard": True}
        self.drdy.irq(handler=self._on_ready, trigger=machine.Pin.IRQ_FALLING, **hard)

    def _on_ready(self, drdy: "machine.Pin") -> None:
        """It allocates nothing. It may run late, so it counts frames by the time since the last."""
        if drdy.value():
            return  # a call that was queued earlier has read this frame
        passed_us = ticks_diff(ticks_us(), self._ready_us)
        frames = max(1, (passed_us + _FRAME_US // 8) // _FRAME_US)
        self._ready_us = ticks_add(self._ready_us, min(passed_us, frames * _SLOWEST_FRAME_US))
        ring, frame = self._ring, self._frame
        at = self._at
        self.cs.value(0)
        self._spi.readinto(frame)
        for i in range(len(frame)):
            ring[at + i] = frame[i]
        self.cs.value(1)
        at += len(frame)
        ring[at] = self._mark = self._mark - frames & 127 | 128
        self._at = (at + 1) % len(ring)
