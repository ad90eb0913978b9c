"""Reads the clips that a board holds."""

import struct
from collections.abc import Iterator

from ictus_device.clip import Clip, ClipHeader, unpack_clip, unpack_clip_header
from ictus_protocol.messages import CLIP_CELL_SIZE, CLIP_CELLS, Can, Request

from .board import Board


def clip_headers(board: Board) -> Iterator[tuple[int, ClipHeader]]:
    """Yield each clip's cell and header."""
    for cell in range(CLIP_CELLS) if board.can(Can.CAPTURE) else ():
        if start := board.request(Request.CLIP_READ, struct.pack("<II", cell, 0)):
            yield cell, unpack_clip_header(start)


def read_clip(board: Board, cell: int) -> Clip:
    return unpack_clip(board.read_all(Request.CLIP_READ, struct.pack("<I", cell), CLIP_CELL_SIZE))
