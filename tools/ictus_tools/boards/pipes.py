"""A board that is a child process, with its standard input and output as the serial line."""

import os
import select
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NoReturn

_TIMEOUT_S = 1.0
_TAIL_BYTES = 1000  # of output, kept to explain a crash


class PipePort:
    def __init__(self, process: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        self.process = process
        self._input, self._output, self._errors = process.stdin, process.stdout, errors
        self._received = bytearray()
        self._tail = b""  # MicroPython prints its tracebacks on the line

    def _receive(self, timeout_s: float) -> None:
        if not self._received and select.select([self._output], [], [], timeout_s)[0]:
            self._received += os.read(self._output.fileno(), 1 << 16) or self._raise_stopped()
            self._tail = (self._tail + self._received)[-_TAIL_BYTES:]

    def _raise_stopped(self) -> NoReturn:
        self._errors.seek(0)
        text = self._errors.read() or self._tail.rpartition(b"\0")[2]
        output = text.decode(errors="replace").strip().splitlines()[-3:]
        raise OSError(f"it stopped: {' / '.join(map(str.strip, output)) or 'no reason given'}")

    @property
    def in_waiting(self) -> int:
        self._receive(0)
        return len(self._received)

    def read(self, size: int = 1) -> bytes:
        self._receive(_TIMEOUT_S)
        taken = bytes(self._received[:size])
        del self._received[:size]
        return taken

    def write(self, data: bytes) -> int:
        try:
            return self._input.write(data)
        except BrokenPipeError:
            self._tail += self._output.read()
            self._raise_stopped()


@contextmanager
def run_piped(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> Iterator[PipePort]:
    """Start a program in a folder, and kill it afterwards."""
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            command,
            bufsize=0,
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
        ) as process,
    ):
        try:
            yield PipePort(process, errors)
        finally:
            process.kill()
