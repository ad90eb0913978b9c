"""The network's convolution in plain Python, bit-exact with the core's."""

from array import array

from .arrays import clamp

if False:  # for type checkers
    from .network import Layer

NAME = "plain"


def convolve(layer: "Layer", x: "array[int]", out: "array[int]") -> None:
    model, taps, hop = layer.model, layer.width * layer.channels, layer.stride * layer.channels
    for f in range(layer.filters):
        bias, multiplier, shift = layer.rescale(f)
        start = layer.weights_at + f * taps
        weights = array("b", model[start : start + taps])
        for step in range(layer.steps):
            total, at = bias, step * hop
            for weight in weights:
                total += weight * x[at]
                at += 1
            scaled = (total * multiplier >> shift - 1) + 1 >> 1
            out[step * layer.filters + f] = clamp(scaled, layer.low, layer.high)
