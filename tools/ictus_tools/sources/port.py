"""The virtual board with a live source. It catches up with that before it answers a request."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

from ictus_device.model import Signal
from ictus_device.stream import Piece
from ictus_device.virtual import VirtualBoard

from ..boards.board import Board
from ..boards.clock import set_clock
from ..boards.flash_file import open_flash
from ..boards.link import Link
from ..model_names import packaged
from .address import Address
from .brainflow import open_brainflow
from .lsl import open_lsl
from .recording import open_playback


class Source(Protocol):
    def start(self, signal: Signal) -> None:
        """Deliver this signal from now on, or say why that is impossible."""

    def read(self) -> Iterator[Piece]:
        """Yield what has arrived since the last call, without waiting."""


_OPENERS: dict[str, Callable[[Address], AbstractContextManager[Source]]] = {
    "live": open_playback,
    "brainflow": open_brainflow,
    "lsl": open_lsl,
}


class LivePort:
    def __init__(self, board: VirtualBoard, source: Source) -> None:
        self._board, self._source, self._stream = board, source, 0
        self.read = board.read

    @property
    def in_waiting(self) -> int:
        return self._board.in_waiting

    def write(self, data: bytes) -> int:
        stream = self._board.listen()
        if stream and stream != self._stream:
            self._source.start(self._board.signal)
        self._stream = stream
        for piece in self._source.read() if stream else ():
            self._board.feed_live(piece)
        return self._board.write(data)


@contextmanager
def open_live(name: str) -> Iterator[LivePort]:
    """A flash that has no model gets the pretrained one."""
    address = Address(name)
    with ExitStack() as stack:
        path = address.option("flash", Path)
        virtual = VirtualBoard(stack.enter_context(open_flash(path)) if path else None)
        board = Board(Link(virtual, address.name))
        set_clock(board)
        if not board.status().model_size:
            board.install(packaged("pretrained"))
        yield LivePort(virtual, stack.enter_context(_OPENERS[address.kind](address)))
