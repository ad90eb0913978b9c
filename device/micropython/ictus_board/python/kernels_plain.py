"""The network's convolution in plain Python. It gives the core's very numbers."""

import struct
from array import array

from .arrays import clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Integers
    from .network import Layer

NAME = "plain"


def convolve(layer: "Layer", x: "Integers", out: "Integers") -> None:
    model, taps, hop = layer.model, layer.width * layer.channels, layer.stride * layer.channels
    for f in range(layer.filters):
        bias, multiplier, shift = struct.unpack_from("<3i", model, layer.rescales_at + 12 * f)
        start = layer.weights_at + f * taps
        weights = array("b", model[start : start + taps])
        for step in range(layer.steps):
            total, at = bias, step * hop
            for weight in weights:
                total += weight * x[at]
                at += 1
            scaled = (total * multiplier >> shift - 1) + 1 >> 1
            out[step * layer.filters + f] = clamp(scaled, layer.low, layer.high)
