"""Opens what --port names, starting the board first if it is not a real one."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ictus_device.virtual import VirtualBoard
from ictus_protocol import IctusError
from ictus_trainer.extras import EXTRAS
from ictus_trainer.models.model_file import PRETRAINED, load_model

from ..sources.port import open_live
from ..targets.firmware.build import build_firmware
from ..targets.table import DEFAULT_TARGET, EMULATED, TARGETS, Target
from .board import Board
from .clock import set_clock
from .electrodes import microvolts_of
from .flash_file import open_flash
from .link import Link, Port
from .micropython import run_micropython
from .renode import Renode, run_renode
from .renode_port import RenodePort

VIRTUAL, RENODE, MICROPYTHON = "virtual", "renode", "micropython"
BLUETOOTH = "ble"
LIVE_KINDS = ("live", "brainflow", "lsl")

_BAUD = 115_200
_TIMEOUT_S = 1.0
_IMAGE_SUFFIXES = (".bin", ".elf", ".hex")  # run_renode explains that it takes only .bin


def is_renode(name: str) -> bool:
    return name.partition(":")[0] in EMULATED


def target_on(port: ListPortInfo) -> Target | None:
    """Return the target whose debug probe has this serial port's USB ids."""
    return next((each for each in TARGETS.values() if (port.vid, port.pid) in each.usb_ids), None)


def find_target_port() -> str:
    """Return the serial port of the only connected board of the first kind that has any."""
    ports = list_ports.comports()
    for target in TARGETS.values():
        found = [port.device for port in ports if target_on(port) is target]
        if len(found) > 1:
            raise IctusError(
                f"several {target.probe}s are connected ({', '.join(found)}); choose with --port"
            )
        if found:
            return found[0]
    raise IctusError(
        f"no {DEFAULT_TARGET.probe} is connected; plug the {DEFAULT_TARGET.short_name} in, name "
        "another board's port with --port, or give --port virtual"
    )


def open_serial(name: str, timeout_s: float = _TIMEOUT_S) -> serial.Serial:
    try:
        return serial.serial_for_url(
            name, _BAUD, timeout=timeout_s, write_timeout=5 * timeout_s, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise IctusError(f"{name}: {_why_it_did_not_open(error)}") from error


@contextmanager
def _open_device(name: str) -> Iterator[serial.Serial]:
    """Windows clears DTR before RTS as it closes a port, which resets an ESP32."""
    with open_serial(name) as line:
        try:
            yield line
        finally:
            with suppress(OSError):  # it has no such lines, or has been unplugged
                line.rts = False
                line.dtr = False


def _why_it_did_not_open(error: Exception) -> str:
    # On Windows pyserial gives no number, only the text of the exception that it caught.
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "this port is busy; close the other program that is using it"
    if number == errno.ENOENT or "FileNotFoundError" in text:
        present = "".join(f"{port.device}, " for port in list_ports.comports())
        return f"there is no such port; choose from {present}{VIRTUAL}, {MICROPYTHON} or {RENODE}"
    if number == errno.EACCES:
        return "you may not open this port; join the group that owns it (often dialout)"
    return f"cannot open this as a serial port ({text}); check --port"


@contextmanager
def open_emulated(renode: Renode) -> Iterator[RenodePort]:
    with open_serial(str(renode.device)) as line:
        yield RenodePort(line, renode)


@contextmanager
def _emulate(path: Path | None, target: Target) -> Iterator[Renode]:
    """Boot an image, or firmware with no model, or the pretrained model live on a recording."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        model = microvolts = None
        if path is not None and path.suffix not in _IMAGE_SUFFIXES:
            model = load_model(PRETRAINED)
            microvolts, path = microvolts_of(path, model.device.signal), None
        image = path or build_firmware(model, folder, target=target).image
        renode = stack.enter_context(run_renode(image, target))
        if microvolts is not None:
            renode.play(microvolts)
            for command in ("pause", 'emulation RunFor "2.8"', "start"):  # until it is live
                renode.command(command)
        yield renode


@contextmanager
def open_port(name: str) -> Iterator[Port]:
    """Open a device or a pyserial URL, or start one of the boards in docs/reference/boards.md."""
    kind, _, given = name.partition(":")
    with ExitStack() as stack:
        if kind == VIRTUAL:
            yield VirtualBoard(stack.enter_context(open_flash(Path(given))) if given else None)
        elif kind in EMULATED:
            renode = stack.enter_context(_emulate(Path(given) if given else None, EMULATED[kind]))
            yield stack.enter_context(open_emulated(renode))
        elif kind in LIVE_KINDS:
            yield stack.enter_context(open_live(name))
        elif kind == BLUETOOTH:
            EXTRAS["ble"].require("--port ble")
            from .bluetooth import open_bluetooth

            yield stack.enter_context(open_bluetooth(given))
        elif kind == MICROPYTHON:
            yield stack.enter_context(run_micropython(given))
        else:
            yield stack.enter_context(_open_device(name))


@contextmanager
def connect(name: str | None) -> Iterator[Board]:
    """Open a port, or the connected target's, greet the board on it, and set its clock."""
    name = name or find_target_port()
    with open_port(name) as port:
        board = Board(Link(port, name))
        set_clock(board)
        yield board
