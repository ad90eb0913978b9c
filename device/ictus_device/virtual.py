"""The virtual board: the firmware's core in this process, behind the same protocol."""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import cast

import numpy as np

from ictus_protocol import IctusError

from ._core import ffi, lib
from .flash import Flash
from .memory import Pointer, aligned_copy, allocate
from .model import SIGNAL_END, Signal, signal_of_model
from .stream import Gap, Piece

# An exception cannot pass through C, so one from a callback, as from Ctrl-C, is kept by thread.
_raised: dict[int, BaseException] = {}


def _defer_error(kind: object, error: BaseException, traceback: object) -> None:
    _raised.setdefault(threading.get_ident(), error)


def _call(function: Callable[..., int], *arguments: object) -> int:
    """Call the core, and then raise any exception from its callbacks."""
    try:
        return function(*arguments)
    finally:
        if error := _raised.pop(threading.get_ident(), None):
            raise error


class VirtualBoard:
    """A board that reads and writes like a serial port, and answers before `write` returns."""

    def __init__(
        self,
        flash: Flash | None = None,
        built_in: bytes = b"",
        ram_bytes: int = 4 << 20,
        clock_s: Callable[[], float] = time.monotonic,
        stamp: int = 0,
    ) -> None:
        self.flash = flash or Flash()
        self._clock_s = clock_s
        self._output = bytearray()
        self._restart_due = False
        # The port only points at these, so they are held here.
        self._pointers = {
            "context": ffi.new_handle(self),
            "flash": ffi.from_buffer("uint8_t[]", self.flash.content),
            "ram": allocate(ram_bytes),
            "examples": allocate(lib.ICTUS_EXAMPLES_SIZE(self.flash.retention.history_s)),
            "built_in": aligned_copy(built_in),
            "name": ffi.new("char[]", b"virtual"),
        }
        self._port = ffi.new(
            "ictus_port *",
            {
                **self._pointers,
                "send": lib.virtual_send,
                "erase": lib.virtual_erase,
                "program": lib.virtual_program,
                "restart": lib.virtual_restart,
                "milliseconds": lib.virtual_milliseconds,
                "time": lib.virtual_time,
                "set_time": lib.virtual_set_time,
                **asdict(self.flash.geometry),
                **asdict(self.flash.retention),
                "flash_size": len(self.flash.content),
                "slot_size": self.flash.slot_size,
                "signatures_size": self.flash.signatures_size,
                "ram_size": ram_bytes,
                "built_in_size": len(built_in),
                "stamp": stamp,
            },
        )
        if problem := lib.ictus_board_port_problem(self._port):
            raise IctusError(f"the virtual board cannot start: {ffi.string(problem).decode()}")
        self._board = ffi.new("ictus_board *")
        self.power_cycle()

    def power_cycle(self) -> None:
        """Reset the board as a power cut does: only the flash is kept."""
        self._output.clear()
        self._epoch_s: float | None = None  # the calendar's time when `clock_s` read 0
        self._boot(lib.ICTUS_RESET_POWER)

    def _boot(self, cause: int) -> None:
        self._restart_due = False
        self._port.reset_cause = cause
        _call(lib.ictus_board_start, self._board, self._port)

    @property
    def in_waiting(self) -> int:
        return len(self._output)

    def read(self, size: int = 1) -> bytes:
        taken = bytes(self._output[:size])
        del self._output[:size]
        return taken

    def write(self, data: bytes) -> int:
        _call(lib.ictus_board_receive, self._board, data, len(data))
        if self._restart_due:
            self._boot(lib.ICTUS_RESET_SOFTWARE)
        return len(data)

    @property
    def buzzes(self) -> bool:
        return bool(_call(lib.ictus_board_buzzes, self._board))

    @property
    def signal(self) -> Signal:
        """What a live source must deliver. The board must have a model."""
        model = lib.ictus_board_model(self._board)
        return signal_of_model(ffi.buffer(model.bytes, model.size)[:SIGNAL_END])

    def gesture(self, action: int) -> int:
        """Act as if the button had given this action. Return the status."""
        return int(_call(lib.ictus_board_act, self._board, action, 0, ffi.new("ictus_event *")))

    def listen(self) -> int:
        """Act as a board with a live source. Return its live stream's number, or 0."""
        return int(_call(lib.ictus_board_go_live, self._board))

    def feed_live(self, piece: Piece, lead_off: int = 0) -> None:
        """Deliver the model's channels from that source. They are dropped unless it is live.

        `lead_off` has a bit for each channel that has a loose electrode.
        """
        self.listen()
        samples = (
            ffi.NULL
            if isinstance(piece, Gap)
            else ffi.from_buffer("int16_t[]", np.ascontiguousarray(piece, np.int16))
        )
        _call(lib.ictus_board_feed, self._board, samples, len(piece), lead_off)


def _board(context: Pointer) -> VirtualBoard:
    return cast(VirtualBoard, ffi.from_handle(context))


def virtual_send(context: Pointer, data: Pointer, count: int) -> None:
    _board(context)._output += ffi.buffer(data, count)


def virtual_erase(context: Pointer, offset: int) -> bool:
    return _board(context).flash.erase(offset)


def virtual_program(context: Pointer, offset: int, words: Pointer, size: int) -> bool:
    return _board(context).flash.program(offset, ffi.buffer(words, size)[:])


def virtual_restart(context: Pointer) -> None:
    _board(context)._restart_due = True


def virtual_milliseconds(context: Pointer) -> int:
    return int(_board(context)._clock_s() * 1000) % (1 << 32)


def virtual_time(context: Pointer) -> int:
    board = _board(context)
    return 0 if board._epoch_s is None else int(board._epoch_s + board._clock_s()) % (1 << 32)


def virtual_set_time(context: Pointer, time_s: int) -> None:
    board = _board(context)
    board._epoch_s = time_s - board._clock_s()


for _hook in (
    virtual_send,
    virtual_erase,
    virtual_program,
    virtual_restart,
    virtual_milliseconds,
    virtual_time,
    virtual_set_time,
):
    ffi.def_extern(onerror=_defer_error)(_hook)
