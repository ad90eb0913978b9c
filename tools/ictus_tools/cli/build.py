"""`ictus build`."""

from collections.abc import Iterable

from ictus_trainer.models.model_file import PRETRAINED

from ..model_names import open_model
from ..targets.firmware.build import Firmware, build_firmware
from ..targets.micropython import native
from ..targets.micropython.bundle import circuitpython_bundle, micropython_bundle, write_bundle
from ..targets.table import TARGETS
from . import options, terminal


def say_usage(firmware: Firmware) -> None:
    terminal.say(f"flash: {firmware.flash}")
    terminal.say(f"RAM for the firmware: {firmware.firmware_ram}")
    terminal.say(f"RAM for the model and its history: {firmware.model_ram}")


def buildable(wanted: Iterable[native.InstructionSet]) -> list[native.InstructionSet]:
    """Return those for which native modules can be built, and warn of the others."""
    reasons = {each: native.why_not(each) for each in wanted}
    for reason in dict.fromkeys(filter(None, reasons.values())):
        names = ", ".join(each.name for each in reasons if reasons[each] == reason)
        terminal.warn(f"{names} will get the slower Python engine: {reason}")
    return [each for each, reason in reasons.items() if not reason]


def warn_of_renamed(paths: Iterable[object]) -> None:
    for path in paths:
        terminal.warn(f"your own start-up file is now {path}")


def build(
    out: options.OutFolder,
    board: options.Board = options.DEFAULT_BOARD,
    model: options.ModelFile = PRETRAINED,
) -> None:
    """Build a board's firmware, or the files for a Python board."""
    built_in = open_model(model)
    if board in TARGETS:
        firmware = build_firmware(built_in, out, target=TARGETS[board])
        terminal.say(f"{firmware.image} and {firmware.elf.name}, for the {board}")
        say_usage(firmware)
        return
    if board == options.MICROPYTHON:
        natives = buildable(native.INSTRUCTION_SETS)
        bundle = micropython_bundle(built_in.device, natives)
    else:
        natives, bundle = [], circuitpython_bundle(built_in.device)
    warn_of_renamed(write_bundle(bundle, out))
    size = sum(map(len, bundle.values()))
    terminal.say(f"{out}: {len(bundle)} files of {size:,} bytes, to copy onto a {board} board")
    terminal.say(f"native modules: {', '.join(each.name for each in natives) or 'none'}")
