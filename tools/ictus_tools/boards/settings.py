"""A board's operating point: the one that it keeps, and one for the length of a replay."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, replace

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_protocol import IctusError
from ictus_protocol.messages import SENSITIVITIES, Can, Settings

from .board import Board
from .memory import read_settings, write_settings


def point_of(settings: Settings) -> OperatingPoint:
    if settings.sensitivity >= len(SENSITIVITIES):
        raise IctusError("the board's sensitivity is unknown here; update Ictus")
    sensitivity = SENSITIVITIES[settings.sensitivity]
    return OperatingPoint(sensitivity, settings.min_duration_s, settings.threshold)


def set_point(settings: Settings, point: OperatingPoint) -> None:
    sensitivity, settings.min_duration_s, settings.threshold = astuple(point)
    settings.sensitivity = SENSITIVITIES.index(sensitivity)


def stored_point(board: Board) -> OperatingPoint:
    has_one = board.can(Can.SET_OPERATING_POINT)
    return point_of(read_settings(board)) if has_one else OperatingPoint()


def point_in_use(board: Board, model: DeviceModel) -> OperatingPoint:
    """A stored sensitivity that the model lacks counts as normal."""
    point = stored_point(board)
    return point if point.sensitivity in model.alarms else replace(point, sensitivity="normal")


def require_operating_point(board: Board) -> None:
    if not board.can(Can.SET_OPERATING_POINT):
        raise board.protocol_error(
            "this board cannot change its sensitivity, threshold or minimum duration"
        )


def _store(board: Board, point: OperatingPoint) -> None:
    settings = read_settings(board)
    if point_of(settings) != point:
        set_point(settings, point)
        write_settings(board, settings)


@contextmanager
def temporary_point(
    board: Board, point: OperatingPoint | None, warn: Callable[[str], None]
) -> Iterator[None]:
    """Run at this point, if one is given, and then give the board its own back.

    A setting leaves the model's bytes alone, and so keeps the signatures learned with them.
    """
    if point is None:
        yield
        return
    kept = stored_point(board)
    try:
        _store(board, point)
        yield
    finally:
        try:
            _store(Board(board.link), kept)  # a new session, as the last may have broken off
        except IctusError:
            warn(
                "the board may have kept this replay's alarm rule in place of its own; check it "
                "with `ictus device settings`"
            )
