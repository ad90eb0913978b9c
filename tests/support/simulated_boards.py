"""A Python board that runs its own start-up file among the simulated hardware of simulation/."""

import functools
import json
import os
import select
import socket
import subprocess
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import read_events
from ictus_tools.boards.micropython import find_micropython, unix_environment
from ictus_tools.targets.micropython import native, qemu
from ictus_tools.targets.micropython.bundle import circuitpython_bundle, micropython_bundle
from tests.support.alert_receivers import HOST, PASSWORD
from tests.support.factories import loudness_model
from tests.support.requirements import need_micropython, need_native, need_qemu

SIMULATION = Path(__file__).with_name("simulation")
UV_PER_CODE = {"ADS1299": 4.5e6 / 24 / 2**23, "ADS1292": 2.42e6 / 12 / 2**23}
PINS = """BUTTON, LED, BUZZER = 15, "LED", 14
FRONT_END = dict(spi=0, sck=2, mosi=3, miso=4, cs=5, drdy=6, reset=7)
"""
ONSET_S, END_S = 20, 60  # of the seizure in the fixture `record_uv`
QUIET_UV = 20 * np.sin(2 * np.pi * 6 * np.arange(250) / 250)[:, None] + [40_000, 0]


@functools.cache
def _bundle(platform, arch):
    if platform == "circuitpython":
        return circuitpython_bundle(None)
    return micropython_bundle(None, [arch] if arch else [])


def board_files(
    model, microvolts, platform="stm32", arch=native.X64, part="ADS1299", pins=PINS, extra=()
):
    """On stm32 an interrupt reads the frames through `machine.SPI`, and elsewhere PIO does."""
    need_native(arch) if arch else need_micropython()
    codes = np.rint(np.float64(microvolts) / UV_PER_CODE[part]).astype(">i4")
    adapter = "as_circuitpython" if platform == "circuitpython" else "as_micropython"
    argument = "" if platform == "circuitpython" else repr(platform)
    return _bundle(platform, arch) | {
        **dict(extra),
        "model.bin": model.data,
        "ictus_pins.py": pins.encode(),
        "codes.bin": codes.reshape(-1, 1).view(np.uint8)[:, 1:].tobytes(),
        "adc.json": json.dumps({"part": part}).encode(),
        "start.py": f"import {adapter}; {adapter}.start({argument})".encode(),
        **{f"{n}.py": (SIMULATION / f"{n}.py").read_bytes() for n in ("world", adapter)},
    }


def radio_files(ports=None):
    """`ports` maps each port that the board may ask for to the test's own on loopback."""
    umqtt = Path(os.environ.get("ICTUS_UMQTT", SIMULATION / "umqtt_simple.py"))
    return {
        "radios.py": (SIMULATION / "radios.py").read_bytes(),
        "radios.json": json.dumps(ports or {}).encode(),
        "lib/umqtt/__init__.py": b"",
        "lib/umqtt/simple.py": umqtt.read_bytes(),
    }


class SimulatedBoard:
    """Also a port. Time passes only in `run`, or with `follows_clock` as it does for the test."""

    def __init__(self, files, folder, interpreter=None, heap_bytes=1 << 20, follows_clock=False):
        """`interpreter` is one for QEMU, or None for the Unix port."""
        self._folder, self._in_qemu = folder, interpreter is not None
        self._follows_clock, self._behind_s, self._socket = follows_clock, 0, None
        self.console, self._received, self.resets = [], bytearray(), 0
        self._link = Link(self, "simulated")
        if interpreter:
            self._command = qemu.prepare(interpreter, files, "import start", heap_bytes, folder)
        else:
            for name, content in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            self._command = [find_micropython(), "-X", f"heapsize={heap_bytes}", "start.py"]
        self._start()
        self._await_result()

    def _start(self):
        self._process = subprocess.Popen(
            self._command,
            bufsize=0,
            cwd=self._folder,
            env=unix_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self._pending = b""

    def close(self):
        with self._process:
            self._process.kill()
        self._serve_socket("close", None)

    def _next_line(self):
        while b"\n" not in self._pending:
            assert select.select([self._process.stdout], [], [], 120)[0], self.console
            chunk = self._process.stdout.read(1 << 16)
            assert chunk, "\n".join(self.console)
            self._pending += chunk
        line, _, self._pending = self._pending.partition(b"\n")
        return line.decode().strip()

    def _say(self, value):
        self._process.stdin.write(json.dumps(value).encode() + b"\n")

    def _serve_socket(self, operation, argument):
        if operation == "connect":
            self._socket = socket.create_connection(("127.0.0.1", argument))
        elif operation == "write":
            return self._socket.send(bytes.fromhex(argument))
        elif operation == "read":
            is_ready = select.select([self._socket], [], [], 0.01)[0]
            return self._socket.recv(argument).hex() if is_ready else None
        elif self._socket:
            self._socket.close()
        return None

    def _await_result(self):
        while True:
            if not (line := self._next_line()).startswith("@"):
                self.console.append(line)
                continue
            kind, *fields = json.loads(line[1:])
            if kind == "socket":
                self._say(self._serve_socket(*fields))
            elif kind == "reset":
                self.resets += 1
                self._serve_socket("close", None)
                if not self._in_qemu:
                    self.close()
                    self._start()
            else:
                assert not any("Traceback" in each for each in self.console), self.console
                result, sent, self.buzzes, self._lit_us = fields
                self._received += bytes.fromhex(sent)
                self._ran_s = time.monotonic()
                return result

    def run(self, seconds, expression="None"):
        """Evaluate one of world.py's commands, let the time pass, and return its result."""
        self._say([expression, round(seconds * 1e6)])
        return self._await_result()

    def command(self, expression):
        return self.run(0, expression)

    def tap(self, times=1):
        for _ in range(times):
            self.run(0.1, "press(True)")
            self.run(0.1, "press(False)")
        self.run(0.6)

    def outputs(self):
        """Return the tenths of 3.2 s for which the LED is lit, and whether the buzzer sounds."""
        self.run(3.2)
        return round(self._lit_us / 1e5), bool(self.buzzes)

    def host(self):
        return Board(self._link)

    def log(self):
        return list(read_events(self.host()).values())

    @property
    def in_waiting(self):
        return len(self._received)

    def read(self, size=1):
        taken = bytes(self._received[:size])
        del self._received[:size]
        return taken

    def write(self, data):
        self._behind_s += time.monotonic() - self._ran_s
        if self._follows_clock and self._behind_s > 0.05:
            self.run(min(self._behind_s, 20))
            self._behind_s = 0
        self.command(f"receive({data.hex()!r})")
        return len(data)


def open_live_board(folder, in_qemu):
    """Return a port for tests/hil: a board that is live whenever no host streams to it."""
    if in_qemu:
        need_qemu()
    files = board_files(
        loudness_model(), QUIET_UV, arch=native.ARMV7EMSP if in_qemu else native.X64
    )
    interpreter = qemu.build_interpreter(folder) if in_qemu else None
    board = SimulatedBoard(files, folder, interpreter, 1 << 20, follows_clock=True)
    board.run(7)
    return closing(board)


def mqtt_pins(**changes):
    settings = {"url": f"mqtt://monitor@{HOST}", "password": PASSWORD, "name": "kim"}
    return f"WIFI = ('home', 'secret')\nMQTT = {settings | {'time_server': None} | changes!r}\n"
