"""A set of signatures, in the layout that protocol/SPEC.md gives it."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError
from ictus_protocol.messages import Origin

Vectors = NDArray[np.int16]  # [window][value], as a detector extracts them

_HEADER = struct.Struct("<HHHxxI")


def _row_type(length: int) -> np.dtype[np.void]:
    tag = [("lesson", "<u4"), ("weight", "<u2"), ("seizure", "u1"), ("origin", "u1")]
    return np.dtype([*tag, ("vector", "<i2", (length,))])


@dataclass(frozen=True, eq=False)
class Signatures:
    rows: NDArray[np.void]  # lesson, weight, seizure, origin and vector
    capacity: int
    random: int = 0  # the state of the generator that picks what to evict

    @classmethod
    def of(
        cls,
        vectors: Vectors,
        is_seizure: NDArray[np.bool_],
        origins: NDArray[np.integer] | int,
        capacity: int,
        random: int = 0,
    ) -> "Signatures":
        rows = np.zeros(len(vectors), _row_type(vectors.shape[1]))
        rows["weight"], rows["seizure"], rows["origin"] = 1, is_seizure, origins
        rows["vector"] = vectors
        return cls(rows, capacity, random)

    @classmethod
    def unpack(cls, data: bytes) -> "Signatures":
        """Read the set that `data` starts with."""
        try:
            length, count, capacity, random = _HEADER.unpack_from(data)
            return cls(
                np.frombuffer(data, _row_type(length), count, _HEADER.size), capacity, random
            )
        except (struct.error, ValueError) as error:
            raise IctusError("the signatures are incomplete; read them again") from error

    def pack(self) -> bytes:
        return (
            _HEADER.pack(self.length, len(self.rows), self.capacity, self.random)
            + self.rows.tobytes()
        )

    @property
    def length(self) -> int:
        """The values in a vector."""
        return int(self.rows["vector"].shape[1])

    @property
    def from_board(self) -> NDArray[np.bool_]:
        """Which rows a board's lessons gave. A model's own have an earlier origin, or no lesson."""
        return np.asarray((self.rows["origin"] > Origin.RECORDING) & (self.rows["lesson"] > 0))


NO_SIGNATURES = Signatures(np.zeros(0, _row_type(0)), capacity=0)
