"""Runs the MicroPython runtime on the interpreter's Unix port."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ictus_protocol import IctusError

from ..programs import find_program
from ..targets.micropython import native
from ..targets.micropython.bundle import micropython_bundle, write_bundle
from .pipes import PipePort, run_piped

PYTHON_ENGINE = "python"


def find_micropython() -> Path | None:
    return find_program("micropython")


def unix_environment() -> dict[str, str]:
    """Return an environment with a board's module search path."""
    return {**os.environ, "MICROPYPATH": ":lib"}


@contextmanager
def run_micropython(given: str) -> Iterator[PipePort]:
    """Boot a folder from `ictus build`, or a new bundle: for "python", one with no native code."""
    program = find_micropython()
    if program is None:
        raise IctusError(
            "MicroPython's Unix port is not installed; run `make setup`, put conda-forge's "
            "micropython on the PATH, or use --port virtual"
        )
    with ExitStack() as stack:
        if given in ("", PYTHON_ENGINE):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            instruction_sets = [] if given or native.why_not(native.X64) else [native.X64]
            write_bundle(micropython_bundle(None, instruction_sets), folder)
        elif not ((folder := Path(given)) / "main.py").is_file():
            raise IctusError(
                f"{folder}: this is no bundle; make one with `ictus build --board micropython`"
            )
        yield stack.enter_context(run_piped([program, "main.py"], folder, unix_environment()))
