"""Builds the Nucleo-L476RG's firmware with the GNU Arm toolchain."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ictus_device import sources
from ictus_protocol import IctusError
from ictus_trainer.export.c_arrays import write_c_arrays
from ictus_trainer.storage.atomic import write_together
from ictus_trainer.storage.model_file import Model

from ..capacity import Room, check_fit, too_large

BOARD = "nucleo-l476rg"
FLASH_ADDRESS = 0x08000000
BOARD_SOURCES = sources.DEVICE / "stm32l476"

# As the firmware gives them in its greeting, which a test checks.
MODEL_RAM_BYTES = 96 * 1024
SIGNATURES_BYTES = 16 * 1024 - 24

COMPILER, _OBJCOPY = "arm-none-eabi-gcc", "arm-none-eabi-objcopy"
_TARGET = ("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", "-nostartfiles")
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
    elf: Path
    image: Path  # the bytes that go into flash at FLASH_ADDRESS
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
    # Not at the top, where every command would wait for it.
    from elftools.elf.elffile import ELFFile
    from elftools.elf.sections import SymbolTableSection

    with elf.open("rb") as file:
        table = ELFFile(file).get_section_by_name(".symtab")
        assert isinstance(table, SymbolTableSection)
        return {symbol.name: symbol["st_value"] for symbol in table.iter_symbols()}


def _compile(*arguments: str | Path) -> None:
    headers = f"-I{sources.CORE}", f"-isystem{sources.emlearn_headers()}"
    _run(COMPILER, *_TARGET, *CORE_FLAGS, *_IMAGE_FLAGS, *headers, *arguments)


@cache
def _core_objects(portable: bool) -> dict[str, bytes]:
    """The core takes most of a build's time, and is the same whatever the model."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:

        def compiled(source: Path) -> tuple[str, bytes]:
            target = Path(folder, f"{source.stem}.o")
            _compile(*["-DICTUS_PORTABLE"] * portable, "-c", f"-o{target}", source)
            return target.name, target.read_bytes()

        return dict(pool.map(compiled, sources.core_sources()))


def build_firmware(
    model: Model | None, folder: Path, defines: Sequence[str] = (), portable: bool = False
) -> Firmware:
    """Write ictus.elf and ictus.bin, with `model` compiled in if there is one.

    `defines` are for the board's own files. A `portable` core has no assembly.
    """
    require_toolchain()
    if model is not None:  # whether its bytes fit, the linker will say
        check_fit(
            model.device, Room(len(model.device.data), SIGNATURES_BYTES, MODEL_RAM_BYTES), BOARD
        )
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        elf, image = scratch / "ictus.elf", scratch / "ictus.bin"
        objects = {scratch / name: data for name, data in _core_objects(portable).items()}
        for path, data in objects.items():
            path.write_bytes(data)
        files = [*objects, *sorted(BOARD_SOURCES.glob("*.c"))]
        if model is not None:
            files.append(write_c_arrays(model, scratch)[1])
            defines = [*defines, "ICTUS_BUILT_IN"]
        _compile(
            *(f"-D{define}" for define in defines),
            *(f"-I{scratch}", f"-T{BOARD_SOURCES / 'link.ld'}", f"-o{elf}"),
            *files,
        )
        _run(_OBJCOPY, "-O", "binary", elf, image)

        symbols = read_symbols(elf)
        firmware = Firmware(
            elf=folder / elf.name,
            image=folder / image.name,
            flash=Usage(image.stat().st_size, symbols["code_bank_size"]),
            firmware_ram=Usage(symbols["firmware_ram_used"], symbols["firmware_ram_size"]),
            model_ram=Usage(model.device.board_ram_bytes if model else 0, MODEL_RAM_BYTES),
        )
        write_together({firmware.elf: elf.read_bytes(), firmware.image: image.read_bytes()})
    return firmware


def build_functions(elf: Path, files: Sequence[Path], flags: Sequence[str]) -> Path:
    """Link C files for the board's processor, with no start-up code, for an emulator to call."""
    linking = f"-Wl,--entry={FLASH_ADDRESS},-Ttext-segment={FLASH_ADDRESS:#x}"
    _run(COMPILER, *_TARGET, *flags, f"-I{sources.CORE}", linking, f"-o{elf}", *files)
    return elf


def _run(*command: str | Path) -> None:
    environment = {**os.environ, "LC_ALL": "C", "TMPDIR": tempfile.gettempdir()}
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", env=environment
    )
    if overflow := _OVERFLOW.search(done.stderr):
        raise too_large(BOARD, int(overflow[1]), "flash", "fewer --trees")
    if done.returncode != 0 and "No space left on device" in done.stderr:
        raise IctusError(f"{tempfile.gettempdir()}: no room to compile in; free some space")
    if done.returncode != 0:
        raise IctusError(
            f"{command[0]} failed; check that newlib is installed with it.\n{done.stderr.strip()}"
        )
