"""Compresses a channel for a clip, to the same bytes as the core's clip_encoder.c."""

from array import array

GROUP_SAMPLES = 64  # from C: ICTUS_GROUP_SAMPLES
GROUP_SIZE = 18
INPUTS = 82  # from C: CLIP_INPUTS
_CODES = 32  # from C: ICTUS_GROUP_CODES
_TAPS = (20, 18, 2, -31, -55, -38, 36, 152, 258)  # before the middle one
_MIDDLE_TAP = 300
_MIDDLE = 9  # from C: CLIP_MIDDLE_TAP
_GAIN = 1024  # from C: CLIP_GAIN


def encode(x: "array[int]", error: int, out: bytearray, at: int) -> int:
    """Write the group of the newest of INPUTS + 1 samples, which it overwrites. Return the error.

    `x` holds 32-bit values.
    """
    for i in range(INPUTS - 1):
        x[i] = (x[i + 2] - x[i] + 32768 & 65535) - 32768
    largest = 0
    for i in range(_CODES):
        first, last = 2 * i, 2 * (i + _MIDDLE)
        change = _MIDDLE_TAP * x[first + _MIDDLE] + (0 if i else error)
        for tap in _TAPS:
            change += tap * (x[first] + x[last])
            first, last = first + 1, last - 1
        x[i], largest = change, max(largest, abs(change))
    step = largest // (7 * _GAIN) + 1
    out[at], out[at + 1] = step & 255, step >> 8
    unit, error = step * _GAIN, 0
    for i in range(_CODES):
        error += x[i]
        code = (error + 8 * unit + unit // 2) // unit
        error -= (code - 8) * unit
        out[at + 2 + i // 2] = out[at + 2 + i // 2] | code << 4 if i % 2 else code
    return error
