"""The commands that build and flash the firmware."""

import secrets
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_protocol import IctusError
from ictus_trainer.storage.model_file import PRETRAINED, Model, load_model

from ..targets.firmware.build import BOARD, Firmware, build_firmware
from ..targets.firmware.flash import Method, find_flasher
from . import bundles, options, terminal


def say_usage(firmware: Firmware) -> None:
    terminal.say(f"flash: {firmware.flash}")
    terminal.say(f"RAM for the firmware: {firmware.firmware_ram}")
    terminal.say(f"RAM for the model and its history: {firmware.model_ram}")


def build(
    out: options.OutFolder,
    board: options.Board = options.BoardName.NUCLEO,
    model: options.ModelFile = PRETRAINED,
) -> None:
    """Build a board's firmware, or the files to copy onto a Python board."""
    built_in = load_model(model)
    if board is not options.BoardName.NUCLEO:
        bundles.build(board, built_in.device, out)
        return
    firmware = build_firmware(built_in, out)
    terminal.say(f"{firmware.image} and {firmware.elf.name}, for the {board}")
    say_usage(firmware)


def flash(
    board: options.Board = options.BoardName.NUCLEO,
    model: options.ModelFile = PRETRAINED,
    using: Annotated[
        Method | None, Option(help="For the Nucleo: how. [default: the first that is present]")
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
    for name, value, owner in (
        ("--using", using, options.BoardName.NUCLEO),
        ("--port", port, options.BoardName.MICROPYTHON),
        ("--drive", drive, options.BoardName.CIRCUITPYTHON),
    ):
        if value is not None and board is not owner:
            raise IctusError(f"{name} is for --board {owner} alone; leave it out, or give that")
    built_in = load_model(model)
    if board is options.BoardName.MICROPYTHON:
        bundles.flash_micropython(built_in.device, port)
    elif board is options.BoardName.CIRCUITPYTHON:
        bundles.flash_circuitpython(built_in.device, drive)
    else:
        _flash_nucleo(built_in, using)


def _flash_nucleo(built_in: Model, using: Method | None) -> None:
    method, install = find_flasher(using)
    # By this the board knows that any upload in its flash is older than this firmware.
    stamp = f"ICTUS_STAMP={secrets.randbits(32)}u"
    with tempfile.TemporaryDirectory() as folder:
        firmware = build_firmware(built_in, Path(folder), [stamp])
        say_usage(firmware)
        install(firmware)
    terminal.say(f"sent to the {BOARD} by {method}; check it with `ictus device info`")
