"""Inspects a port through /proc, /sys and udev, without opening it. Finds nothing off Linux."""

import os
from contextlib import suppress
from pathlib import Path

from serial.tools.list_ports_common import ListPortInfo

ROOT = Path("/")

_IGNORED_BY_MODEM_MANAGER = {"E:ID_MM_DEVICE_IGNORE=1", "E:ID_MM_PORT_IGNORE=1"}


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def _other_processes() -> list[Path]:
    return [each for each in ROOT.glob("proc/[0-9]*") if each.name != str(os.getpid())]


def holders(device: Path) -> list[tuple[str, str]]:
    """Return the name and id of each process that has the device open, but for other users'."""
    found, target = [], device.resolve()
    for process in _other_processes():
        with suppress(OSError):
            for descriptor in (process / "fd").iterdir():
                with suppress(OSError):  # it has been closed meanwhile
                    if descriptor.readlink() == target:
                        found.append((_text(process / "comm"), process.name))
                        break
    return found


def modem_manager_may_probe(device: Path) -> bool:
    if not any(_text(each / "comm") == "ModemManager" for each in _other_processes()):
        return False
    number = device.stat().st_rdev
    tags = _text(ROOT / f"run/udev/data/c{os.major(number)}:{os.minor(number)}").splitlines()
    return _IGNORED_BY_MODEM_MANAGER.isdisjoint(tags)


def usb_node(port: ListPortInfo) -> Path | None:
    """Return the file through which st-flash and OpenOCD reach the device that has this port."""
    if (folder := getattr(port, "usb_device_path", None)) is None:
        return None
    bus, number = (_text(Path(folder, name)).zfill(3) for name in ("busnum", "devnum"))
    node = ROOT / "dev/bus/usb" / bus / number
    return node if node.exists() else None


def is_wsl() -> bool:
    return "microsoft" in _text(ROOT / "proc/sys/kernel/osrelease").lower()


def udev_fix(port: ListPortInfo) -> str:
    """Say how to give the device to whoever is logged in, and keep ModemManager off it."""
    return (
        "put this line in /etc/udev/rules.d/70-ictus.rules, and plug the board in again:\n"
        f'ATTRS{{idVendor}}=="{port.vid:04x}", ATTRS{{idProduct}}=="{port.pid:04x}", '
        'MODE="0660", GROUP="dialout", TAG+="uaccess", ENV{ID_MM_DEVICE_IGNORE}="1"'
    )
