"""Checks that this computer can build a target's firmware and flash it."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from serial.tools.list_ports_common import ListPortInfo

from ictus_protocol import IctusError

from ..programs import run_program
from ..targets.firmware.build import COMPILER, build_functions, require_toolchain
from ..targets.firmware.flash import Method, find_drive, find_flasher, read_failure
from ..targets.table import Target
from . import linux
from .findings import Finding, broken, ok, warning

_TIMEOUT_S = 30
# Building this needs newlib's headers, and its libraries for this processor.
_TEST_PROGRAM = "#include <string.h>\nvoid trial(char *to, size_t size) { memset(to, 0, size); }\n"


def _version(program: str) -> str:
    hung = f"{program} hung; install it again"
    try:
        done = run_program([program, "--version"], None, _TIMEOUT_S, hung)
    except OSError as error:
        raise IctusError(f"{program} does not run ({error.strerror}); install it again") from error
    output = (done.stdout + done.stderr).strip().partition("\n")[0]
    if done.returncode != 0:
        raise IctusError(f"{program} does not run ({output}); install it again")
    return output


def check_toolchain(target: Target) -> Finding:
    try:
        require_toolchain()
        version = _version(COMPILER)
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "trial.c")
            source.write_text(_TEST_PROGRAM, encoding="utf-8")
            build_functions(source.with_suffix(".elf"), [source], [], target)
    except IctusError as error:
        return broken("toolchain", str(error))
    return ok("toolchain", f"{version} builds for the {target.cpu}")


def check_flashing(target: Target, probe: ListPortInfo | None) -> Iterator[Finding]:
    """Check the method that `ictus flash` would use. Querying the probe would halt the chip."""
    try:
        method, _ = find_flasher(target=target)
        flasher = (
            "the board's drive" if method is Method.DRIVE else f"{method} ({_version(method)})"
        )
    except IctusError as error:
        yield broken("flashing", str(error))
        return
    node = linux.usb_node(probe) if probe and method is not Method.DRIVE else None
    if probe and node and not os.access(node, os.R_OK | os.W_OK):
        yield broken("flashing", f"{method} may not open {node}; {linux.udev_fix(probe)}")
    else:
        yield ok("flashing", f"`ictus flash` will use {flasher}")
    if (drive := find_drive(target)) and (output := read_failure(drive)) is not None:
        yield warning(
            "flashing",
            f"the last copy to {drive} failed ({output}); {target.drive_failure_fix}, "
            "and flash again",
        )
