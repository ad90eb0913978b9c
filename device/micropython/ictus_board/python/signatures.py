"""A set of vectors with their classes, against which EpilepsyNet matches a window."""

import struct
from array import array
from collections import namedtuple

from ictus_protocol.messages import Origin

from ..heap import tidy
from .reader import Reader, require

MAX_VECTOR = 256  # from C: ICTUS_MAX_VECTOR
MAX_EMBEDDING = 64  # from C: ICTUS_MAX_EMBEDDING
MAX_CLUSTERS = 256  # from C: ICTUS_MAX_CLUSTERS

Signature = namedtuple("Signature", ("lesson", "weight", "seizure", "origin", "vector"))


def squared_distance(a: "array[int]", b: "array[int]", first: int = 0) -> int:
    total = 0
    for i in range(first, len(a)):
        difference = a[i] - b[i]
        total += difference * difference
    return total


class Signatures:
    def __init__(self, reader: Reader) -> None:
        header: tuple[int, ...] = reader.unpack("<4HI")
        self.length, count, self.capacity, self._reserved, self._random = header
        require(self.length <= MAX_VECTOR and self.length % 2 == 0 and count <= self.capacity)
        self._vector = f"<{self.length}h"
        self.rows = []
        for _ in range(count):
            tidy()
            lesson, weight, seizure, origin = reader.unpack("<IHBB")
            require(weight and seizure <= 1 and Origin.SYNTHETIC <= origin <= Origin.UNCONFIRMED)
            vector = array("h", reader.unpack(self._vector))
            self.rows.append(Signature(lesson, weight, seizure, origin, vector))

    def require_clusters(self, length: int) -> None:
        """Refuse a set that clustering cannot update with embeddings of this length."""
        seizures = sum(row.seizure for row in self.rows)
        require(self.length == length <= MAX_EMBEDDING and self.capacity <= MAX_CLUSTERS)
        for count in (seizures, len(self.rows) - seizures):
            require(1 <= count <= self.capacity // 2)

    def size(self, count: int) -> int:
        return 12 + count * (8 + 2 * self.length)

    def pack(self) -> bytearray:
        buffer = bytearray(self.size(len(self.rows)))
        header = (self.length, len(self.rows), self.capacity, self._reserved, self._random)
        struct.pack_into("<4HI", buffer, 0, *header)
        for index, row in enumerate(self.rows):
            struct.pack_into("<IHBB", buffer, self.size(index), *row[:4])
            struct.pack_into(self._vector, buffer, self.size(index) + 8, *row.vector)
        return buffer
