"""Runs the board on MicroPython, where the link shares the REPL's serial port."""

import select
import sys
import time

import machine

import micropython
from ictus_protocol.messages import STATES, State

from .loop import run
from .ticks import elapsed_ms

if False:  # for type checkers
    from .radio import Radio

_CTRL_C, _RETURN = b"\x03", b"\r"
_QUIET_MS = 500
_MAX_READ = 256
_MAX_CHANGES = 64


def _start_radio(name: "str | None") -> "Radio | None":
    """Return None if the radio fails to start, so that detection runs without it."""
    if not name:
        return None
    try:
        from .radio import Radio

        return Radio(name)
    except (ImportError, OSError, ValueError, MemoryError) as error:
        print("Ictus: no Bluetooth:", error)
        return None


class _Hardware:
    def __init__(self, button: object, led: object, buzzer: object, radio: "Radio | None") -> None:
        self._radio = radio
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._received_ms = self.milliseconds() - _QUIET_MS
        self._changes: list[tuple[bool, int]] = []
        self._led = None if led is None else machine.Pin(led, machine.Pin.OUT)
        self._buzzer = None if buzzer is None else machine.Pin(buzzer, machine.Pin.OUT, value=0)
        if button is not None:
            self._button = machine.Pin(button, machine.Pin.IN, machine.Pin.PULL_UP)
            self._button.irq(self._on_change, machine.Pin.IRQ_FALLING | machine.Pin.IRQ_RISING)

    def _on_change(self, pin: "machine.Pin") -> None:
        """The pin's interrupt handler. It runs during a decision too, so no tap is missed."""
        del self._changes[
            _MAX_CHANGES:
        ]  # when the queue is full, the newest edge replaces the last
        self._changes.append((not pin.value(), self.milliseconds()))

    def milliseconds(self) -> int:
        return int(time.ticks_ms())  # type: ignore[attr-defined]

    def read(self, streaming: bool) -> bytes:
        """A frame may hold any byte, so Ctrl-C interrupts only on an idle line with no stream."""
        quiet = not streaming and elapsed_ms(self._received_ms, self.milliseconds()) >= _QUIET_MS
        received = bytearray()
        while len(received) < _MAX_READ and self._input.poll(0 if received else 10):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                raise SystemExit  # the Unix port's input was closed
            if quiet and byte == _CTRL_C:
                raise KeyboardInterrupt
            quiet = quiet and byte == _RETURN  # which mpremote sends first
            received.extend(byte)
        if received and not quiet:
            self._received_ms = self.milliseconds()
        return bytes(received)

    def write(self, data: bytes) -> None:
        sys.stdout.buffer.write(data)

    def next_change(self) -> "tuple[bool, int] | None":
        return self._changes.pop(0) if self._changes else None

    def show(self, state: int, lit: bool, buzzes: bool) -> None:
        if self._led:
            self._led.value(lit)
        if self._buzzer:
            self._buzzer.value(buzzes)
        if self._radio:
            self._radio.show(STATES[state])

    def close(self) -> None:
        self.show(State.FAULT, False, False)
        if self._radio:
            self._radio.close()


def serve(
    button: object = None, led: object = None, buzzer: object = None, bluetooth: "str | None" = None
) -> None:
    """Run as an Ictus board until Ctrl-C: serve the link and drive the button, LED and buzzer.

    Each pin is an id for `machine.Pin`, or None if it is not wired. The button connects its pin to
    ground; the LED and the buzzer are active high. `bluetooth` is the name under which the board
    advertises and notifies its state, or None to leave the radio off.

    Example:
        serve(button=15, led="LED", buzzer=14, bluetooth="Ictus")
    """
    hardware = _Hardware(button, led, buzzer, _start_radio(bluetooth))
    micropython.kbd_intr(-1)
    try:
        run(hardware)
    finally:
        micropython.kbd_intr(3)
        hardware.close()
