"""A label as a board stores it, in the layout that protocol/SPEC.md gives it."""

import struct
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError
from ictus_protocol.messages import ORIGINS

from .kernels import QUANTISED_FEATURES, dequantise_features
from .model import unpack_channel_name

_RECORD_HEADER = struct.Struct("<I20x")
_HEADER = struct.Struct("<4IBxH16s16s")
_EXAMPLE = np.dtype(
    [("second", "<u4"), ("seizure", "u1"), ("", "u1"), ("codes", "u1", QUANTISED_FEATURES)]
)


@dataclass(frozen=True, eq=False)
class Label:
    """A seizure or a rejected alarm, with windows from in and around it."""

    lesson: int
    origin: str
    stream: int
    onset_s: int
    end_s: int
    channels: tuple[str, ...]
    onsets_s: NDArray[np.int64]  # of each window
    is_seizure: NDArray[np.bool_]
    features: NDArray[np.int16]  # as eglass_features gives them, to a byte's precision


def unpack_label_record(data: bytes) -> Label:
    """Read a label from a slot ring's record, header included."""
    try:
        (crc,) = _RECORD_HEADER.unpack_from(data)
        if crc != zlib.crc32(data[4:]):
            raise ValueError("wrong CRC")
        lesson, stream, onset_s, end_s, origin, count, *names = _HEADER.unpack_from(
            data, _RECORD_HEADER.size
        )
        examples = np.frombuffer(data, _EXAMPLE, count, _RECORD_HEADER.size + _HEADER.size)
        return Label(
            *(lesson, ORIGINS[origin], stream, onset_s, end_s),
            channels=tuple(map(unpack_channel_name, names)),
            onsets_s=examples["second"].astype(np.int64),
            is_seizure=examples["seizure"].astype(bool),
            features=dequantise_features(examples["codes"]),
        )
    except (struct.error, ValueError, IndexError) as error:
        raise IctusError("a label in the board's flash is damaged") from error
