"""Runs a firmware image in Renode, with the board's UART on a pseudo-terminal."""

import os
import queue
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_device import sources
from ictus_protocol import IctusError
from ictus_trainer.storage.limits import check_size

from ..programs import find_program
from ..targets.table import DEFAULT_TARGET, Target

_TIMEOUT_S = 600  # for a command; on a busy computer, starting can take minutes
_EXIT_TIMEOUT_S = 5
_VIRTUAL_TIME = re.compile(r"virtual time: (\d+):(\d+):(\d+[.,]\d+)")
_SHARED_MODELS = sources.DEVICE / "renode"
_PROMPT = re.compile(r"^(\(\S+\) )+")

# Renode's monitor has no way to quote a path, so it runs in a folder that holds all it needs.
# Its default quantum of 0.1 ms would make a replay four times slower.
_SCRIPT = """\
include @models.cs
mach create "{target.name}"
machine LoadPlatformDescription @{target.renode_platform}
logLevel 3
emulation SetGlobalQuantum "0.002"
sysbus LoadBinary @ictus.bin {target.flash_address:#x}
macro reset "cpu VectorTableOffset {target.flash_address:#x}"
runMacro $reset
emulation CreateUartPtyTerminal "line" "uart" true
connector Connect {target.renode_uart} line
start
"""


class RenodeStoppedError(IctusError):
    """The emulator itself has ended or hung."""


def find_renode() -> Path | None:
    return find_program("renode")


def _conda_variables(program: Path) -> dict[str, str]:
    """conda-forge's launcher expects its environment to be active."""
    prefix = program.parent.parent
    if not (prefix / "libexec" / "renode-cli").is_dir():
        return {}
    return {"CONDA_PREFIX": str(prefix), "DOTNET_ROOT": str(prefix / "lib" / "dotnet")}


def _joined_models(platform: Path) -> str:
    """Return the C# files as one, because Renode takes about a second to compile each."""
    paths = sorted([*_SHARED_MODELS.glob("*.cs"), *platform.glob("*.cs")])
    files = {path.name: path.read_text("utf-8") for path in paths}
    imports, models = files.pop("imports.cs", ""), "".join(files.values())
    return f"{imports}namespace Antmicro.Renode.Peripherals.Miscellaneous\n{{\n{models}}}\n"


class Renode:
    """A running emulator. `device` is the serial port of the board inside it."""

    def __init__(self, process: "subprocess.Popen[str]", device: Path) -> None:
        self.device = device
        self._process = process
        self._one_command = threading.Lock()
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        threading.Thread(target=self._read_output, daemon=True).start()

    def _read_output(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            for line in output:
                self._lines.put(_PROMPT.sub("", line).strip())
        self._lines.put(None)

    def command(self, text: str) -> str:
        """Run a command in Renode's monitor, and return what it printed."""
        assert self._process.stdin is not None
        marker = '"command done"'
        lines: list[str] = []
        with self._one_command, suppress(BrokenPipeError, queue.Empty):
            self._process.stdin.write(f"{text}\nstring {marker}\n")
            self._process.stdin.flush()
            while (line := self._lines.get(timeout=_TIMEOUT_S)) is not None:
                if line == marker:
                    return "\n".join(lines)
                if line and line != text and marker not in line:
                    lines.append(line)
            self._lines.put(None)  # for the next command
        raise RenodeStoppedError(self._why_it_stopped(" / ".join(lines[-3:])))

    def _why_it_stopped(self, output: str) -> str:
        try:
            status = self._process.wait(_EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            return f"Renode has not answered for {_TIMEOUT_S} s; try again, or use --port virtual"
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return (
            f"Renode stopped: it {how}{f' ({output})' if output else ''}; check that memory is "
            "not short, or reinstall it with `make setup`"
        )

    def elapsed_s(self) -> float:
        """Return the emulated time, which falls behind the host's on a busy computer."""
        output = self.command("currentTime")
        if not (found := _VIRTUAL_TIME.search(output)):
            raise IctusError(f"Renode does not tell its time; use version 1.16.\n{output}")
        return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3].replace(",", "."))

    def play(self, microvolts: NDArray[np.float32]) -> None:
        """Plug in an ADC whose inputs are these [sample][channel], at 250 Hz and in a loop."""
        path = self.device.with_name("electrodes.f32")
        microvolts.astype("<f4").tofile(path)
        self.command(f'adc Play "{path.name}" {microvolts.shape[1]}')


@contextmanager
def run_renode(image: Path, target: Target = DEFAULT_TARGET) -> Iterator[Renode]:
    """Boot a .bin image, and stop the emulator afterwards."""
    program = find_renode()
    if program is None:
        raise IctusError(
            "Renode is not installed; run `make setup`, put conda-forge's renode-cli on the PATH, "
            "or use --port virtual"
        )
    fix = "name the .bin from `ictus build`"
    if image.suffix != ".bin" or not image.is_file():
        raise IctusError(f"{image}: this is no firmware image; {fix}")
    check_size(image.stat().st_size, target.flash_bytes, f"{image}: it", fix)
    with tempfile.TemporaryDirectory() as name:
        folder, platform = Path(name), target.folder / "renode"
        shutil.copytree(platform, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        shutil.copyfile(image, folder / "ictus.bin")
        (folder / "boot.resc").write_text(_SCRIPT.format(target=target), encoding="utf-8")
        (folder / "models.cs").write_text(_joined_models(platform), encoding="utf-8")
        process = subprocess.Popen(
            [program, "--disable-gui", "--console", "--plain", "--config", "config"],
            cwd=folder,
            env={**os.environ, **_conda_variables(program), "TMPDIR": name},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        try:
            renode = Renode(process, folder / "uart")
            output = renode.command("include @boot.resc")
            if not renode.device.exists():
                raise IctusError(f"Renode could not start the board; use version 1.16.\n{output}")
            yield renode
        finally:
            process.kill()
            process.wait()
            with suppress(BrokenPipeError):
                assert process.stdin is not None
                process.stdin.close()
