"""Boards, as the Python interface shows them."""

from collections.abc import Iterator
from contextlib import contextmanager

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_tools.boards import board as internal
from ictus_tools.boards import ports
from ictus_tools.runs.replay import Replay
from ictus_tools.runs.results import stream_to_decide

from ._detection import Detection, detection_of
from ._models import Model, device_of, load_model
from ._recordings import Recording, opened


class Board:
    """A real, emulated or virtual board, from `connect`."""

    def __init__(self, connected: internal.Board, /) -> None:
        self._connected: internal.Board | None = connected
        self._name: str = connected.greeting.name
        self._model: DeviceModel | None = None  # known to be on the board

    def __repr__(self) -> str:
        return f"<ictus.Board {self.name}>"

    @property
    def name(self) -> str:
        """What the board calls itself."""
        return self._name

    def install(self, model: Model) -> None:
        """Make the board run this model from now on. It keeps its old one if this one fails."""
        device, self._model = device_of(model), None
        self._board.install(device)
        self._model = device

    def replay(self, recording: Recording, *, realtime: bool = False) -> Detection:
        """Stream a recording through the board. One that has no model gets the pretrained one."""
        source, board = opened(recording), self._board
        if not board.status().model_size:
            self.install(load_model())
        self._model = self._model or board.download()
        replay = Replay(board, self._model, source)
        replay.run(stream_to_decide(source, self._model.signal), realtime)
        return detection_of(replay.result())

    @property
    def _board(self) -> internal.Board:
        if self._connected is None:
            raise IctusError(f"the {self.name} board is closed; use it inside its `with` block")
        return self._connected


@contextmanager
def connect(port: str | None = None) -> Iterator[Board]:
    """Open what the command line's --port would, for the length of a `with` block."""
    with ports.connect(port) as connected:
        board = Board(connected)
        try:
            yield board
        finally:
            board._connected = None
