"""Runs a bundle on real ulab, in MicroPython's WebAssembly build under Node."""

import shutil
import sys
from contextlib import AbstractContextManager
from pathlib import Path

from ictus_protocol import IctusError

from ...boards.pipes import PipePort, run_piped

_PACKAGE = Path(sys.prefix, "ulab/node_modules/@micropython/micropython-webassembly-pyscript")
_HOST = Path(__file__).with_name("ulab_host.mjs")


def has_ulab() -> bool:
    return _PACKAGE.is_dir() and shutil.which("node") is not None


def command(*arguments: str) -> list[str | Path]:
    if not has_ulab():
        raise IctusError(
            "MicroPython with ulab is not installed; install Node.js and run `make setup`"
        )
    return ["node", _HOST, _PACKAGE, *arguments]


def run_board(folder: Path) -> AbstractContextManager[PipePort]:
    """The board works on a copy of the folder, so what it learns goes with it."""
    return run_piped(command(), folder)
