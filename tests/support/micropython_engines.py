"""The MicroPython runtime on each interpreter that the tests have, with each of its engines."""

import functools
import subprocess
import time
from contextlib import contextmanager

from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.boards.micropython import find_micropython, run_micropython, unix_environment
from ictus_tools.boards.pipes import run_piped
from ictus_tools.targets.micropython import native, ulab
from ictus_tools.targets.micropython.bundle import micropython_bundle, write_bundle
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.support.requirements import need_micropython, need_native, need_ulab

ENGINES = ("native", "viper", "plain", "ulab")


@functools.cache
def shipped_model():
    """It is retrained from time to time, so compare its decisions only with the core's."""
    return load_model(PRETRAINED).device


@functools.cache
def _bundle(with_native):
    return micropython_bundle(None, [native.X64] if with_native else [])


def install(engine, folder, model=None):
    """Write a bundle in which this engine is the fastest available."""
    {"native": need_native, "ulab": need_ulab}.get(engine, need_micropython)()
    bundle = _bundle(engine == "native") | ({"model.bin": model.data} if model else {})
    write_bundle({n: b for n, b in bundle.items() if engine != "plain" or "viper" not in n}, folder)
    return folder


@contextmanager
def open_engine(engine, folder, model=None):
    install(engine, folder, model)
    is_ulab = engine == "ulab"
    with run_piped(ulab.command(), folder) if is_ulab else run_micropython(str(folder)) as port:
        yield port


@contextmanager
def running(engine, folder, model=None):
    with open_engine(engine, folder, model) as port:
        board = Board(Link(port, engine))
        assert board.greeting.name == f"micropython {engine}"
        yield board


def run_script(folder, script, heap="2m", *arguments):
    """Return what a program prints on the Unix port."""
    need_micropython()
    (folder / "script.py").write_text(script)
    done = subprocess.run(
        [find_micropython(), "-X", f"heapsize={heap}", "script.py", *arguments],
        cwd=folder,
        env=unix_environment(),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class InProcess:
    """A port to the runtime on CPython, with its files in a folder."""

    def __init__(self, folder, clock_ms=lambda: int(time.monotonic() * 1000)):
        from ictus_board.session import Session

        self.session, self._output = Session(clock_ms, f"{folder}/"), bytearray()

    @property
    def in_waiting(self):
        return len(self._output)

    def read(self, size=1):
        taken = bytes(self._output[:size])
        del self._output[:size]
        return taken

    def write(self, data):
        self._output += self.session.receive(data)
        return len(data)


def boot_on_cpython(folder, **options):
    return Board(Link(InProcess(folder, **options), "board"))
