"""Builds the core as MicroPython native modules, with the linker of a MicroPython source tree."""

import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from ictus_device import sources
from ictus_protocol import IctusError

from ...programs import run_program

RUNTIME = sources.DEVICE / "micropython"

_ARM = "arm-none-eabi-gcc"
_FLAGS = (
    *("-O2", "-fpic", "-fno-common", "-fvisibility=hidden", "-fno-stack-protector"),
    "-U_FORTIFY_SOURCE",
    *("-DNDEBUG", "-DNO_QSTR", "-DMICROPY_ENABLE_DYNRUNTIME", "-DMP_CONFIGFILE=<config.h>"),
    # No float passes between the module and the interpreter, so their float types may differ.
    "-DMICROPY_FLOAT_IMPL=MICROPY_FLOAT_IMPL_NONE",
)
# MicroPython's linker drops nothing from an object, so GNU ld first removes the unused sections.
_SECTIONS = ("-ffunction-sections", "-fdata-sections")
_PRELINK = ("-r", "-nostdlib", "-Wl,--gc-sections,-e,mpy_init")
_LEAN = ("-Os", "-DREMEMBERS=0", "-DICTUS_CASCADES=0", "-DICTUS_LESSONS=0")
# A module that holds one detector is named by its id, as ictus_board/native.py expects.
_VARIANTS = {
    "core": (("-DREMEMBERS=1",), ()),
    "core2": (("-DREMEMBERS=1",), ("-DICTUS_DETECTORS=&ictus_epilepsynet",)),
    "core6": (("-DREMEMBERS=1",), ("-DICTUS_DETECTORS=&ictus_recurrent",)),
    "lean2": (_LEAN, ("-DICTUS_DETECTORS=&ictus_epilepsynet",)),
    "lean6": (_LEAN, ("-DICTUS_DETECTORS=&ictus_recurrent",)),
}


@dataclass(frozen=True)
class InstructionSet:
    name: str  # as in MicroPython's --arch option
    compiler: str
    flags: tuple[str, ...] = ()
    extra_sources: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ("m", "gcc")
    # For Xtensa, MicroPython's linker takes objects only as the compiler makes them.
    prelinks: bool = True

    @property
    def has_compiler(self) -> bool:
        fits_host = self.name != "x64" or (sys.platform, platform.machine()) == ("linux", "x86_64")
        return fits_host and shutil.which(self.compiler) is not None


X64 = InstructionSet("x64", "gcc", libraries=())
ARMV6M = InstructionSet("armv6m", _ARM, ("-mthumb", "-mcpu=cortex-m0"), ("division.c",))
ARMV7M = InstructionSet("armv7m", _ARM, ("-mthumb", "-mcpu=cortex-m3"))
ARMV7EMSP = InstructionSet(
    "armv7emsp", _ARM, ("-mthumb", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")
)
ESP32 = InstructionSet("xtensawin", "xtensa-esp32-elf-gcc", ("-fno-jump-tables",), prelinks=False)
INSTRUCTION_SETS = (X64, ARMV6M, ARMV7M, ARMV7EMSP, ESP32)


def find_source_tree() -> Path | None:
    """Look at MPY_DIR, and then where `make setup` puts one."""
    given = os.environ.get("MPY_DIR")
    tree = Path(given).resolve() if given else Path(sys.prefix, "micropython-source")
    if (tree / "tools" / "mpy_ld.py").is_file():
        return tree
    if given:
        raise IctusError(
            f"MPY_DIR is {given}, which is no MicroPython source tree; fix or unset it"
        )
    return None


def why_not(arch: InstructionSet) -> str | None:
    """Return what is missing to build for this instruction set and the fix, or None."""
    if find_source_tree() is None:
        return "MicroPython's source is missing; set MPY_DIR to a checkout of 1.25 or later"
    return None if arch.has_compiler else f"there is no {arch.compiler} that builds for it"


def _run(folder: Path, *command: str | Path) -> str:
    done = run_program(command, folder)
    if done.returncode != 0:
        raise IctusError((done.stdout + done.stderr).strip())
    return done.stdout.strip()


def _build(arch: InstructionSet, tree: Path, folder: Path) -> Iterator[Path]:
    glue, run = RUNTIME / "native", partial(_run, folder)
    linker = partial(run, sys.executable, tree / "tools" / "mpy_ld.py", "--arch", arch.name)
    gcc = partial(run, arch.compiler, *arch.flags)
    flags = (
        *(*sources.CORE_FLAGS, *sources.WARNING_FLAGS, *_FLAGS, *_SECTIONS * arch.prelinks),
        *("-I.", f"-I{sources.CORE}", f"-isystem{tree}", f"-isystem{sources.emlearn_headers()}"),
    )

    def objects(paths: list[Path]) -> list[str]:
        return [path.with_suffix(".o").name for path in paths]

    linker("--preprocess", "-o", "config.h", glue / "module.c")
    own = [glue / name for name in ("module.c", "c_library.c", *arch.extra_sources)]
    core = list(sources.core_sources())
    built: set[tuple[str, ...]] = set()
    for variant, (options, detectors) in _VARIANTS.items():
        # Only the table of detectors differs between modules with the same options.
        stale = [sources.CORE / "detectors" / "table.c"] if options in built else own + core
        gcc(*flags, *options, *detectors, "-c", *stale)
        built.add(options)
        inputs, shared = objects(own), objects(core)
        if arch.prelinks:
            gcc(*_PRELINK, "-o", "all.o", *inputs, *shared, *(f"-l{n}" for n in arch.libraries))
            inputs = ["all.o"]
        else:
            run(gcc("-print-prog-name=ar"), "rcs", "core.a", *shared)
            archives = ["core.a", *(gcc(f"-print-file-name=lib{n}.a") for n in arch.libraries)]
            inputs += [f"-l{archive}" for archive in archives]
        module = folder / f"{variant}_{arch.name}.mpy"
        linker("--qstrs", "config.h", "-o", module, *inputs)
        yield module


@cache
def _modules(arch: InstructionSet, tree: Path) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        return {path.name: path.read_bytes() for path in _build(arch, tree, Path(folder))}


def build_modules(arch: InstructionSet) -> dict[str, bytes]:
    """Return the modules by file name: the full core, and those of one detector."""
    tree = find_source_tree()
    if tree is None or not arch.has_compiler:
        raise IctusError(f"cannot build the native module for {arch.name}: {why_not(arch)}")
    try:
        return dict(_modules(arch, tree))
    except IctusError as error:
        raise IctusError(
            f"building the native module for {arch.name} failed; check {arch.compiler}, and "
            f"that {tree} is MicroPython 1.25 or later.\n{error}"
        ) from error
