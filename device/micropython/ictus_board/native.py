"""Finds and imports the native module that suits this board and a detector.

A module's code lies in the heap for good. `core` has every detector, and `core6` only the recurrent
one. Each EpilepsyNet also has a lean module, which is compiled for size and keeps no history.
"""

import os
import sys

if False:  # for type checkers
    from types import ModuleType

# By MicroPython's architecture number, from 2. Each Arm core runs the earlier cores' code.
_BUILDS = "x64 - armv6m armv7m armv7m armv7emsp armv7emsp - xtensawin"
NATIVE = "native"  # the engine's name
RECURRENT, _EPILEPSYNET = 6, 2  # detectors' ids


def _build() -> str:
    about, builds = sys.implementation, _BUILDS.split()
    number = (getattr(about, "_mpy", 0) >> 10 & 15) - 2
    # An ESP32-S2 has no FPU, and before 1.24 the collector could free an Xtensa module's constants.
    is_s2 = "S2" in getattr(about, "_machine", "").split(" with ")[-1]
    is_unsafe = number == 8 and (is_s2 or about.version[:2] < (1, 24))
    return builds[number] if 0 <= number < len(builds) and not is_unsafe else "-"


def _name(detector: int, lean: bool) -> str:
    """Prefer a module that is already loaded, if it will do."""
    kinds = ["core"] + ["core6"] * (detector == RECURRENT)
    if lean and detector in (RECURRENT, _EPILEPSYNET):
        kinds.append(f"lean{detector}")
    names = [f"ictus.{kind}_{_build()}" for kind in kinds]
    return ([name for name in names if name in sys.modules] + names[-1:])[0]


def core_bytes(detector: int) -> "int | None":
    """Return the heap that loading a module with a history would take, or None if there is none."""
    name = _name(detector, False)
    try:
        return os.stat(__file__[: __file__.rfind("native")] + name[6:] + ".mpy")[6] * (
            name not in sys.modules
        )
    except OSError:
        return None


def load_core(detector: int, lean: bool) -> "ModuleType | None":
    """Return None if this interpreter cannot load one."""
    name = _name(detector, lean)
    try:
        __import__(name)
    except (ImportError, ValueError):  # ValueError is for another release's .mpy format
        return None
    return sys.modules[name]
