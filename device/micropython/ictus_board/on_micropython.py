"""Runs the board on MicroPython, where the link shares the REPL's serial port."""

import select
import sys
import time
from array import array

import machine

import micropython

from . import machine_watchdog
from .loop import optional, run
from .ticks import elapsed_ms

if False:  # for type checkers
    from collections.abc import Callable
    from typing import Any

    from .alerts.mqtt import Publisher
    from .alerts.paired_radio import PairedRadio
    from .live.acquisition import Source

_CTRL_C, _RETURN = b"\x03", b"\r"
_QUIET_MS = 500
_MAX_READ = 256
_MAX_CHANGES = 64
_RING_BYTES = 7500  # 3 s of two channels


def _milliseconds() -> int:
    return int(time.ticks_ms())  # type: ignore[attr-defined]


def _output(pin: object) -> "machine.Pin":
    return machine.Pin(pin, machine.Pin.OUT, value=0)


class _Hardware:
    def __init__(self, button: object, led: object, buzzer: object) -> None:
        self.milliseconds, self.reset_cause = _milliseconds, machine_watchdog.reset_cause
        self.is_watched = False
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._received_ms = _milliseconds() - _QUIET_MS
        # A ring buffer of edges: each is twice its time, plus 1 if the button closed.
        self._changes, self._put, self._taken = array("i", bytes(4 * _MAX_CHANGES)), 0, 0
        self._led, self._buzzer = optional("LED", _output, led), optional("buzzer", _output, buzzer)
        self._button = optional("button", self._watch, button)

    def _watch(self, pin: object) -> "machine.Pin":
        """Only a hard interrupt runs during a native call, and so gives an edge its true time."""
        button = machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)
        edges = machine.Pin.IRQ_FALLING | machine.Pin.IRQ_RISING
        try:
            button.irq(handler=self._on_change, trigger=edges, hard=True)
        except TypeError:
            button.irq(handler=self._on_change, trigger=edges)
        return button

    def _on_change(self, pin: "machine.Pin") -> None:
        """It allocates nothing. When the ring is full, the newest edge replaces the last."""
        if (self._put + 1) % _MAX_CHANGES != self._taken:
            self._put = (self._put + 1) % _MAX_CHANGES
        self._changes[self._put] = elapsed_ms(0, _milliseconds()) << 1 | (not pin.value())

    def next_change(self) -> "tuple[bool, int] | None":
        if self._taken == self._put:
            return None
        self._taken = (self._taken + 1) % _MAX_CHANGES
        change = self._changes[self._taken]
        return change & 1 == 1, change >> 1

    def start_watchdog(self) -> "Callable[[], None]":
        feed = machine_watchdog.start()
        self.is_watched = True
        return feed

    def read(self, streaming: bool) -> bytes:
        """A frame may hold any byte, so Ctrl-C interrupts only on an idle line with no stream."""
        quiet = not streaming and elapsed_ms(self._received_ms, _milliseconds()) >= _QUIET_MS
        if not self._input.poll(10):
            return b""
        received = bytearray()
        while len(received) < _MAX_READ and (not received or self._input.poll(0)):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                raise SystemExit  # the Unix port's input was closed
            if quiet and byte == _CTRL_C:
                raise KeyboardInterrupt
            quiet = quiet and byte == _RETURN  # which mpremote sends first
            received.extend(byte)
        if not quiet:
            self._received_ms = _milliseconds()
        return bytes(received)

    def write(self, data: bytes) -> None:
        sys.stdout.buffer.write(data)

    def show(self, lit: bool, buzzes: bool) -> None:
        if self._led:
            self._led.value(lit)
        if self._buzzer:
            self._buzzer.value(buzzes)


def _front_end(pins: "dict[str, Any]") -> "Source":
    from .live.front_end import FrontEnd

    if sys.platform == "rp2":
        from .live.rp2_bus import Rp2Bus

        return FrontEnd(Rp2Bus(**pins), _milliseconds, _RING_BYTES)
    from .live.spi_bus import SpiBus

    return FrontEnd(SpiBus(**pins), _milliseconds, _RING_BYTES)


def _radio(name: str, needs_live: bool) -> "PairedRadio":
    from .alerts.paired_radio import PairedRadio

    return PairedRadio(name, needs_live, _milliseconds)


def _publisher(mqtt: "dict[str, Any]", wifi: "tuple[str, str] | None") -> "Publisher":
    from .alerts.mqtt import Publisher

    return Publisher(_milliseconds, wifi, **mqtt)


def serve(
    button: object = None,
    led: object = None,
    buzzer: object = None,
    bluetooth: "str | None" = None,
    *,
    front_end: "dict[str, Any] | None" = None,
    source: "Source | None" = None,
    wifi: "tuple[str, str] | None" = None,
    mqtt: "dict[str, Any] | None" = None,
) -> None:
    """Run as an Ictus board until Ctrl-C: detect, serve the link, and drive the pins and radios.

    Each argument is the setting of that name in ictus_pins.py. A pin is an id for `machine.Pin`,
    or None if it is not wired. The button connects its pin to ground; the LED and the buzzer are
    active high. `bluetooth` is the name under which the board advertises and notifies its state.
    `source` takes the place of `front_end`. A part that cannot start is reported and left out.

    Example:
        serve(button=15, led="LED", buzzer=14, bluetooth="Ictus")
    """
    hardware = _Hardware(button, led, buzzer)
    needs_live = bool(source or front_end)
    source = source or optional("front end", _front_end, front_end)
    radio = optional("Bluetooth", _radio, bluetooth or None, needs_live)
    publisher = optional("MQTT", _publisher, mqtt, wifi)
    if wifi and not mqtt:
        print("Ictus: no Wi-Fi: it is only for MQTT, which is not set")
    followers = [each for each in (radio, publisher) if each]
    micropython.kbd_intr(-1)
    try:
        run(hardware, source, followers, publisher and publisher.send)
    except KeyboardInterrupt:  # after any other exception, the watchdog restarts the board
        if hardware.is_watched:
            machine_watchdog.release()
        raise
    finally:
        micropython.kbd_intr(3)
        hardware.show(False, False)
        for follower in followers:
            follower.close()
