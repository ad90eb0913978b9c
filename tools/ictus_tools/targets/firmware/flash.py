"""Puts firmware on a connected Nucleo, by whichever means this computer has.

The tools hold the chip in reset while they connect, because in Stop 2 it does not answer a probe.
"""

import os
import shutil
import string
import sys
from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import partial
from pathlib import Path

from ictus_protocol import IctusError

from ...programs import run_program
from .build import FLASH_ADDRESS, Firmware

_TIMEOUT_S = 120

# The first four digits of a board's id, which the ST-LINK puts in MBED.HTM on its drive.
_L476RG_CODE = b"=0765"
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


def find_drive() -> Path | None:
    """Return the USB drive of a Nucleo-L476RG, and never another board's."""
    for drive in mounted_drives():
        try:
            if (
                drive.name.startswith("NODE_L476RG")
                or _L476RG_CODE in (drive / "MBED.HTM").read_bytes()
            ):
                return drive
        except OSError:
            continue
    return None


def _run(*command: str, folder: Path) -> None:
    """Tools get a bare file name, because OpenOCD would read a path as Tcl."""
    hung = f"{command[0]} hung; unplug the board and plug it in again"
    done = run_program(command, folder, _TIMEOUT_S, hung)
    if done.returncode != 0:
        said = " / ".join((done.stdout + done.stderr).strip().splitlines()[-3:])
        raise IctusError(
            f"{command[0]} failed ({said}); check the USB cable, or choose another way with --using"
        )


def _st_flash(firmware: Firmware) -> None:
    image, options = firmware.image, ("--connect-under-reset", "--reset")
    _run("st-flash", *options, "write", image.name, f"{FLASH_ADDRESS:#010x}", folder=image.parent)


def _openocd(firmware: Firmware) -> None:
    script = (
        "reset_config srst_only srst_nogate connect_assert_srst; "
        f"program {firmware.elf.name} verify reset exit"
    )
    _run("openocd", "-f", "board/st_nucleo_l4.cfg", "-c", script, folder=firmware.elf.parent)


def _copy(drive: Path, firmware: Firmware) -> None:
    """The ST-LINK programs what is written to it, so this write cannot go through a rename."""
    try:
        with (drive / firmware.image.name).open("wb") as file:
            file.write(firmware.image.read_bytes())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise IctusError(
            f"{drive}: cannot copy to it ({error.strerror}); unplug the board and plug it in again"
        ) from error


def find_flasher(wanted: Method | None = None) -> tuple[Method, Callable[[Firmware], None]]:
    """Return the first means that is present, or the wanted one, and a function that uses it."""
    for method, flash in ((Method.ST_FLASH, _st_flash), (Method.OPENOCD, _openocd)):
        if wanted in (None, method) and shutil.which(method):
            return method, flash
    if wanted in (None, Method.DRIVE) and (drive := find_drive()):
        return Method.DRIVE, partial(_copy, drive)
    missing = f"no {wanted}" if wanted else "no st-flash, no OpenOCD and no NODE_L476RG drive"
    raise IctusError(
        f"found {missing} to flash with; plug the Nucleo in and mount its drive, or install "
        "stlink-tools or openocd"
    )
