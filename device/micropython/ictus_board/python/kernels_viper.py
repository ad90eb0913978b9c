"""The network's convolution in MicroPython's viper, bit-exact with the core's.

Viper reads memory unchecked and unsigned, so layers must be validated and values sign-extended.
The file ships as source, because only the board knows which machine code to compile it to.
"""

import micropython

if False:  # for type checkers
    from array import array
    from typing import Any

    from .network import Layer

    ptr8 = Any  # viper's own names
    ptr16 = Any

NAME = "viper"


def convolve(layer: "Layer", x: "array[int]", out: "array[int]") -> None:
    taps, hop = layer.width * layer.channels, layer.stride * layer.channels
    for f in range(layer.filters):
        bias, multiplier, shift = layer.rescale(f)
        weights = memoryview(layer.model)[layer.weights_at + f * taps :]
        sizes = (taps, hop, layer.steps, layer.filters, layer.low, layer.high)
        _run_filter(weights, x, memoryview(out)[f:], bias, multiplier, shift, *sizes)


@micropython.viper  # type: ignore[untyped-decorator]
def _run_filter(
    weights: ptr8,
    x: ptr16,
    out: ptr16,
    bias: int,
    multiplier: int,
    shift: int,
    taps: int,
    hop: int,
    steps: int,
    filters: int,
    low: int,
    high: int,
) -> object:
    for step in range(steps):
        total = bias
        at = step * hop
        tap = 0
        while tap < taps:
            total += ((weights[tap] ^ 0x80) - 0x80) * ((x[at + tap] ^ 0x8000) - 0x8000)
            tap += 1
        # The upper word of total * multiplier, in pieces that never pass 31 bits.
        upper = 0
        for piece in range(4):
            digit = multiplier >> 8 * piece & 0xFF
            upper = (total >> 8) * digit + (upper + (total & 0xFF) * digit >> 8)
        scaled = (upper >> shift - 33) + 1 >> 1
        out[step * filters] = low if scaled < low else high if scaled > high else scaled
    return None
