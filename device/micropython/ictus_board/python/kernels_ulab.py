"""The inner loops on ulab's arrays, using only what CircuitPython's ulab has.

The network's sums are exact, but rescaling is in floats, so a rare value rounds differently.
"""

from array import array
from math import pi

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
# A full heap may have no free block as large as a window of 1,024 floats. So no array that is made
# here is much larger than this.
_MAX_FLOATS = 512
_PIECE = _MAX_FLOATS // 2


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


def _rescales(layer: "Layer") -> "tuple[Any, Any]":
    """Return each filter's bias and gain. ulab has no 32-bit integers, so it reads their halves."""
    at, count = layer.rescales_at, 6 * layer.filters
    low = np.frombuffer(layer.model, dtype=np.uint16, offset=at, count=count)
    high = np.frombuffer(layer.model, dtype=np.int16, offset=at, count=count)
    biases, gains = high[1::6] * 65536.0, high[3::6] * 65536.0
    biases += low[::6]
    gains += low[2::6]
    gains *= np.full(layer.filters, 0.5) ** low[4::6]
    return biases, gains


def convolve(layer: "Layer", x: "array[int]", out: "array[int]") -> None:
    """All filters at once, for as many steps at a time as keep the arrays small."""
    filters, taps, hop = layer.filters, layer.width * layer.channels, layer.stride * layer.channels
    weights = np.frombuffer(
        layer.model, dtype=np.int8, offset=layer.weights_at, count=filters * taps
    )
    weights, (biases, gains) = weights.reshape((filters, taps)).transpose(), _rescales(layer)
    inputs, outputs = np.frombuffer(x, dtype=np.int16), np.frombuffer(out, dtype=np.int16)
    most = max(1, _MAX_FLOATS // max(taps, filters))
    for first in range(0, layer.steps, most):
        steps = min(most, layer.steps - first)
        patches = np.zeros((steps, taps))
        for step in range(steps):
            at = (first + step) * hop
            patches[step] = inputs[at : at + taps]
        sums = np.dot(patches, weights)
        sums += biases
        sums *= gains
        sums += 0.5
        outputs[first * filters : (first + steps) * filters] = np.clip(
            np.floor(sums).reshape((steps * filters,)), layer.low, layer.high
        )


def _as_ulab(x: "Any") -> "Any":
    return np.array(x) if isinstance(x, array) else x


def analyse(x: "Sequence[float]", taps: "Sequence[float]") -> "Sequence[float]":
    """The even and the odd samples are filtered apart, so that no output is wasted."""
    x, flipped = _as_ulab(x), np.array(taps)[::-1]
    before, after, end = x[5::-1], x[:-8:-1], 3 + (len(x) + 7) // 2

    def filter_phase(phase: int) -> "Any":
        mirrored = np.concatenate((before[phase::2], x[phase::2], after[(len(x) + phase) % 2 :: 2]))
        return np.convolve(mirrored, flipped[1 - phase :: 2])[3:end]

    coefficients = filter_phase(0)
    coefficients += filter_phase(1)
    return coefficients  # type: ignore[no-any-return]


def _fft(x: "Any") -> "list[Any]":
    """Return copies of the real and imaginary parts, up to the middle bin."""
    parts = np.fft.fft(x)
    if not isinstance(parts, tuple):  # a build with complex numbers, which CircuitPython's is not
        parts = np.real(parts), np.imag(parts)
    return [np.array(each[: len(x) // 2 + 1]) for each in parts]


def _power(real: "Any", imaginary: "Any") -> "Any":
    """It overwrites both."""
    real *= real
    imaginary *= imaginary
    real += imaginary
    return real


def _power_by_halves(x: "Any") -> "Any":
    """Transform the even and the odd samples apart, and join them by the FFT's last butterflies."""
    (a, b), (c, d) = _fft(x[::2]), _fft(x[1::2])
    cosines = np.cos(np.linspace(0, pi / 2, len(a)))
    c, d = c * cosines + d * cosines[::-1], d * cosines - c * cosines[::-1]
    lower = _power(a + c, b + d)
    a -= c
    b -= d
    return np.concatenate((lower, _power(a, b)[-2::-1]))


def spectrum(x: "Sequence[float]") -> "Sequence[float]":
    x = _as_ulab(x)
    power = _power_by_halves(x) if len(x) > _PIECE else _power(*_fft(x))
    power *= 2 / len(x) ** 2
    power[0], power[-1] = power[0] / 2, power[-1] / 2
    return power  # type: ignore[no-any-return]


def moments(x: "Sequence[float]") -> "tuple[float, float, float, float]":
    x = _as_ulab(x)
    mean = np.mean(x)
    line = second = third = fourth = 0.0
    for at in range(0, len(x), _PIECE):
        line += np.sum(abs(np.diff(x[at : at + _PIECE + 1])))
        centred = x[at : at + _PIECE] - mean
        squares = centred * centred
        second += np.sum(squares)
        third += np.dot(squares, centred)
        fourth += np.dot(squares, squares)
    return line, second, third, fourth
