"""Sets how far each learned signature may reach, which is its vector's first value."""

import struct
from math import sqrt

from ictus_protocol.messages import Origin

from .. import watchdog
from .arrays import clamp
from .signatures import squared_distance

if False:  # for type checkers
    from .adjustment import Adjustment
    from .signatures import Signature


def _limits(limiter: "Signature", row: "Signature") -> bool:
    """Whether `limiter`, of the other class, bounds the radius of `row`."""
    if limiter.origin != Origin.REJECTED:
        return bool(Origin.TRAINING < limiter.origin != Origin.UNCONFIRMED)
    came_first = row.origin != Origin.RECORDING and limiter.lesson < row.lesson
    return bool(limiter.vector[0] > 0 and (came_first or row.origin == Origin.UNCONFIRMED))


def _radius(adjustment: "Adjustment", row: "Signature", rows: "list[Signature]") -> int:
    radius, vector, other = adjustment.max_radius, row.vector, 1 - row.seizure
    start, end = adjustment.bounds[other : other + 2]
    references = adjustment.read(start, end - start, 0)
    watchdog.feed()
    for at in range(0, end - start, len(vector)):
        reference = struct.unpack_from(f"{len(vector)}b", references, at)
        differences = (clamp(a - b, -511, 511) for a, b in zip(vector[1:], reference[1:]))
        radius = min(radius, int(sqrt(sum(d * d for d in differences))) - reference[0])
    for limiter in rows:
        if limiter.seizure == other and _limits(limiter, row):
            distance = int(sqrt(squared_distance(limiter.vector, vector, 1)))
            radius = min(radius, distance - other * adjustment.clearance)
    return clamp(radius, 0, 32767)


def set_radii(adjustment: "Adjustment", rows: "list[Signature]") -> None:
    for seizure in range(2):
        for row in rows:
            if row.seizure == seizure and row.origin > Origin.TRAINING:
                row.vector[0] = _radius(adjustment, row, rows)
