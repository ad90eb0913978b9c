"""How the wearer's signatures adjust a network's log-odds, and how far each may reach."""

import struct
from math import sqrt

from ictus_protocol.messages import Origin

from .. import watchdog
from .arrays import clamp
from .network import read_scale
from .reader import Reader, require
from .signatures import Signature, squared_distance

if False:  # for type checkers
    from array import array
    from collections.abc import Callable

    from ..engine import Bytes

MAX_REFERENCES = 1024  # from C: ICTUS_MAX_REFERENCES


def _limits(limiter: Signature, row: Signature) -> bool:
    """Whether `limiter`, of the other class, bounds the radius of `row`."""
    if limiter.origin != Origin.REJECTED:
        return bool(Origin.TRAINING < limiter.origin != Origin.UNCONFIRMED)
    came_first = row.origin != Origin.RECORDING and limiter.lesson < row.lesson
    return bool(limiter.vector[0] > 0 and (came_first or row.origin == Origin.UNCONFIRMED))


class Adjustment:
    """A signature's first value is its radius. The references are read in place."""

    def __init__(self, reader: Reader, length: int) -> None:
        self._slope, self._max_fall, self._max_rise = (read_scale(reader) for _ in range(3))
        self._max_radius, self._clearance, free, seizures = reader.unpack("<4H")
        require(self._max_radius <= 32767 and max(free, seizures) <= MAX_REFERENCES)
        self.size = max(free, seizures) * length  # of a class's references
        model, at = reader.data, reader.skip((free + seizures) * length)
        self.read: Callable[[int, int, int], Bytes] = lambda at, size, _: memoryview(model)[
            at : at + size
        ]
        self._bounds = at, at + free * length, at + (free + seizures) * length

    def of(self, vector: "array[int]", rows: "list[Signature]") -> "tuple[float, int, float]":
        """Return what to add to the log-odds, and the nearest signature's index and distance."""
        distances, depths = [squared_distance(row.vector, vector, 1) for row in rows], [0.0, 0.0]
        for distance, row in zip(distances, rows):
            depths[row.seizure] = max(depths[row.seizure], row.vector[0] - sqrt(distance))
        pull, least = self._slope * (depths[1] - depths[0]), min(distances)
        return max(-self._max_fall, min(pull, self._max_rise)), distances.index(least), sqrt(least)

    def _radius(self, row: Signature, rows: "list[Signature]") -> int:
        radius, vector, other = self._max_radius, row.vector, 1 - row.seizure
        size = self._bounds[other + 1] - self._bounds[other]
        references = self.read(self._bounds[other], size, 0)
        watchdog.feed()
        for at in range(0, size, len(vector)):
            reference = struct.unpack_from(f"{len(vector)}b", references, at)
            differences = (clamp(a - b, -511, 511) for a, b in zip(vector[1:], reference[1:]))
            radius = min(radius, int(sqrt(sum(d * d for d in differences))) - reference[0])
        for limiter in rows:
            if limiter.seizure == other and _limits(limiter, row):
                distance = int(sqrt(squared_distance(limiter.vector, vector, 1)))
                radius = min(radius, distance - other * self._clearance)
        return clamp(radius, 0, 32767)

    def set_radii(self, rows: "list[Signature]") -> None:
        for seizure in range(2):
            for row in rows:
                if row.seizure == seizure and row.origin > Origin.TRAINING:
                    row.vector[0] = self._radius(row, rows)
