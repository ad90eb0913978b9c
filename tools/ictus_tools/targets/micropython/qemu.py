"""Builds a Cortex-M4F MicroPython from its source tree, and runs programs on it in QEMU."""

import os
import shutil
import struct
import tempfile
from pathlib import Path, PurePosixPath

from ictus_protocol import IctusError

from ...programs import run_program
from . import native
from .bundle import Bundle

BOARD = native.RUNTIME / "qemu"

_QEMU = "qemu-system-arm"
_START_ADDRESS, _FILES_ADDRESS = 0x20000000, 0x21000000  # as in board.c and disk.py
_TIMEOUT_S = 300


def why_not() -> str | None:
    if shutil.which(_QEMU) is None:
        return f"{_QEMU} is not on the PATH; install QEMU"
    return native.why_not(native.ARMV7EMSP)


def build_interpreter(folder: Path, short_floats: bool = False) -> Path:
    """With `short_floats`, a float has 30 bits and takes no heap, as on CircuitPython."""
    tree = native.find_source_tree()
    if tree is None or why_not():
        raise IctusError(f"cannot run MicroPython in QEMU: {why_not()}")
    # make cannot take a path with a space, which a temporary folder is least likely to have.
    board = shutil.copytree(BOARD, folder / "board")
    (folder / "source").symlink_to(tree)
    done = run_program(
        [
            *("make", f"-j{os.cpu_count() or 1}", "-C", folder / "source" / "ports" / "qemu"),
            *("BOARD=board", f"BOARD_DIR={board}", f"BUILD={folder / 'build'}", "FROZEN_MANIFEST="),
            "CFLAGS_EXTRA=" + "-DMICROPY_OBJ_REPR=MICROPY_OBJ_REPR_C" * short_floats,
        ]
    )
    if done.returncode != 0:
        raise IctusError(f"{tree}: its QEMU port did not build; use 1.25.\n{done.stderr.strip()}")
    return folder / "build" / "firmware.elf"


def _pack(files: Bundle) -> bytes:
    folders = {f"{parent}/" for name in files for parent in PurePosixPath(name).parents[:-1]}
    entries = dict.fromkeys(sorted(folders), b"") | files | {"": b""}
    return b"".join(
        struct.pack("<II", len(name), len(content)) + name.encode() + content
        for name, content in entries.items()
    )


def prepare(
    interpreter: Path, files: Bundle, script: str, heap_bytes: int, folder: Path
) -> list[str]:
    """Return the command that, in `folder`, runs the script on a board with these files."""
    programs = f"{(BOARD / 'disk.py').read_text(encoding='utf-8')}\0{script}\0\0"
    (folder / "start").write_bytes(struct.pack("<I", heap_bytes) + programs.encode())
    (folder / "files").write_bytes(_pack(files))
    return [
        *(_QEMU, "-machine", "mps2-an386", "-icount", "shift=0", "-semihosting"),
        *("-display", "none", "-monitor", "none", "-serial", "stdio", "-nic", "none"),
        *("-kernel", str(interpreter)),
        *("-device", f"loader,file=start,addr={_START_ADDRESS},force-raw=on"),
        *("-device", f"loader,file=files,addr={_FILES_ADDRESS},force-raw=on"),
    ]


def run(interpreter: Path, files: Bundle, script: str, heap_bytes: int) -> str:
    """Return what the script prints. Each instruction takes 1 ns."""
    with tempfile.TemporaryDirectory() as folder:
        command = prepare(interpreter, files, script, heap_bytes, Path(folder))
        hung = "MicroPython hung in QEMU; use QEMU 7.2 or later"
        done = run_program(command, Path(folder), _TIMEOUT_S, hung)
    if done.returncode != 0:
        raise IctusError(f"MicroPython failed in QEMU.\n{(done.stdout + done.stderr).strip()}")
    return done.stdout
