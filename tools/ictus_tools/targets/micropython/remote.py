"""Installs a bundle on a MicroPython board, through mpremote."""

import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ictus_protocol import IctusError

from ...programs import run_program
from .bundle import FILE_MARKER, MODEL, PACKAGES, PINS, Bundle, write_bundle
from .drive import SIGNATURE_RECORDS
from .native import ARMV6M, ARMV7EMSP, ARMV7M, ESP32, X64, InstructionSet

_TIMEOUT_S = 300
_REPLY_PREFIX = "ictus:"

# By sys.implementation._mpy: its low ten bits are the .mpy format, and the next four the processor.
_BYTECODE_FORMAT, _NATIVE_FORMAT = 6, 3 << 8 | 6
_BY_ARCH_ID = {2: X64, 4: ARMV6M, 5: ARMV7M, 6: ARMV7M, 7: ARMV7EMSP, 8: ARMV7EMSP, 10: ESP32}

_REQUIRED = ("select", "binascii.crc32")  # which the builds for the nRF52832 and SAMD21 lack
_OPTIONAL = ("bluetooth", "machine.WDT", "network.WLAN", "umqtt.simple")

_SURVEY = f"""
import gc, json, os, sys
disk = os.statvfs(os.getcwd())
def size(path):
    try:
        facts = os.stat(path)
    except OSError:
        return 0
    if facts[0] & 0x4000:
        return sum(size(path + "/" + name) for name in os.listdir(path))
    return facts[6] + -facts[6] % disk[0]
def word(path, *position):
    try:
        with open(path, "rb") as file:
            file.seek(*position)
            return int.from_bytes(file.read(4), "little")
    except OSError:
        return None
crc = word({MODEL!r}, -4, 2)
taught = crc if any(word({SIGNATURE_RECORDS!r} + slot, 8) == crc for slot in "01234") else None
def has(name):
    try:
        exec("import " + name if "." not in name else "from %s import %s" % tuple(name.split(".")))
    except ImportError:
        return False
    return True
gc.collect()
print({_REPLY_PREFIX!r} + json.dumps([
    sys.implementation.name, getattr(sys.implementation, "_mpy", 0),
    sys.implementation.version[:2], getattr(sys.implementation, "_machine", ""),
    list(filter(has, {_REQUIRED + _OPTIONAL!r})), gc.mem_free(), {PINS!r} in os.listdir(),
    disk[0], disk[0] * disk[4] + sum(map(size, {PACKAGES!r})), size({MODEL!r}), os.getcwd(),
    taught]))
"""

_REMOVE_OLD_INSTALL = f"""
import os
def remove(path):
    try:
        names = os.listdir(path) if os.stat(path)[0] & 0x4000 else None
    except OSError:
        return
    for name in names or ():
        remove(path + "/" + name)
    os.remove(path) if names is None else os.rmdir(path)
for package in {PACKAGES!r}:
    remove(package)
aside = None
if "main.py" in os.listdir():
    with open("main.py", "rb") as file:
        is_ours = file.read({len(FILE_MARKER)}) == {FILE_MARKER!r}
    number = 1
    while "main.py.%d" % number in os.listdir():
        number += 1
    if not is_ours:
        aside = "main.py.%d" % number
        os.rename("main.py", aside)
print({_REPLY_PREFIX!r} + ('"%s"' % aside if aside else "null"))
"""


@dataclass(frozen=True)
class Survey:
    instruction_set: InstructionSet | None  # of the native modules that the board loads
    why_python: str  # if it loads none
    modules: list[str]  # those of _OPTIONAL that it has, among others
    heap_bytes: int
    has_pins: bool
    block_bytes: int
    free_bytes: int  # once the old library is removed
    model_bytes: int
    folder: str  # in which the board starts
    taught_crc: int | None  # its model's, if it has stored signatures for that model


def _mpremote(port: str | None, *commands: str, folder: Path | None = None) -> str:
    """Return the answer that the commands printed."""
    name = port or "the MicroPython board"
    command = [sys.executable, "-P", "-m", "mpremote", "connect", port or "auto", *commands]
    hung = f"{name}: mpremote hung; unplug the board and plug it in again"
    done = run_program(command, folder, _TIMEOUT_S, hung)
    answers = [line for line in done.stdout.splitlines() if line.startswith(_REPLY_PREFIX)]
    if done.returncode != 0 or not answers:
        output = (done.stdout + done.stderr).strip().rpartition("\n")[2]
        raise IctusError(
            f"{name}: mpremote failed ({output}); check that the board runs MicroPython and that "
            "no other program has its port, or name it with --port"
        )
    return answers[0].removeprefix(_REPLY_PREFIX)


def survey(port: str | None) -> Survey:
    interpreter, mpy, version, machine, modules, *facts = json.loads(
        _mpremote(port, "exec", _SURVEY)
    )
    if interpreter != "micropython":
        raise IctusError(f"this board runs {interpreter}; give --board circuitpython")
    if mpy & 0xFF != _BYTECODE_FORMAT:
        raise IctusError(
            f"this MicroPython reads .mpy format {mpy & 0xFF}, not {_BYTECODE_FORMAT}; "
            "put release 1.23 or a later 1.x on the board"
        )
    if missing := [name for name in _REQUIRED if name not in modules]:
        raise IctusError(
            f"this board's MicroPython lacks {' and '.join(missing)}, which Ictus needs; use an "
            "RP2040, RP2350, ESP32, STM32 or nRF52840"
        )
    instruction_set = _BY_ARCH_ID.get(mpy >> 10 & 15) if mpy & 0x3FF == _NATIVE_FORMAT else None
    why_python = "" if instruction_set else "no native module suits this processor and release"
    if instruction_set == ESP32 and "S2" in machine.rpartition(" with ")[2]:
        why_python = "an ESP32-S2 has no FPU, which the native module needs"
    elif instruction_set == ESP32 and version < [1, 24]:
        why_python = "on an ESP32 the native module needs MicroPython 1.24 or later"
    return Survey(None if why_python else instruction_set, why_python, modules, *facts)


def install(bundle: Bundle, board: Survey, port: str | None) -> str | None:
    """Copy the bundle and start it. Return the backup of the user's own main.py, if any."""
    needed = sum(len(data) + -len(data) % board.block_bytes for data in bundle.values())
    available = board.free_bytes + (board.model_bytes if MODEL in bundle else 0)
    if needed > available:
        raise IctusError(
            f"the board's disk is {needed - available:,} bytes too small; delete some of its "
            "files, or train a smaller model"
        )
    files = [name for name in bundle if "/" not in name and (name != PINS or not board.has_pins)]
    with tempfile.TemporaryDirectory() as folder:
        write_bundle(bundle, Path(folder))
        copying = ("cp", "-r", "lib", *files, f":{board.folder}", "+")
        set_aside: str | None = json.loads(
            _mpremote(port, "exec", _REMOVE_OLD_INSTALL, *copying, "reset", folder=Path(folder))
        )
    return set_aside
