"""Finds and runs the external programs that the tools need."""

import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from ictus_protocol import IctusError


def find_program(name: str) -> Path | None:
    """Look for a program where `make setup` installs it, and then on the PATH."""
    found = shutil.which(name, path=Path(sys.prefix, name, "bin")) or shutil.which(name)
    return Path(found).resolve() if found else None


def run_program(
    command: Sequence[str | Path],
    folder: Path | None = None,
    timeout_s: float | None = None,
    timeout_message: str = "",
    environment: Mapping[str, str] | None = None,
) -> "subprocess.CompletedProcess[str]":
    """Run a command with no input, and capture its output as text. The caller checks the status."""
    try:
        return subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout_s,
        )
    except subprocess.TimeoutExpired as error:
        raise IctusError(timeout_message) from error
