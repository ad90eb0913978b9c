"""Serial lines with injected faults, and a virtual board behind a real pseudo-terminal."""

import os
import select
import threading
from contextlib import contextmanager


class FaultyLine:
    """Passes what is written and what is read through a function each."""

    def __init__(self, port, outward=bytes, inward=bytes):
        self.port, self.outward, self.inward = port, outward, inward

    @property
    def in_waiting(self):
        return self.port.in_waiting

    def write(self, data):
        return self.port.write(self.outward(data))

    def read(self, size=1):
        # Only a timeout gives nothing, so a read whose one byte was dropped is made again.
        while received := self.port.read(size):
            if damaged := self.inward(received):
                return damaged
        return b""


def drop(data, at):
    return data[:at] + data[at + 1 :]


def double(data, at):
    return data[: at + 1] + data[at:]


def corrupt(data, at):
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]


def zero(data, at):
    return data[:at] + b"\0" + data[at + 1 :]


FAULTS = (drop, double, corrupt, zero)


def every(distance, rng):
    """Return a function that does some damage about every `distance` bytes."""

    def damage(data):
        for at in reversed((rng.random(len(data)) < 1 / distance).nonzero()[0].tolist()):
            data = FAULTS[rng.integers(len(FAULTS))](data, at)
        return data

    return damage


@contextmanager
def on_a_pty(board, before_each=lambda received: True):
    """Serve a board on a pseudo-terminal, which vanishes once `before_each` returns False."""
    ours, theirs = os.openpty()
    done = threading.Event()

    def serve():
        received = 0
        while not done.is_set():
            if select.select([ours], [], [], 0.05)[0]:
                data = os.read(ours, 4096)
                received += len(data)
                if not before_each(received):
                    break
                board.write(data)
                os.write(ours, board.read(board.in_waiting))
        os.close(ours)

    name = os.ttyname(theirs)
    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield name
    finally:
        done.set()
        thread.join()
        os.close(theirs)
