"""Runs the board on CircuitPython. The link uses the USB serial port that boot.py enables."""

import time

import digitalio
import keypad
import supervisor
import usb_cdc

from .loop import run

_MAX_READ = 256


def _output(pin: object) -> "digitalio.DigitalInOut | None":
    if not pin:
        return None
    output = digitalio.DigitalInOut(pin)
    output.switch_to_output()
    return output


class _Hardware:
    def __init__(self, button: object, led: object, buzzer: object) -> None:
        self._port = usb_cdc.data
        # keypad scans in the background and timestamps each edge, so no tap is missed.
        self._keys = keypad.Keys((button,), value_when_pressed=False, pull=True) if button else None
        self._led, self._buzzer = _output(led), _output(buzzer)

    def milliseconds(self) -> int:
        return int(supervisor.ticks_ms())

    def read(self, streaming: bool) -> bytes:
        waiting = self._port.in_waiting if self._port else 0
        if not waiting:
            time.sleep(0.001 if streaming else 0.01)
            return b""
        return bytes(self._port.read(min(waiting, _MAX_READ)))

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def next_change(self) -> "tuple[bool, int] | None":
        event = self._keys and self._keys.events.get()
        return (event.pressed, event.timestamp) if event else None

    def show(self, state: int, lit: bool, buzzes: bool) -> None:
        if self._led:
            self._led.value = lit
        if self._buzzer:
            self._buzzer.value = buzzes


def serve(button: object = None, led: object = None, buzzer: object = None) -> None:
    """Run as an Ictus board: serve the serial link and drive the button, LED and buzzer.

    Each pin is an attribute of `board`, or None if it is not wired. The button connects its pin to
    ground; the LED and the buzzer are active high. The call never returns.

    Example:
        serve(button=board.D5, led=board.LED, buzzer=board.D6)
    """
    if not usb_cdc.data:
        print("Ictus: no serial link and no storage. Reset the board without holding its button.")
    run(_Hardware(button, led, buzzer))
