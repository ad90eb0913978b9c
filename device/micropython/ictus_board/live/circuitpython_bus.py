"""A front end's bus on CircuitPython, which has no interrupts, so PIO and DMA read the frames."""

import time

import busio
import digitalio
import rp2pio

from .pio_program import PIO_HZ, program

if False:  # for type checkers
    from typing import Any

_BAUD = 500_000  # as on MicroPython


class CircuitPythonBus:
    def __init__(
        self, sck: object, mosi: object, miso: object, cs: object, drdy: object, reset: object
    ) -> None:
        self._pins = sck, mosi, miso, cs, drdy
        self._claimed: list[Any] = []  # a pin can have only one user at a time
        self._reset = self._output(reset, True)
        self._claimed.clear()

    def _output(self, pin: object, level: bool) -> "digitalio.DigitalInOut":
        output = digitalio.DigitalInOut(pin)
        self._claimed.append(output)
        output.switch_to_output(level)
        return output

    def _release(self) -> None:
        while self._claimed:
            self._claimed.pop().deinit()

    def sleep_ms(self, duration_ms: int) -> None:
        time.sleep(duration_ms / 1000)

    def reset(self) -> None:
        self._release()
        self._cs, self._spi = self._output(self._pins[3], True), busio.SPI(*self._pins[:3])
        self._claimed.append(self._spi)
        self._spi.try_lock()
        self._spi.configure(baudrate=_BAUD, polarity=0, phase=1)
        for level in (False, True):
            self._reset.value = level
            self.sleep_ms(2)

    def command(self, sent: bytes) -> int:
        received = bytearray(len(sent))
        self._cs.value = False
        self._spi.write_readinto(sent, received)
        self.sleep_ms(1)
        self._cs.value = True
        return received[-1]

    def capture(self, ring: memoryview, frame_bytes: int) -> None:
        sck, mosi, miso, cs, drdy = self._pins
        self._release()
        self._output(mosi, False)
        machine = rp2pio.StateMachine(
            program(frame_bytes), PIO_HZ, first_in_pin=miso, in_shift_right=False,
            first_set_pin=cs, initial_set_pin_state=1, first_sideset_pin=sck,
            jmp_pin=drdy, jmp_pin_pull=digitalio.Pull.UP,
        )  # fmt: skip
        self._claimed.append(machine)
        machine.background_read(loop=ring)
