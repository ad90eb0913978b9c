"""A connection to a board that reconnects after a failure, and keeps its clock set."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from ictus_protocol import IctusError

from ..boards.board import Board
from ..boards.clock import set_clock
from ..boards.link import BoardVanishedError, Link, Port
from ..boards.ports import find_target_port, open_port

OpenPort = Callable[[], tuple[str, AbstractContextManager[Port]]]

_CLOCK_PERIOD_S = 600


class Connection:
    def __init__(self, opener: OpenPort) -> None:
        self._open_port, self._stack = opener, ExitStack()
        self._link: Link | None = None
        self._board: Board | None = None

    @classmethod
    def to(cls, port: str | None) -> "Connection":
        """A debug probe may reappear under another port name, so search at each reconnection."""
        return cls(lambda: (name := port or find_target_port(), open_port(name)))

    @property
    def is_up(self) -> bool:
        return self._board is not None

    def board(self) -> Board:
        if self._link is None:
            name, opening = self._open_port()
            self._link = Link(self._stack.enter_context(opening), name)
        if self._board is None:
            self._board = Board(self._link)
            self._link.slow_board = False  # a board too busy to answer is not detecting either
            self._clock_due_s = time.monotonic()
        if time.monotonic() >= self._clock_due_s:
            set_clock(self._board)
            self._clock_due_s += _CLOCK_PERIOD_S
        return self._board

    def failed(self, error: IctusError | OSError) -> None:
        """Opening a port resets some boards, so the port stays open after a mere timeout."""
        self._board = None
        if isinstance(error, BoardVanishedError | OSError):
            self.close()

    def close(self) -> None:
        self._link = self._board = None
        self._stack.close()
