"""A clip as a board stores it, in the layout that protocol/SPEC.md gives it."""

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE

from .model import unpack_channel_name

FORMAT = 1
BLOCK_SAMPLES = 256  # of the stream; a clip has half as many

_HEADER = struct.Struct("<2sH6IBBHf16s16sI")
_GROUP = np.dtype([("step", "<u2"), ("codes", "u1", 16)])
_DELAY = 4  # of the encoder's filter, in a clip's samples
_RATES_HZ = range(32, 4097, 2)


class ClipHeader(NamedTuple):
    number: int
    stream: int
    first_block: int
    onset_s: int
    at_s: int
    time: int
    cause: int
    channels: int
    rate_hz: int  # of the stream
    uv_per_count: float
    left: bytes
    right: bytes
    crc: int


@dataclass(frozen=True, eq=False)
class Clip:
    """The signal around an alarm or a press, in whole seconds of its stream."""

    header: ClipHeader
    channels: tuple[str, ...]
    rate_hz: int
    first_s: int
    microvolts: NDArray[np.float64]  # [sample][channel], from an arbitrary level
    scores: NDArray[np.float64]  # the latest at the end of each second


def unpack_clip_header(cell: bytes) -> ClipHeader:
    if len(cell) >= _HEADER.size:
        _, version, *fields = _HEADER.unpack_from(cell)
        header = ClipHeader(*fields)
        if header.crc == zlib.crc32(cell[: _HEADER.size - 4]):
            if version > FORMAT:
                raise IctusError(f"a clip has format {version}; update Ictus")
            is_sane = header.rate_hz in _RATES_HZ and 0 < header.uv_per_count < 1e6
            if header.channels in (1, 2) and is_sane:
                return header
    raise IctusError("a clip in the board's flash is damaged")


def unpack_clip(cell: bytes) -> Clip:
    """Decode the blocks up to the first that is not intact."""
    header = unpack_clip_header(cell)
    groups = _GROUP, (4, header.channels)
    block = np.dtype([("score", "<u2"), ("", "V2"), ("groups", *groups), ("crc", "<u4")])
    blocks = np.frombuffer(cell, block, (len(cell) - _HEADER.size) // block.itemsize, _HEADER.size)
    intact = [each["crc"] == zlib.crc32(each.tobytes()[:-4], header.crc) for each in blocks]
    blocks = blocks[: [*intact, False].index(False)]

    pairs, steps = blocks["groups"]["codes"], blocks["groups"]["step"]
    codes = np.stack([pairs & 15, pairs >> 4], axis=-1).reshape(*steps.shape, 32)
    changes = ((codes - 8.0) * steps[..., None]).swapaxes(2, 3).reshape(-1, header.channels)
    changes = np.pad(changes, ((0, _DELAY), (0, 0)))[_DELAY:]

    first, rate_hz = header.first_block * BLOCK_SAMPLES, header.rate_hz
    first_s = -(-first // rate_hz)
    seconds = np.arange(first_s, (first + len(blocks) * BLOCK_SAMPLES) // rate_hz)
    kept = changes.cumsum(axis=0)[(first_s * rate_hz - first) // 2 :][: len(seconds) * rate_hz // 2]
    scores = blocks["score"][((seconds + 1) * rate_hz - first - 1) // BLOCK_SAMPLES] / SCORE_ONE
    names = tuple(map(unpack_channel_name, (header.left, header.right)))[: header.channels]
    return Clip(header, names, rate_hz // 2, first_s, kept * header.uv_per_count, scores)
