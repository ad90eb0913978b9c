"""Boards in the public Python interface."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_tools.boards import board as internal
from ictus_tools.boards import ports
from ictus_tools.boards.installing import install, runnable_on
from ictus_tools.boards.settings import temporary_point
from ictus_tools.runs.operating_point import given_point
from ictus_tools.runs.replay import Replay, model_to_replay
from ictus_tools.runs.results import stream_to_decide

from ._detection import Detection, detection_of
from ._models import Model, device_of
from ._recordings import Recording, opened


class Board:
    """A real, emulated or virtual board, usable inside the `with` block of `connect`.

    Example:
        >>> with ictus.connect("virtual") as board:
        ...     board
        <ictus.Board virtual>
    """

    def __init__(self, connected: internal.Board, /) -> None:
        self._connected: internal.Board | None = connected
        self._name: str = connected.greeting.name
        self._model: DeviceModel | None = None  # known to be on the board

    def __repr__(self) -> str:
        return f"<ictus.Board {self.name}>"

    @property
    def name(self) -> str:
        """The name that the board reports, such as "nucleo-l476rg" or "virtual"."""
        return self._name

    def install(self, model: Model) -> None:
        """Upload a model, which the board stores and runs from then on.

        Args:
            model: The model to upload.

        Raises:
            IctusError: The model does not fit the board, or the link fails or is closed. The board
                keeps its old model.
            TypeError: The argument is not a `Model`.

        Warns:
            UserWarning: The board has learned signatures with its old model, or keeps a threshold
                that now applies to this one. Or its firmware is the first release's, so it gets
                the normal sensitivity alone, or pretrained-1 in place of the pretrained model.

        Example:
            >>> with ictus.connect("virtual") as board:
            ...     board.install(ictus.load_model())
        """
        self._install(runnable_on(self._board, device_of(model), warnings.warn))

    def _install(self, device: DeviceModel) -> None:
        self._model = None
        install(self._board, device, warnings.warn)
        self._model = device

    def replay(
        self,
        recording: Recording,
        *,
        realtime: bool = False,
        sensitivity: str | None = None,
        threshold: float | None = None,
        min_duration_s: int | None = None,
    ) -> Detection:
        """Stream a recording through the board, and return the board's decisions.

        A board that has no model first gets the pretrained one. The board runs the alarm rule that
        it keeps, unless one of the last three arguments is given. They then choose the whole rule,
        as for `detect`, and the board gets its own back afterwards.

        Args:
            recording: The recording to stream.
            realtime: Whether to send at the recording's pace, and not as fast as the link allows.
            sensitivity: "low", "normal" or "high".
            threshold: The score, between 0 and 1, above which a window counts as seizure.
            min_duration_s: How long windows must count as seizure to raise an alarm, in seconds.

        Raises:
            IctusError: The recording does not suit the model, an option is out of range or would
                have no effect on this model or board, or the link fails or is closed.
            TypeError: The argument is not a `Recording`.

        Example:
            >>> recording = ictus.read("eeg/night1.edf")
            >>> with ictus.connect("virtual") as board:
            ...     board.replay(recording).alarms == ictus.detect(recording).alarms
            True
        """
        source, board = opened(recording), self._board
        point = given_point(sensitivity, threshold, min_duration_s)
        device = model_to_replay(board, self._model, point, warnings.warn)
        stream = stream_to_decide(source, device.signal)
        self._install(device)
        replay = Replay(board, device, source)
        with temporary_point(board, point, warnings.warn):
            replay.run(stream, realtime)
        return detection_of(replay.result())

    @property
    def _board(self) -> internal.Board:
        if self._connected is None:
            raise IctusError(f"the {self.name} board is closed; use it inside its `with` block")
        return self._connected


@contextmanager
def connect(port: str | None = None) -> Iterator[Board]:
    """Connect to a board for the length of a `with` block.

    Args:
        port: As the command line's --port: a serial device such as "COM3" or "/dev/ttyACM0", a
            pyserial URL, "virtual", "virtual:FILE", "renode" or "micropython". None finds the
            connected ST-LINK. docs/reference/boards.md has every form.

    Yields:
        The `Board`.

    Raises:
        IctusError: The port is missing or busy, or nothing on it speaks the Ictus protocol.

    Example:
        >>> with ictus.connect("virtual") as board:
        ...     board.name
        'virtual'
    """
    with ports.connect(port) as connected:
        board = Board(connected)
        try:
            yield board
        finally:
            board._connected = None
