"""Flashes a connected board, with a programming tool or through its debug probe's USB drive."""

import os
import shutil
import string
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import StrEnum
from functools import partial
from pathlib import Path

from ictus_protocol import IctusError

from ...programs import run_program
from ..table import DEFAULT_TARGET, Target
from .build import Firmware

_TIMEOUT_S = 120
_REMOUNT_S, _POLL_S = 8.0, 0.2
_MOUNT_PATTERNS = ("media/*", "media/*/*", "run/media/*/*", "Volumes/*")


class Method(StrEnum):
    ST_FLASH = "st-flash"
    OPENOCD = "openocd"
    DRIVE = "drive"


def mounted_drives() -> Iterator[Path]:
    if sys.platform == "win32":
        yield from (Path(f"{letter}:/") for letter in string.ascii_uppercase[3:])
    else:
        for pattern in _MOUNT_PATTERNS:
            yield from sorted(Path("/").glob(pattern))


def drive_has(drive: Path, file_name: str, text: bytes) -> bool:
    try:
        return text in (drive / file_name).read_bytes()
    except OSError:
        return False


def find_drive(target: Target) -> Path | None:
    """Return the target's USB drive, and never another kind of board's."""
    for drive in mounted_drives():
        is_named = drive.name.startswith(target.drive_name)
        if is_named or drive_has(drive, "MBED.HTM", target.drive_id):
            return drive
    return None


def _run(command: tuple[str, ...], firmware: Firmware) -> None:
    """Run a tool in the firmware's folder, because OpenOCD would parse a path as Tcl."""
    hung = f"{command[0]} hung; unplug the board and plug it in again"
    done = run_program(command, firmware.image.parent, _TIMEOUT_S, hung)
    if done.returncode != 0:
        output = " / ".join((done.stdout + done.stderr).strip().splitlines()[-3:])
        raise IctusError(
            f"{command[0]} failed ({output}); check the USB cable, or choose a method with --using"
        )


def read_failure(drive: Path) -> str | None:
    """Return the probe's reason for failing to flash what was last copied to its drive."""
    try:
        return " ".join((drive / "FAIL.TXT").read_text("utf-8", "replace").split())
    except OSError:
        return None


def _await_remount(drive: Path, image_name: str) -> bool:
    deadline_s = time.monotonic() + _REMOUNT_S
    while time.monotonic() < deadline_s:
        with suppress(OSError):  # it is gone for a moment
            names = [path.name.lower() for path in drive.iterdir()]
            if names and image_name not in names:
                return True
        time.sleep(_POLL_S)
    return False


def _copy(drive: Path, firmware: Firmware) -> None:
    """The probe flashes whatever is written to its drive, so write in place, with no rename."""
    failed_before = read_failure(drive) is not None
    try:
        with (drive / firmware.image.name).open("wb") as file:
            file.write(firmware.image.read_bytes())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise IctusError(
            f"{drive}: cannot copy to it ({error.strerror}); unplug the board and plug it in again"
        ) from error
    # Until the drive has come back without the image, a FAIL.TXT may be an earlier copy's.
    remounted = _await_remount(drive, firmware.image.name)
    if (failure := read_failure(drive)) is not None and (remounted or not failed_before):
        fix = firmware.target.drive_failure_fix
        raise IctusError(f"{drive}: flashing failed ({failure}); {fix}, and flash again")
    if not remounted:
        warnings.warn(
            f"{drive} has not shown whether flashing worked; mount it again and look for FAIL.TXT",
            stacklevel=1,
        )


def find_flasher(
    wanted: Method | None = None, target: Target = DEFAULT_TARGET
) -> tuple[Method, Callable[[Firmware], None]]:
    """Return the wanted method, or else the first available, and a function that flashes by it."""
    for command in target.flash_commands:
        if wanted in (None, command[0]) and shutil.which(command[0]):
            return Method(command[0]), partial(_run, command)
    if wanted in (None, Method.DRIVE) and (drive := find_drive(target)):
        return Method.DRIVE, partial(_copy, drive)
    tools = ", no ".join(command[0] for command in target.flash_commands)
    missing = wanted or f"{tools} and no {target.drive_name} drive"
    raise IctusError(
        f"found no {missing} to flash with; plug the {target.short_name} in and mount its drive, "
        f"or install {target.flash_packages}"
    )
