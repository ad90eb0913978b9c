"""A set of vectors with their classes, against which EpilepsyNet matches a window."""

import struct
from array import array
from collections import namedtuple

from ictus_protocol.messages import Origin

from .reader import Reader, require

if False:  # for type checkers
    from collections.abc import Iterable, Iterator

    Rows = Iterable["Signature"]

MAX_VECTOR = 256  # from C: ICTUS_MAX_VECTOR
MAX_EMBEDDING = 64  # from C: ICTUS_MAX_EMBEDDING
MAX_CLUSTERS = 256  # from C: ICTUS_MAX_CLUSTERS
TAG, TAG_SIZE = "<IHBB", 8  # the fields before the vector

Signature = namedtuple("Signature", ("lesson", "weight", "seizure", "origin", "vector"))


def squared_distance(a: "array[int]", b: "array[int]", first: int = 0) -> int:
    total = 0
    for i in range(first, len(a)):
        difference = a[i] - b[i]
        total += difference * difference
    return total


class Signatures:
    """It is read in place, because rows that were kept as objects would take twice the heap."""

    def __init__(self, reader: Reader) -> None:
        self._data, self._at = reader.data, reader.at
        header: tuple[int, ...] = reader.unpack("<4HI")
        self.length, self.count, self.capacity = header[:3]
        require(self.length <= MAX_VECTOR and self.length % 2 == 0 and self.count <= self.capacity)
        reader.skip(self.size(self.count) - self.size(0))
        for row in self:
            require(row.weight and row.seizure <= 1)
            require(Origin.SYNTHETIC <= row.origin <= Origin.UNCONFIRMED)

    def size(self, count: int) -> int:
        return 12 + count * (TAG_SIZE + 2 * self.length)

    def row(self, index: int) -> Signature:
        """Return a copy."""
        at = self._at + self.size(index)
        vector = array("h", self._data[at + TAG_SIZE : at + TAG_SIZE + 2 * self.length])
        lesson, weight, seizure, origin = struct.unpack_from(TAG, self._data, at)
        return Signature(lesson, weight, seizure, origin, vector)

    def __iter__(self) -> "Iterator[Signature]":
        return map(self.row, range(self.count))

    def packed(self) -> memoryview:
        return memoryview(self._data)[self._at : self._at + self.size(self.count)]

    def require_clusters(self, length: int) -> None:
        """Refuse a set that clustering cannot update with embeddings of this length."""
        seizures = sum(row.seizure for row in self)
        require(self.length == length <= MAX_EMBEDDING and self.capacity <= MAX_CLUSTERS)
        for count in (seizures, self.count - seizures):
            require(1 <= count <= self.capacity // 2)
