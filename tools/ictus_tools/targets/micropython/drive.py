"""Installs a bundle on a CircuitPython board's USB drive."""

import os
import shutil
from pathlib import Path

from ictus_protocol import IctusError

from ..firmware.flash import drive_has, mounted_drives
from .bundle import MODEL, Bundle, write_bundle

SIGNATURE_RECORDS = "learned/shelf0."  # and a slot's number. Bytes 8 to 12 are the model's CRC.


def _is_circuitpython(drive: Path) -> bool:
    return drive.name == "CIRCUITPY" or drive_has(drive, "boot_out.txt", b"CircuitPython")


def find_drive(given: Path | None) -> Path:
    if given is not None and not given.is_dir():
        raise IctusError(f"{given}: there is no such drive; plug the board in and mount it")
    found = [given] if given else list(filter(_is_circuitpython, mounted_drives()))
    if not found:
        raise IctusError(
            "no CIRCUITPY drive is mounted; plug the board in, or name it with --drive"
        )
    if len(found) > 1:
        raise IctusError(f"several boards are mounted ({', '.join(map(str, found))}); give --drive")
    if not os.access(found[0], os.W_OK):
        raise IctusError(
            f"{found[0]}: the drive is read-only while Ictus runs; reset the board with its button "
            "held, or in safe mode"
        )
    return found[0]


def taught_crc(drive: Path) -> int | None:
    """Return the CRC of the board's model, if it has stored signatures for that model."""
    try:
        crc = (drive / MODEL).read_bytes()[-4:]
        taught = any(each.read_bytes()[8:12] == crc for each in drive.glob(f"{SIGNATURE_RECORDS}*"))
    except OSError:
        return None
    return int.from_bytes(crc, "little") if taught else None


def install(bundle: Bundle, drive: Path) -> list[Path]:
    """Copy the bundle, and return the backups of the user's own start-up files."""
    growth = sum(len(data) for name, data in bundle.items() if not (drive / name).exists())
    # A file's old content stays until its new content is fully written.
    excess = growth + max(map(len, bundle.values())) - shutil.disk_usage(drive).free
    if excess > 0:
        raise IctusError(
            f"{drive}: the drive is {excess:,} bytes too small; delete some of its files, or train "
            "a smaller model"
        )
    return write_bundle(bundle, drive, one_by_one=True)
