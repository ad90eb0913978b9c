"""A connection to a board that reconnects after a failure."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from ictus_protocol import IctusError

from ..boards.board import Board
from ..boards.link import BoardVanishedError, Link, Port

OpenPort = Callable[[], tuple[str, AbstractContextManager[Port]]]


class Connection:
    def __init__(self, open_port: OpenPort) -> None:
        self._open_port, self._stack = open_port, ExitStack()
        self._link: Link | None = None
        self._board: Board | None = None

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
        return self._board

    def failed(self, error: IctusError | OSError) -> None:
        """Opening a port resets some boards, so the port stays open after a mere timeout."""
        self._board = None
        if isinstance(error, BoardVanishedError | OSError):
            self.close()

    def close(self) -> None:
        self._link = self._board = None
        self._stack.close()
