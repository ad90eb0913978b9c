"""MicroPython's watchdog, which its API cannot stop, though mpremote and the REPL need that."""

import sys

import machine

from .files import exists, remove
from .watchdog import TIMEOUT_S

if False:  # for type checkers
    from collections.abc import Callable

_POWER, _SOFTWARE, _WATCHDOG = 0, 1, 2
_SKIP_ONCE = "no_watchdog"  # a file

_RP2_ENABLE = 1 << 30  # in the watchdog's CTRL
_RP2_SCRATCH4, _RP2_ARMED = 0x1C, 0x6AB73121  # as the Pico SDK's watchdog_enable leaves it


def _rp2_registers() -> int:
    return 0x400D8000 if "RP2350" in getattr(sys.implementation, "_machine", "") else 0x40058000


def reset_cause() -> int:
    if not hasattr(machine, "WDT_RESET") or machine.reset_cause() != machine.WDT_RESET:
        return _POWER
    if sys.platform != "rp2":
        return _WATCHDOG
    # There machine.reset() uses the watchdog too, and a soft reset keeps the cause.
    scratch = _rp2_registers() + _RP2_SCRATCH4
    was_armed, machine.mem32[scratch] = machine.mem32[scratch] == _RP2_ARMED, 0
    return _WATCHDOG if was_armed else _SOFTWARE


def start() -> "Callable[[], None]":
    if exists(_SKIP_ONCE):
        remove(_SKIP_ONCE)
        raise OSError("it is off until the next reset, so that Ctrl-C reaches the REPL")
    feed: Callable[[], None] = machine.WDT(timeout=1000 * TIMEOUT_S).feed
    return feed


def release() -> None:
    if sys.platform == "rp2":
        machine.mem32[_rp2_registers()] &= ~_RP2_ENABLE
        machine.mem32[_rp2_registers() + _RP2_SCRATCH4] = 0
    elif sys.platform == "esp32":
        machine.WDT(timeout=3_600_000)
    else:
        open(_SKIP_ONCE, "w").close()
        machine.reset()
