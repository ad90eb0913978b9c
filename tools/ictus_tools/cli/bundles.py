"""`ictus build` and `ictus flash` for MicroPython and CircuitPython boards."""

from collections.abc import Iterable
from pathlib import Path

from ictus_device.model import DeviceModel

from ..targets.micropython import drive, native, remote
from ..targets.micropython.bundle import circuitpython_bundle, micropython_bundle, write_bundle
from . import options, terminal


def _buildable(targets: Iterable[native.Target]) -> list[native.Target]:
    reasons = {target: native.why_not(target) for target in targets}
    for reason in dict.fromkeys(filter(None, reasons.values())):
        names = ", ".join(target.name for target in reasons if reasons[target] == reason)
        terminal.warn(f"{names} will get the slower Python engine: {reason}")
    return [target for target, reason in reasons.items() if not reason]


def _say_set_aside(paths: Iterable[object]) -> None:
    for path in paths:
        terminal.warn(f"your own start-up file is now {path}")


def build(board: options.BoardName, model: DeviceModel, out: Path) -> None:
    if board is options.BoardName.MICROPYTHON:
        targets = _buildable(native.TARGETS)
        bundle = micropython_bundle(model, targets)
    else:
        targets, bundle = [], circuitpython_bundle(model)
    _say_set_aside(write_bundle(bundle, out))
    size = sum(map(len, bundle.values()))
    terminal.say(f"{out}: {len(bundle)} files of {size:,} bytes, to copy onto a {board} board")
    terminal.say(f"native modules: {', '.join(target.name for target in targets) or 'none'}")


def flash_micropython(model: DeviceModel, port: str | None) -> None:
    board = remote.survey(port)
    if board.target is None:
        terminal.warn(
            "no native module suits this processor and release; it gets the Python engine"
        )
    targets = _buildable([board.target] if board.target else [])
    set_aside = remote.install(micropython_bundle(model, targets), board, port)
    _say_set_aside([set_aside] if set_aside else [])
    terminal.say(
        f"installed with the {'native' if targets else 'Python'} engine; check it with "
        f"`ictus device info --port {port or 'P'}`"
    )


def flash_circuitpython(model: DeviceModel, given: Path | None) -> None:
    found = drive.find_drive(given)
    _say_set_aside(drive.install(circuitpython_bundle(model), found))
    terminal.say(
        f"copied to {found}; eject it and reset the board, then check it with "
        "`ictus device info --port P`"
    )
