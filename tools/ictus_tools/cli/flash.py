"""`ictus flash`."""

import secrets
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_trainer.models.model_file import PRETRAINED, Model

from ..boards.installing import loss_of_signatures, warn_of_replacing
from ..boards.ports import connect
from ..model_names import open_model
from ..targets.firmware.build import build_firmware
from ..targets.firmware.flash import Method, find_flasher
from ..targets.micropython import drive as circuitpy
from ..targets.micropython import remote
from ..targets.micropython.bundle import circuitpython_bundle, micropython_bundle
from ..targets.micropython.outlook import circuitpython_outlook, micropython_outlook
from ..targets.table import TARGETS, Target
from . import options, terminal
from .build import buildable, say_usage, warn_of_renamed


def flash(
    board: options.Board = options.DEFAULT_BOARD,
    model: options.ModelFile = PRETRAINED,
    using: Annotated[
        Method | None, Option(help="For firmware: the tool. [default: the first that is found]")
    ] = None,
    port: Annotated[
        str | None,
        Option(metavar="P", help="For MicroPython: its serial port. [default: the first on USB]"),
    ] = None,
    drive: Annotated[
        Path | None,
        Option(metavar="DIR", help="For CircuitPython: its drive. [default: CIRCUITPY]"),
    ] = None,
) -> None:
    """Build what a board needs, and install it on a connected one."""
    for name, value, boards in (
        ("--using", using, list(TARGETS)),
        ("--port", port, [options.MICROPYTHON]),
        ("--drive", drive, [options.CIRCUITPYTHON]),
    ):
        if value is not None and board not in boards:
            choices = " or ".join(boards)
            raise IctusError(f"{name} is for --board {choices} alone; leave it out, or give that")
    built_in = open_model(model)
    if board in TARGETS:
        _flash_firmware(built_in, TARGETS[board], using)
    elif board == options.MICROPYTHON:
        _flash_micropython(built_in.device, port)
    else:
        found = circuitpy.find_drive(drive)
        bundle = circuitpython_bundle(built_in.device)
        _warn_if_taught(circuitpy.taught_crc(found), built_in.device)
        warn_of_renamed(circuitpy.install(bundle, found))
        terminal.say(
            f"copied to {found}; eject it and reset the board, then check it with "
            "`ictus device info --port P`"
        )
        terminal.say("\n".join(circuitpython_outlook(found)))


def _warn_if_taught(taught_crc: int | None, model: DeviceModel) -> None:
    """A Python board's files may still hold signatures that it has since forgotten."""
    if taught_crc not in (None, model.crc):
        terminal.warn(loss_of_signatures(crc=taught_crc))


def _flash_firmware(built_in: Model, target: Target, using: Method | None) -> None:
    method, install = find_flasher(using, target)
    try:
        with connect(None) as running:
            warn_of_replacing(running, built_in.device, terminal.warn)
    except IctusError:  # it is new, or its port is busy or absent
        terminal.warn(f"the board could not be asked; {loss_of_signatures()}")
    # A new stamp tells the board that any uploaded model in its flash predates this firmware.
    stamp = f"ICTUS_STAMP={secrets.randbits(32)}u"
    with tempfile.TemporaryDirectory() as folder:
        firmware = build_firmware(built_in, Path(folder), [stamp], target=target)
        say_usage(firmware)
        install(firmware)
    terminal.say(f"sent to the {target.name} by {method}; check it with `ictus device info`")


def _flash_micropython(model: DeviceModel, port: str | None) -> None:
    board = remote.survey(port)
    if board.instruction_set is None:
        terminal.warn(f"{board.why_python}; using the Python engine")
    natives = buildable([board.instruction_set] if board.instruction_set else [])
    bundle = micropython_bundle(model, natives)
    _warn_if_taught(board.taught_crc, model)
    renamed = remote.install(bundle, board, port)
    warn_of_renamed([renamed] if renamed else [])
    terminal.say(
        f"installed with the {'native' if natives else 'Python'} engine; check it with "
        f"`ictus device info --port {port or 'P'}`"
    )
    terminal.say("\n".join(micropython_outlook(board, bool(natives))))
