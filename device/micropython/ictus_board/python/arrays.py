"""Typed arrays, which unlike lists need no object per element, and arithmetic for them."""

import struct
from array import array
from math import log

if False:  # for type checkers
    from typing import Any

    Vector = Any  # an array("f"), or one of ulab's
    Value = Any  # one of its elements, or with ulab all of them

LOG_2 = log(2)


def floats(count: int) -> "array[float]":
    return array("f", bytearray(4 * count))


def integers(typecode: str, count: int) -> "array[int]":
    return array(typecode, bytearray(struct.calcsize(typecode) * count))


def log2(x: float) -> float:
    return log(x) / LOG_2


def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


def rounded(value: float, low: int, high: int) -> int:
    """Round half to even, and saturate. NaN becomes `low`."""
    return low if not value > low else high if value > high else round(value)
