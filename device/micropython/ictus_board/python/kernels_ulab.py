"""The inner loops on ulab's arrays, using only what CircuitPython's ulab has.

The network's sums are exact, but rescaling is in floats, so a rare value rounds differently.
"""

from ulab import numpy as np
from ulab.utils import spectrogram

if False:  # for type checkers
    from array import array
    from collections.abc import Sequence
    from typing import Any

    from .network import Layer

NAME = "ulab"


def _dense(layer: "Layer", weights: "Any", inputs: "Any") -> "Any":
    """All filters at once. ulab has no 32-bit integers, so the rescales are read in halves."""
    at, count = layer.rescales_at, 6 * layer.filters
    low = np.frombuffer(layer.model, dtype=np.uint16, offset=at, count=count)
    high = np.frombuffer(layer.model, dtype=np.int16, offset=at, count=count)
    biases, multipliers = (high[i + 1 :: 6] * 65536.0 + low[i::6] for i in (0, 2))
    gains = multipliers * np.full(layer.filters, 0.5) ** low[4::6]
    sums = np.dot(weights, inputs[: weights.shape[1]])
    return np.clip(np.floor((sums + biases) * gains + 0.5), layer.low, layer.high)


def convolve(layer: "Layer", x: "array[int]", out: "array[int]") -> None:
    """A filter at a time, so that no array is larger than one channel of the output."""
    taps, hop = layer.width * layer.channels, layer.stride * layer.channels
    weights = np.frombuffer(
        layer.model, dtype=np.int8, offset=layer.weights_at, count=layer.filters * taps
    )
    inputs, outputs = np.frombuffer(x, dtype=np.int16), np.frombuffer(out, dtype=np.int16)
    if layer.steps == 1:
        outputs[: layer.filters] = _dense(layer, weights.reshape((layer.filters, taps)), inputs)
        return
    patches = np.zeros((layer.steps, taps), dtype=np.int16)
    for step in range(layer.steps):
        patches[step] = inputs[step * hop : step * hop + taps]
    for f in range(layer.filters):
        bias, multiplier, shift = layer.rescale(f)
        sums = np.dot(patches, weights[f * taps : (f + 1) * taps])
        scaled = np.floor((sums + float(bias)) * (multiplier / 2.0**shift) + 0.5)
        outputs[f : layer.steps * layer.filters : layer.filters] = np.clip(
            scaled, layer.low, layer.high
        )


def analyse(x: "Sequence[float]", taps: "Sequence[float]") -> "Sequence[float]":
    x = np.array(x)
    mirrored = np.concatenate((x[5::-1], x, x[:-8:-1]))
    coefficients: Sequence[float] = np.convolve(mirrored, np.array(taps)[::-1])[7 : len(x) + 13 : 2]
    return coefficients


def spectrum(x: "Sequence[float]") -> "Sequence[float]":
    power = spectrogram(np.array(x))[: len(x) // 2 + 1] / len(x)
    power = power * power
    power[1:-1] *= 2
    return power  # type: ignore[no-any-return]


def moments(x: "Sequence[float]") -> "tuple[float, float, float, float]":
    centred = np.array(x)
    centred -= np.mean(centred)
    line = np.sum(abs(np.diff(centred)))
    squares = centred * centred
    return line, np.sum(squares), np.dot(squares, centred), np.dot(squares, squares)
