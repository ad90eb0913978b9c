"""The files that go onto a MicroPython or CircuitPython board."""

import codecs
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import count
from pathlib import Path

import ictus_protocol
from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_trainer.detectors import by_id
from ictus_trainer.storage.atomic import write_together

from .compact import compact
from .native import RUNTIME, InstructionSet, build_modules

Bundle = dict[str, bytes]  # by path on the board, with the start-up files last

MODEL, PINS = "model.bin", "ictus_pins.py"
PACKAGES = ("lib/ictus", "lib/ictus_protocol")
START_UP_FILES = ("boot.py", "main.py", "code.py")
FILE_MARKER = b'"""Ictus: '  # tells Ictus's start-up files from the user's

PYTHON_DETECTORS = ("forest", "epilepsynet", "recurrent")
_VIPER = "ictus/python/kernels_viper.py"
# CircuitPython has no gc.threshold. Without this, each module's code would be strewn among the
# garbage of compiling those before it, and leave no free block large enough for the model.
_COLLECT = b"__import__('gc').collect()\n"
_SETTINGS, _STACK_SETTING = "settings.toml", b"CIRCUITPY_PYSTACK_SIZE"


def library_sources() -> dict[str, Path]:
    """Return the library's and the protocol's files, by their path under lib/."""
    folders = {
        "ictus": RUNTIME / "ictus_board",
        "ictus_protocol": Path(ictus_protocol.__file__).parent,
    }
    return {
        f"{package}/{path.relative_to(folder).as_posix()}": path
        for package, folder in folders.items()
        for path in sorted(folder.rglob("*.py"))
    }


@cache
def _library() -> dict[str, bytes]:
    """Viper needs its annotations, so its file stays as it is."""
    sources = {name: path.read_text("utf-8") for name, path in library_sources().items()}
    viper = {_VIPER: sources.pop(_VIPER)}
    return {name: text.encode() for name, text in (compact(sources) | viper).items()}


@cache
def compile_module(name: str, source: bytes) -> bytes:
    """Bytecode loads with a fraction of the RAM that compiling on the board takes."""
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        given, compiled = Path(folder, "in.py"), Path(folder, "out.mpy")
        given.write_bytes(source)
        # With no line numbers and only the end of its path, because both would stay in the heap.
        options = ("-O3", "-s", name.rpartition("/")[2], "-o", compiled)
        process = mpy_cross.run(*options, given, stderr=subprocess.PIPE)
        output = process.communicate()[1]
        if process.returncode != 0:
            raise IctusError(
                f"mpy-cross failed ({output!r}); reinstall it with {sys.executable} -m pip"
            )
        return compiled.read_bytes()


def _complete(bundle: Bundle, model: DeviceModel | None, folder: Path, *start_up: str) -> Bundle:
    """Add the model, the pins file and the start-up files."""
    if model is not None:
        detector = by_id(model.detector_id).name
        needs_native = model.levels or detector not in PYTHON_DETECTORS
        if needs_native and not any("/core_" in name for name in bundle):
            raise IctusError(
                f"{'a cascade' if model.levels else detector} needs MicroPython's native module, "
                f"which this board would not get; train a default {' or '.join(PYTHON_DETECTORS)}"
            )
        bundle[MODEL] = model.data
    bundle[PINS] = (RUNTIME / PINS).read_bytes()
    return bundle | {name: (folder / name).read_bytes() for name in start_up}


def micropython_bundle(model: DeviceModel | None, archs: Iterable[InstructionSet]) -> Bundle:
    bundle = {}
    for name, source in _library().items():
        if name == _VIPER:
            bundle[f"lib/{name}"] = source
        else:
            bundle[f"lib/{name.removesuffix('.py')}.mpy"] = compile_module(name, source)
    with ThreadPoolExecutor() as pool:
        for modules in pool.map(build_modules, archs):
            bundle |= {f"lib/ictus/{name}": module for name, module in modules.items()}
    return _complete(bundle, model, RUNTIME, "main.py")


def circuitpython_bundle(model: DeviceModel | None) -> Bundle:
    """Return a bundle of source files, because CircuitPython's bytecode is not MicroPython's."""
    library = _library().items()
    bundle = {f"lib/{name}": _COLLECT + source for name, source in library if name != _VIPER}
    bundle[_SETTINGS] = _STACK_SETTING + b" = 8192\n"  # its default is too small for a lesson
    return _complete(bundle, model, RUNTIME / "circuitpython", "boot.py", "code.py")


def write_bundle(bundle: Bundle, folder: Path, one_by_one: bool = False) -> list[Path]:
    """Keep the user's pins and settings, and back up their start-up files. Return the backups.

    `one_by_one` replaces one file at a time, for a drive with no room for two bundles.
    """
    changes: dict[Path, bytes | None] = {}
    set_aside = []
    for name, content in bundle.items():
        path = folder / name
        if name == PINS and path.exists():
            continue
        if name == _SETTINGS and path.exists():
            existing = path.read_bytes().removeprefix(codecs.BOM_UTF8)
            content = existing if _STACK_SETTING in existing else content + existing
        is_start_up = name in START_UP_FILES and path.exists()
        if is_start_up and not path.read_bytes().startswith(FILE_MARKER):
            backup = next(each for n in count(1) if not (each := folder / f"{name}.{n}").exists())
            changes[backup] = path.read_bytes()
            set_aside.append(backup)
        changes[path] = content
    # A module of an older bundle would be imported in place of the new one.
    for package in PACKAGES:
        for path in (folder / package).rglob("*"):
            if path.suffix in (".py", ".mpy"):
                changes.setdefault(path, None)
    for step in [{path: new} for path, new in changes.items()] if one_by_one else [changes]:
        write_together(step)
    return set_aside
