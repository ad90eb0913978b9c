"""Checks that a serial port is there, is free, and may be used."""

import os
import shutil
import stat
import sys
from collections.abc import Iterator
from pathlib import Path

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ..programs import run_program
from ..targets.table import Target
from . import linux
from .findings import Finding, broken, ok, warning

_LSOF_TIMEOUT_S = 20


def usb_port(name: str) -> ListPortInfo | None:
    """Return a USB serial port's details. The name may be a symbolic link."""
    names = (name, os.path.realpath(name))
    return next((p for p in list_ports.comports() if p.device in names and p.vid), None)


def why_no_port(target: Target) -> str:
    cause = "A cable that only charges lights the board's LEDs and gives no port."
    if sys.platform == "win32":
        cause += f" Windows may also need {target.windows_driver}."
    elif linux.is_wsl():
        cause += " WSL sees a USB device only after `usbipd attach --wsl` in Windows."
    return cause


def check_port(name: str) -> Iterator[Finding]:
    """Check a device file. Other ports, as on Windows, can be checked only by opening them."""
    device = Path(name)
    if sys.platform == "win32" or not device.exists():
        return
    if not device.is_char_device():
        yield broken("port", f"{name} is not a serial port; check --port")
        return
    usb = usb_port(name)
    if not os.access(device, os.R_OK | os.W_OK):
        yield broken("port", f"you may not open {name}; {_permission_fix(device, usb)}")
    elif holders := _holders(device):
        programs = " and ".join(f"{program} (process {pid})" for program, pid in holders)
        yield broken("port", f"{name} is in use by {programs}; close that and try again")
    else:
        yield ok("port", f"{name} may be opened, and no program of yours holds it")
    if usb is not None and linux.modem_manager_may_probe(device):
        yield warning(
            "port",
            "ModemManager is running, and may hold the port for a while each time that the board "
            f"is plugged in; {linux.udev_fix(usb)}",
        )
    if sys.platform == "darwin" and device.name.startswith("tty."):
        yield warning("port", f"{name} is for incoming calls; use /dev/cu.{device.name[4:]}")


def _permission_fix(device: Path, usb: ListPortInfo | None) -> str:
    import getpass
    import grp

    info, read_write = device.stat(), stat.S_IRGRP | stat.S_IWGRP
    group = next((each for each in grp.getgrall() if each.gr_gid == info.st_gid), None)
    if group is None or group.gr_gid == 0 or info.st_mode & read_write != read_write:
        if usb is not None and sys.platform == "linux":
            return f"no group that you could join may, so {linux.udev_fix(usb)}"
        return "ask its owner to let you read and write it"
    if getpass.getuser() in group.gr_mem:
        return f"you joined its group, {group.gr_name}, after logging in, so log out and in again"
    if sys.platform != "linux":
        return f"join its group, {group.gr_name}, and log in again"
    return f"join its group with `sudo usermod -aG {group.gr_name} $USER`, and log out and in again"


def _holders(device: Path) -> list[tuple[str, str]]:
    """Find who has the port open. Terminals take no lock, so it would open but lose bytes."""
    if sys.platform == "linux":
        return linux.holders(device)
    if shutil.which("lsof") is None:
        return []
    hung = "lsof hung; unmount any network drive that is not answering, and try again"
    fields = run_program(["lsof", "-Fc", "--", device], None, _LSOF_TIMEOUT_S, hung).stdout
    pids, programs = ([f[1:] for f in fields.splitlines() if f.startswith(key)] for key in "pc")
    return list(zip(programs, pids, strict=False))
