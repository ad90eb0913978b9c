"""The recurrent detector's vector operations in plain Python, on array("f")."""

from array import array
from math import exp

from .arrays import floats, log2, rounded
from .kernels import spectrum
from .spectrogram_bands import MIN_BAND_POWER, SPECTROGRAM_BANDS, band_weights, taper

if False:  # for type checkers
    from collections.abc import Callable, Sequence

    from .arrays import Value, Vector
    from .network import Network

_MAX_LOG_ODDS = 30  # beyond it the sigmoid is flat, and the exponential could overflow


def vector(values: "list[float]") -> "Vector":
    return array("f", values)


def elementwise(function: "Callable[..., list[Value]]", *inputs: "Vector") -> "list[Vector]":
    """Return a vector for each of the function's results."""
    outputs: list[Vector] = []
    for i, values in enumerate(zip(*inputs)):
        results = function(*values)
        outputs = outputs or [floats(len(inputs[0])) for _ in results]
        for output, result in zip(outputs, results):
            output[i] = result
    return outputs


def sigmoid(x: "Value") -> "Value":
    return 1 / (1 + exp(min(-x, _MAX_LOG_ODDS)))


def mean_square(x: "array[float]") -> float:
    return sum(value * value for value in x) / len(x)


def log_spectrum(window: "array[float]") -> "Vector":
    tapered, bands = floats(len(window)), floats(SPECTROGRAM_BANDS)
    for i, value in enumerate(window):
        tapered[i] = value * taper(i)
    power = spectrum(tapered)
    for band, (first, weights) in enumerate(band_weights()):
        mean = sum(weight * power[first + k] for k, weight in enumerate(weights))
        bands[band] = log2(mean + MIN_BAND_POWER)
    return bands


def quantise(network: "Network", channels: "Sequence[Vector]") -> None:
    """Write the network's input, from a vector of steps for each channel."""
    for at, values in enumerate(channels):
        for value in values:
            network.input[at] = rounded(value / network.scale, network.low, network.high)
            at += len(channels)


def dequantise(steps: "array[int]", scale: float) -> "Vector":
    values = floats(len(steps))
    for i, step in enumerate(steps):
        values[i] = step * scale
    return values
