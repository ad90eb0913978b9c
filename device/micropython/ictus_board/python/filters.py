"""The windower's inner loops in plain Python. kernels_ulab.py has faster ones for ulab."""

from array import array

if False:  # for type checkers
    from collections.abc import Sequence

    from ..engine import Samples
    from .arrays import Vector

BLOCK = 32  # samples filtered at a time


def floats(count: int) -> "array[float]":
    """Unlike `arrays.floats`, it never takes twice their heap."""
    values = array("f", range(count))
    for i in range(count):
        values[i] = 0
    return values


def differences(samples: "Samples", indices: range, previous: int) -> "Sequence[int]":
    """Return each sample less the one before, modulo 2^16."""
    found = []
    for index in indices:
        sample = samples[index]
        found.append((sample - previous + 0x8000 & 0xFFFF) - 0x8000)
        previous = sample
    return found


def filtered(
    x: "Sequence[int]", scale: float, sections: "list[tuple[float, ...]]", states: "Vector"
) -> "Vector":
    """Scale the values and run them through the biquads, which have two states each."""
    block = [each * scale for each in x]
    for section, (b0, b1, b2, a1, a2) in enumerate(sections):
        z1, z2 = states[2 * section], states[2 * section + 1]
        for i in range(len(block)):
            value = block[i]
            block[i] = y = b0 * value + z1
            z1 = b1 * value + z2 - a1 * y
            z2 = b2 * value - a2 * y
        states[2 * section], states[2 * section + 1] = z1, z2
    return block


def store(block: "Vector", indices: range, window: "Vector", at: int) -> float:
    """Copy these values to the window, and return their largest magnitude."""
    peak = 0.0
    for i in indices:
        window[at] = y = block[i]
        at += 1
        if y > peak or y < -peak:
            peak = abs(y)
    return peak
