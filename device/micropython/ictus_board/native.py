"""Finds and imports the native module that suits this board and a detector.

A module's code lies in the heap for good. `core` has every detector. Each EpilepsyNet has two
smaller modules, named by its id: a `core` for it alone, and a `lean` one, which is compiled for
size and keeps no history.
"""

import os
import sys

from .heap import free_bytes

if False:  # for type checkers
    from types import ModuleType

# By MicroPython's architecture number, from 2. Each Arm core runs the earlier cores' code.
_BUILDS = "x64 - armv6m armv7m armv7m armv7emsp armv7emsp - xtensawin"
NATIVE = "native"  # the engine's name
RECURRENT, _EPILEPSYNET = 6, 2  # detectors' ids
_ROOMY_BYTES = 160 * 1024  # from which speed and more detectors are worth a larger module


def _build() -> str:
    about, builds = sys.implementation, _BUILDS.split()
    number = (getattr(about, "_mpy", 0) >> 10 & 15) - 2
    # An ESP32-S2 has no FPU, and before 1.24 the collector could free an Xtensa module's constants.
    is_s2 = "S2" in getattr(about, "_machine", "").split(" with ")[-1]
    is_unsafe = number == 8 and (is_s2 or about.version[:2] < (1, 24))
    return builds[number] if 0 <= number < len(builds) and not is_unsafe else "-"


def core_name(detector: int, has_history: bool) -> str:
    """Choose a module for the free heap. Prefer one that is already loaded, if it will do."""
    kinds = ["core"] + ["core6"] * (detector == RECURRENT)
    if detector in (RECURRENT, _EPILEPSYNET) and free_bytes() < _ROOMY_BYTES:
        kinds += [f"core{detector}"] + [f"lean{detector}"] * (not has_history)
    names = [f"ictus.{kind}_{_build()}" for kind in kinds]
    return ([name for name in names if name in sys.modules] + names[-1:])[0]


def core_bytes(detector: int) -> "int | None":
    """Return the heap that loading a module with a history would take, or None if there is none."""
    name = core_name(detector, True)
    try:
        size = os.stat(__file__[: __file__.rfind("native")] + name[6:] + ".mpy")[6]
    except OSError:
        return None
    # The Unix and ESP32 ports keep only its constants in the heap, which are about a quarter.
    return 0 if name in sys.modules else size if "_arm" in name else size // 4


def load_core(name: str) -> "ModuleType | None":
    """Return None if this interpreter cannot load it."""
    try:
        __import__(name)
    except (ImportError, ValueError):  # ValueError is for another release's .mpy format
        return None
    return sys.modules[name]
