"""The link to an emulator that is slow, halted or dead."""

import signal
import threading

import pytest

from ictus_device.virtual import VirtualBoard
from ictus_tools.boards import link, renode_port
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import BoardLostError, Link
from ictus_tools.boards.ports import open_serial
from ictus_tools.boards.renode import RenodeStoppedError, run_renode
from ictus_tools.boards.renode_port import RenodePort
from tests.support.boards import small_flash
from tests.support.requirements import need_renode


class SlowEmulator:
    """Stands for Renode, its line and the host's clock. A read that gets nothing takes 1 s."""

    def __init__(self, speed, answers_after_s):
        self.board, self.speed, self.answers_after_s = (
            VirtualBoard(small_flash()),
            speed,
            answers_after_s,
        )
        self.host_s = self.due_s = 0.0
        self.in_waiting = 0

    def monotonic(self):
        return self.host_s

    def elapsed_s(self):
        return self.host_s * self.speed

    def write(self, data):
        if not self.board.in_waiting:
            self.due_s = self.elapsed_s() + self.answers_after_s
        return self.board.write(data)

    def read(self, size):
        received = self.board.read(size) if self.elapsed_s() >= self.due_s else b""
        self.host_s += not received
        return received


@pytest.fixture
def connect(monkeypatch):
    def to(emulator):
        monkeypatch.setattr(renode_port, "time", emulator)
        monkeypatch.setattr(link, "time", emulator)
        return Board(Link(RenodePort(emulator, emulator), "emulated"))

    return to


def test_an_emulator_at_a_thousandth_of_real_time_is_waited_for(connect):
    emulator = SlowEmulator(speed=0.001, answers_after_s=0.5)
    board = connect(emulator)
    assert board.status().model_size == 0
    assert emulator.host_s >= 1000
    assert board.link.retries == 0


@pytest.mark.parametrize("speed", [1, 0.01])
def test_silent_firmware_is_given_up_after_seconds_of_its_own_time(connect, speed):
    emulator = SlowEmulator(speed, answers_after_s=float("inf"))
    with pytest.raises(BoardLostError, match="does not answer"):
        connect(emulator)
    assert 6 <= emulator.elapsed_s() <= 13


def test_an_emulator_whose_clock_stands_still_is_reported_as_halted(connect):
    with pytest.raises(RenodeStoppedError, match="halted"):
        connect(SlowEmulator(speed=0, answers_after_s=0.5))


@pytest.mark.slow
def test_renode_may_be_suspended_and_its_death_is_reported(firmware, monkeypatch):
    need_renode()
    monkeypatch.setattr(link, "_REPLY_DEADLINE_S", 2.0)
    monkeypatch.setattr(link, "_MAX_TIMEOUTS", 2)
    with run_renode(firmware.image) as renode, open_serial(str(renode.device)) as line:
        board, process = Board(Link(RenodePort(line, renode), "renode")), renode._process
        process.send_signal(signal.SIGSTOP)
        threading.Timer(3, process.send_signal, [signal.SIGCONT]).start()
        assert board.status().model_size == 0
        process.kill()
        for _ in range(2):
            with pytest.raises(
                RenodeStoppedError, match="Renode stopped: it was killed by signal 9"
            ):
                board.status()
