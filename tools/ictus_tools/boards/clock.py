"""A board's calendar clock. It keeps UTC, which the host shows in its own time zone."""

import struct
import time
from datetime import datetime

from ictus_protocol.messages import FIRST_TIME, LAST_TIME, Can, Request

from .board import Board

_TOLERANCE_S = 2


def read_clock(board: Board) -> int:
    """Return the seconds from 1970, or 0 if the clock is unset or there is none."""
    has_one = board.can(Can.KEEP_TIME)
    return int.from_bytes(board.request(Request.CLOCK)[:4], "little") if has_one else 0


def set_clock(board: Board) -> None:
    """Set it to this computer's, unless that has itself been left unset."""
    now = round(time.time())
    can_set = board.can(Can.KEEP_TIME) and FIRST_TIME <= now <= LAST_TIME
    if can_set and abs(read_clock(board) - now) > _TOLERANCE_S:
        board.request(Request.CLOCK, struct.pack("<I", now))


def iso_time(time_s: int) -> str | None:
    return datetime.fromtimestamp(time_s).astimezone().isoformat() if time_s else None
