"""The inner loops on ulab's arrays, using only what CircuitPython's ulab has.

The network's sums are exact, but rescaling is in floats, so a rare value rounds differently.
"""

from array import array

from ulab import numpy as np
from ulab import scipy

if False:  # for type checkers
    from collections.abc import Sequence
    from typing import Any

    from ..engine import Samples
    from .arrays import Vector
    from .network import Layer

NAME = "ulab"
BLOCK = 128


def floats(count: int) -> "array[float]":
    return np.zeros(count) if count else []  # type: ignore[return-value]


def differences(samples: "Samples", indices: range, previous: int) -> "Sequence[int]":
    if isinstance(samples, list):
        samples = array("H", [each & 0xFFFF for each in samples])
    x = np.frombuffer(samples, dtype=np.int16)[indices[0] : indices[-1] + 1 : indices.step]
    found: Any = np.zeros(len(x), dtype=np.int16)
    found[0] = (x[0] - previous + 0x8000 & 0xFFFF) - 0x8000
    if len(x) > 1:
        found[1:] = x[1:] - x[:-1]  # which wraps
    return found  # type: ignore[no-any-return]


def filtered(
    x: "Sequence[int]", scale: float, sections: "list[tuple[float, ...]]", states: "Vector"
) -> "Vector":
    block: Vector = x
    if not sections:
        return block * scale
    rows = [each[:3] + (1,) + each[3:] for each in sections]
    block, after = scipy.signal.sosfilt(rows, block * scale, zi=states[:].reshape((len(rows), 2)))
    states[:] = after.flatten()
    return block


def store(block: "Vector", indices: range, window: "Vector", at: int) -> float:
    window[at : at + len(indices)] = kept = block[indices[0] :: indices.step]
    return float(max(np.max(kept), -np.min(kept)))


def _dense(layer: "Layer", weights: "Any", inputs: "Any") -> "Any":
    """All filters at once. ulab has no 32-bit integers, so the rescales are read in halves."""
    at, count = layer.rescales_at, 6 * layer.filters
    low = np.frombuffer(layer.model, dtype=np.uint16, offset=at, count=count)
    high = np.frombuffer(layer.model, dtype=np.int16, offset=at, count=count)
    biases, multipliers = (high[i + 1 :: 6] * 65536.0 + low[i::6] for i in (0, 2))
    gains = multipliers * np.full(layer.filters, 0.5) ** low[4::6]
    sums = np.dot(weights, inputs[: weights.shape[1]] * 1.0)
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
    # Floats multiply sooner, and take twice the heap.
    patches = np.zeros(
        (layer.steps, taps), dtype=np.int16 if layer.steps * taps > 1024 else np.float
    )
    for step in range(layer.steps):
        patches[step] = inputs[step * hop : step * hop + taps]
    for f in range(layer.filters):
        bias, multiplier, shift = layer.rescale(f)
        sums = np.dot(patches, weights[f * taps : (f + 1) * taps])
        scaled = np.floor((sums + float(bias)) * (multiplier / 2.0**shift) + 0.5)
        outputs[f : layer.steps * layer.filters : layer.filters] = np.clip(
            scaled, layer.low, layer.high
        )


def _as_ulab(x: "Any") -> "Any":
    return np.array(x) if isinstance(x, array) else x


# None of these holds more than two arrays as long as its input, since a heap may have no more room.


def analyse(x: "Sequence[float]", taps: "Sequence[float]") -> "Sequence[float]":
    """The even and the odd samples are filtered apart, so that no output is wasted."""
    x, flipped = _as_ulab(x), np.array(taps)[::-1]
    mirrored, end = np.concatenate((x[5::-1], x, x[:-8:-1])), 3 + (len(x) + 7) // 2
    coefficients: Any = np.convolve(mirrored[::2], flipped[1::2])[3:end]
    coefficients += np.convolve(mirrored[1::2], flipped[::2])[3:end]
    return coefficients  # type: ignore[no-any-return]


def spectrum(x: "Sequence[float]") -> "Sequence[float]":
    parts, bins = np.fft.fft(_as_ulab(x)), len(x) // 2 + 1
    if not isinstance(parts, tuple):  # a build with complex numbers, which CircuitPython's is not
        parts = np.real(parts), np.imag(parts)
    power, other = parts[0][:bins], parts[1][:bins]
    power *= power
    other *= other
    power += other
    power *= 2 / len(x) ** 2
    power[0], power[-1] = power[0] / 2, power[-1] / 2
    return power  # type: ignore[no-any-return]


def moments(x: "Sequence[float]") -> "tuple[float, float, float, float]":
    x = _as_ulab(x)
    line = np.sum(abs(np.diff(x)))
    centred = x - np.mean(x)
    squares = centred * centred
    return line, np.sum(squares), np.dot(squares, centred), np.dot(squares, squares)
