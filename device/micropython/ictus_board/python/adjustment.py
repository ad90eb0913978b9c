"""How the wearer's signatures adjust a network's log-odds."""

from math import sqrt

from .network import read_scale
from .reader import Reader, require
from .signatures import squared_distance

if False:  # for type checkers
    from array import array
    from collections.abc import Callable

    from ..engine import Bytes
    from .signatures import Rows

MAX_REFERENCES = 1024  # from C: ICTUS_MAX_REFERENCES


class Adjustment:
    """A signature's first value is its radius. The references are read in place."""

    def __init__(self, reader: Reader, length: int) -> None:
        self._slope, self._max_fall, self._max_rise = (read_scale(reader) for _ in range(3))
        self.max_radius, self.clearance, free, seizures = reader.unpack("<4H")
        require(self.max_radius <= 32767 and max(free, seizures) <= MAX_REFERENCES)
        self.size = max(free, seizures) * length  # of a class's references
        model, at = reader.data, reader.skip((free + seizures) * length)
        self.read: Callable[[int, int, int], Bytes] = lambda at, size, _: memoryview(model)[
            at : at + size
        ]
        self.bounds = at, at + free * length, at + (free + seizures) * length

    def of(self, vector: "array[int]", rows: "Rows") -> "tuple[float, int, float]":
        """Return what to add to the log-odds, and the nearest signature's index and distance."""
        distances, depths = [], [0.0, 0.0]
        for row in rows:
            distances.append(squared_distance(row.vector, vector, 1))
            depths[row.seizure] = max(depths[row.seizure], row.vector[0] - sqrt(distances[-1]))
        pull, least = self._slope * (depths[1] - depths[0]), min(distances)
        return max(-self._max_fall, min(pull, self._max_rise)), distances.index(least), sqrt(least)
