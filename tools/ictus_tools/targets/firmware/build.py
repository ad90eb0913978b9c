"""Builds a target's firmware with the GNU Arm toolchain."""

import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ictus_device import sources
from ictus_protocol import IctusError
from ictus_trainer.models.c_arrays import write_c_arrays
from ictus_trainer.models.model_file import PRETRAINED, Model, load_model
from ictus_trainer.storage.atomic import write_together

from ...programs import run_program
from ..capacity import Room, check_fit, too_large
from ..library import DRIVERS as DRIVERS
from ..library import library_files
from ..table import DEFAULT_TARGET, Target

COMPILER, _OBJCOPY = "arm-none-eabi-gcc", "arm-none-eabi-objcopy"
CORE_FLAGS = (*sources.CORE_FLAGS, *sources.WARNING_FLAGS, "-O2")
_IMAGE_FLAGS = ("-g", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")
_OVERFLOW = re.compile(r"region .CODE_BANK. overflowed by (\d+) byte")


@dataclass(frozen=True)
class Usage:
    used: int
    available: int

    def __str__(self) -> str:
        return f"{self.used:,} of {self.available:,} bytes ({self.used / self.available:.0%})"


@dataclass(frozen=True)
class Firmware:
    target: Target
    elf: Path
    image: Path  # the bytes that go into flash at the target's flash address
    flash: Usage
    firmware_ram: Usage
    model_ram: Usage


def has_toolchain() -> bool:
    return all(shutil.which(tool) for tool in (COMPILER, _OBJCOPY))


def require_toolchain() -> None:
    if not has_toolchain():
        raise IctusError(
            f"{COMPILER} is not on the PATH; install the GNU Arm toolchain (on Debian or Ubuntu: "
            "apt install gcc-arm-none-eabi libnewlib-arm-none-eabi)"
        )


def read_symbols(elf: Path) -> dict[str, int]:
    # Imported late, to keep every other command's start-up fast.
    from elftools.elf.elffile import ELFFile
    from elftools.elf.sections import SymbolTableSection

    with elf.open("rb") as file:
        table = ELFFile(file).get_section_by_name(".symtab")
        assert isinstance(table, SymbolTableSection)
        return {symbol.name: symbol["st_value"] for symbol in table.iter_symbols()}


def _gcc(target: Target, *arguments: str | Path) -> None:
    _run(target.name, COMPILER, *target.cpu_flags, "-nostartfiles", *arguments)


@dataclass(frozen=True)
class _Sources:
    flags: list[str]
    core: list[Path]
    drivers: Path
    chip: Path


def _sources(target: Target, scratch: Path) -> _Sources:
    """A target that uses the library gets a copy in `scratch`, and sees no other source."""
    if not target.uses_library:
        flags = [f"-I{sources.CORE}", f"-I{sources.DEVICE}", f"-isystem{sources.emlearn_headers()}"]
        return _Sources(flags, sources.core_sources(), DRIVERS, target.folder)
    for name, text in library_files().items():
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).write_text(text, "utf-8")
    flags = [f"-I{scratch / 'src'}", "-DICTUS_HAS_FLAGS", "-DICTUS_ALL_DETECTORS"]
    core = sorted(scratch.glob("src/ictus/*/*.c"))
    return _Sources(flags, core, scratch / "drivers", scratch / "examples" / target.name)


def _compile(target: Target, *arguments: str | Path) -> None:
    _gcc(target, *CORE_FLAGS, *_IMAGE_FLAGS, *arguments)


@cache
def _core_objects(target: Target, portable: bool) -> dict[str, bytes]:
    """Compile the core once: it takes most of a build's time, and does not depend on the model."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        found = _sources(target, Path(folder))
        flags = [*found.flags, *["-DICTUS_PORTABLE"] * portable]

        def compiled(source: Path) -> tuple[str, bytes]:
            output = Path(folder, f"{source.stem}.o")
            _compile(target, *flags, "-c", f"-o{output}", source)
            return output.name, output.read_bytes()

        return dict(pool.map(compiled, found.core))


def build_firmware(
    model: Model | None,
    folder: Path,
    defines: Sequence[str] = (),
    portable: bool = False,
    target: Target = DEFAULT_TARGET,
) -> Firmware:
    """Write ictus.elf and ictus.bin, with `model` compiled in if there is one.

    `defines` are for the drivers and the chip's files. A `portable` core has no assembly.
    """
    require_toolchain()
    if model is not None:  # the linker checks that the model's bytes fit
        room = Room(len(model.device.data), target.signatures_bytes, target.model_ram_bytes)
        check_fit(model.device, room, target.name)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        elf, image = scratch / "ictus.elf", scratch / "ictus.bin"
        objects = {scratch / name: data for name, data in _core_objects(target, portable).items()}
        for path, data in objects.items():
            path.write_bytes(data)
        found = _sources(target, scratch)
        files = [*objects, *sorted([*found.drivers.glob("*.c"), *found.chip.glob("*.c")])]
        if model is not None:
            files.append(write_c_arrays(model, scratch)[1])
            defines = [*defines, "ICTUS_BUILT_IN"]
        elif target.uses_library:  # for the header's usual choice of what to keep
            write_c_arrays(load_model(PRETRAINED), scratch)
        _compile(
            target,
            *(f"-D{define}" for define in defines),
            *(f"-I{scratch}", *found.flags, f"-T{found.chip / 'link.ld'}", f"-o{elf}"),
            *files,
        )
        _run(target.name, _OBJCOPY, "-O", "binary", elf, image)

        symbols = read_symbols(elf)
        firmware = Firmware(
            target=target,
            elf=folder / elf.name,
            image=folder / image.name,
            flash=Usage(image.stat().st_size, symbols["code_bank_size"]),
            firmware_ram=Usage(symbols["firmware_ram_used"], symbols["firmware_ram_size"]),
            model_ram=Usage(model.device.board_ram_bytes if model else 0, target.model_ram_bytes),
        )
        write_together({firmware.elf: elf.read_bytes(), firmware.image: image.read_bytes()})
    return firmware


def build_functions(
    elf: Path, files: Sequence[Path], flags: Sequence[str], target: Target = DEFAULT_TARGET
) -> Path:
    """Link C files for the board's processor, with no start-up code, for an emulator to call."""
    linking = f"-Wl,--entry={target.flash_address},-Ttext-segment={target.flash_address:#x}"
    _gcc(target, f"-I{sources.CORE}", *flags, linking, f"-o{elf}", *files)
    return elf


def _run(board: str, *command: str | Path) -> None:
    environment = {**os.environ, "LC_ALL": "C", "TMPDIR": tempfile.gettempdir()}
    done = run_program(command, environment=environment)
    if overflow := _OVERFLOW.search(done.stderr):
        raise too_large(board, int(overflow[1]), "flash", "fewer --trees")
    if done.returncode != 0 and "No space left on device" in done.stderr:
        raise IctusError(f"{tempfile.gettempdir()}: no room to compile in; free some space")
    if done.returncode != 0:
        raise IctusError(
            f"{command[0]} failed; check that newlib is installed with it.\n{done.stderr.strip()}"
        )
