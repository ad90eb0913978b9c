"""Arrays of numbers, which unlike lists take no object for each."""

import struct
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Floats = array[float]
    Integers = array[int]
    Values = Sequence[float]


def floats(count: int) -> "array[float]":
    return array("f", bytearray(4 * count))


def integers(typecode: str, count: int) -> "array[int]":
    return array(typecode, bytearray(struct.calcsize(typecode) * count))


def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


def rounded(value: float, low: int, high: int) -> int:
    """Round half to even, and saturate. NaN becomes `low`."""
    return low if not value > low else high if value > high else round(value)
