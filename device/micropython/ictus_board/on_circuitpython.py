"""Runs the board on CircuitPython. The link uses the USB serial port that boot.py enables."""

import time

import digitalio
import keypad
import supervisor
import usb_cdc

from .loop import optional, run
from .watchdog import TIMEOUT_S

if False:  # for type checkers
    from collections.abc import Callable

    from .live.acquisition import Source

_MAX_READ = 256
_RING_BYTES = 3750  # 1.5 s of two channels
_POWER, _WATCHDOG = 0, 2  # causes of a reset


def _pin(given: object) -> object:
    import board

    return getattr(board, given) if isinstance(given, str) else given


def _output(pin: object) -> "digitalio.DigitalInOut":
    output = digitalio.DigitalInOut(_pin(pin))
    output.switch_to_output()
    return output


def _keys(pin: object) -> "keypad.Keys":
    """keypad scans in the background and timestamps each edge, so no tap is missed."""
    return keypad.Keys((_pin(pin),), value_when_pressed=False, pull=True)


class _Hardware:
    def __init__(self, button: object, led: object, buzzer: object) -> None:
        self._port = usb_cdc.data
        if self._port:
            self._port.write_timeout = 0.1  # a host that has stopped reading would block it
        self._keys = optional("button", _keys, button)
        self._led, self._buzzer = optional("LED", _output, led), optional("buzzer", _output, buzzer)

    def milliseconds(self) -> int:
        return int(supervisor.ticks_ms())

    def reset_cause(self) -> int:
        from microcontroller import ResetReason, cpu

        return _WATCHDOG if cpu.reset_reason == ResetReason.WATCHDOG else _POWER

    def start_watchdog(self) -> "Callable[[], None]":
        from microcontroller import watchdog
        from watchdog import WatchDogMode

        if not self._port:
            raise OSError("it would reset the board while its files are edited")
        watchdog.timeout = TIMEOUT_S
        watchdog.mode = WatchDogMode.RESET
        feed: Callable[[], None] = watchdog.feed
        return feed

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

    def show(self, lit: bool, buzzes: bool) -> None:
        if self._led:
            self._led.value = lit
        if self._buzzer:
            self._buzzer.value = buzzes


def _front_end(pins: "dict[str, object]") -> "Source":
    try:
        from .live.circuitpython_bus import CircuitPythonBus
    except ImportError:
        raise OSError("on CircuitPython only an RP2040 or RP2350 can read one while it computes")
    from .live.front_end import FrontEnd

    bus = CircuitPythonBus(**{name: _pin(pin) for name, pin in pins.items() if name != "spi"})
    return FrontEnd(bus, supervisor.ticks_ms, _RING_BYTES)


def serve(
    button: object = None,
    led: object = None,
    buzzer: object = None,
    *,
    front_end: "dict[str, object] | None" = None,
    source: "Source | None" = None,
) -> None:
    """Run as an Ictus board: detect, serve the serial link and drive the button, LED and buzzer.

    Each argument is the setting of that name in ictus_pins.py. A pin is an attribute of `board` or
    its name, or None if it is not wired. The button connects its pin to ground; the LED and the
    buzzer are active high. `source` takes the place of `front_end`. A part that cannot start is
    reported and left out. The call never returns.

    Example:
        serve(button=board.D5, led=board.LED, buzzer=board.D6)
    """
    if not usb_cdc.data:
        print("Ictus: no serial link and no storage. Reset the board without holding its button.")
    run(_Hardware(button, led, buzzer), source or optional("front end", _front_end, front_end))
