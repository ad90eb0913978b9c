"""Runs a bundle on real ulab, in MicroPython's WebAssembly build under Node."""

import shutil
import sys
from pathlib import Path

from ictus_protocol import IctusError

_PACKAGE = Path(sys.prefix, "ulab/node_modules/@micropython/micropython-webassembly-pyscript")
_HOST = Path(__file__).with_name("ulab_host.mjs")


def has_ulab() -> bool:
    return _PACKAGE.is_dir() and shutil.which("node") is not None


def command(*arguments: str) -> list[str | Path]:
    """Return the command that runs a script, or else a board, on a copy of the current folder."""
    if not has_ulab():
        raise IctusError(
            "MicroPython with ulab is not installed; install Node.js and run `make setup`"
        )
    return ["node", _HOST, _PACKAGE, *arguments]
