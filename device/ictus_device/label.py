"""A label as a board stores it, in the layout that protocol/SPEC.md gives it."""

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError
from ictus_protocol.messages import ORIGINS, Verdict

from .kernels import QUANTISED_FEATURES, dequantise_features
from .model import unpack_channel_name
from .signatures import Vectors

# A record's header and then a label's.
_HEADING = struct.Struct("<8xI8x5IBBH16s16s")
_DAMAGED = "a label in the board's flash is damaged"
_EXAMPLE = np.dtype(
    [("second", "<u4"), ("seizure", "u1"), ("", "u1"), ("codes", "u1", QUANTISED_FEATURES)]
)


class Heading(NamedTuple):
    model_crc: int
    time: int
    lesson: int
    stream: int
    onset_s: int
    end_s: int
    origin: int
    verdict: int
    windows: int
    left: bytes
    right: bytes


@dataclass(frozen=True, eq=False)
class LessonSignatures:
    """The signatures that a lesson gave, which suit only models with this `encoder_crc`."""

    encoder_crc: int
    vectors: Vectors
    is_seizure: NDArray[np.bool_]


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
    verdict: int = Verdict.UNCHECKED
    signatures: LessonSignatures | None = None  # which the board stores apart from the label
    time: int = 0  # of its onset, in seconds from 1970 in UTC; 0 if the board's clock was unset


def unpack_heading(record: bytes) -> Heading:
    """Read the start of a slot ring's record, which is too little to check its CRC."""
    if len(record) < _HEADING.size:
        raise IctusError(_DAMAGED)
    return Heading(*_HEADING.unpack_from(record))


def unpack_label_record(record: bytes) -> Label:
    """Read a label from a slot ring's record, header included."""
    heading = unpack_heading(record)
    try:
        if int.from_bytes(record[:4], "little") != zlib.crc32(record[4:]):
            raise ValueError("wrong CRC")
        examples = np.frombuffer(record, _EXAMPLE, heading.windows, _HEADING.size)
        return Label(
            *(heading.lesson, ORIGINS[heading.origin], heading.stream),
            *(heading.onset_s, heading.end_s),
            channels=(unpack_channel_name(heading.left), unpack_channel_name(heading.right)),
            onsets_s=examples["second"].astype(np.int64),
            is_seizure=examples["seizure"].astype(bool),
            features=dequantise_features(examples["codes"]),
            verdict=heading.verdict,
            time=heading.time,
        )
    except (ValueError, IndexError) as error:
        raise IctusError(_DAMAGED) from error
