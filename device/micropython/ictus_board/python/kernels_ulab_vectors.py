"""The recurrent detector's vector operations, using only what CircuitPython's ulab has."""

from ulab import numpy as np

from .kernels_ulab import spectrum
from .spectrogram_bands import (
    MIN_BAND_POWER,
    SHORT_SAMPLES,
    SPECTROGRAM_BANDS,
    band_weights,
    taper,
)

if False:  # for type checkers
    from array import array
    from collections.abc import Callable, Iterator, Sequence

    from .arrays import Value, Vector
    from .network import Network

_BLOCK = 4  # bands to a matrix; one matrix of them all would take 23 KB, nearly all zeroes


def _blocks() -> "Iterator[tuple[int, int, Vector]]":
    """Yield the first bin, the end and the matrix of weights of each block of bands."""
    bands = band_weights()
    for _ in range(SPECTROGRAM_BANDS // _BLOCK):
        rows = [next(bands) for _ in range(_BLOCK)]
        start, end = rows[0][0], rows[-1][0] + len(rows[-1][1])
        padded = [[0] * (at - start) + row + [0] * (end - at - len(row)) for at, row in rows]
        yield start, end, np.array(padded)


_BLOCKS = list(_blocks())
_TAPER = np.array([taper(i) for i in range(SHORT_SAMPLES)])


def vector(values: "list[float]") -> "Vector":
    return np.array(values)


def elementwise(function: "Callable[..., list[Value]]", *inputs: "Vector") -> "list[Vector]":
    return function(*inputs)


def sigmoid(x: "Value") -> "Value":
    return (np.tanh(x * 0.5) + 1) * 0.5


def mean_square(x: "array[float]") -> float:
    return float(np.dot(x, x)) / len(x)


def log_spectrum(window: "array[float]") -> "Vector":
    power, bands = spectrum(window * _TAPER), np.zeros(SPECTROGRAM_BANDS)
    for index, (start, end, weights) in enumerate(_BLOCKS):
        bands[index * _BLOCK : (index + 1) * _BLOCK] = np.dot(weights, power[start:end])
    return np.log2(bands + MIN_BAND_POWER)


def quantise(network: "Network", channels: "Sequence[Vector]") -> None:
    inputs = np.frombuffer(network.input, dtype=np.int16)
    for at, values in enumerate(channels):
        steps = np.clip(np.floor(values / network.scale + 0.5), network.low, network.high)
        inputs[at : len(values) * len(channels) : len(channels)] = steps


def dequantise(steps: "array[int]", scale: float) -> "Vector":
    return np.frombuffer(steps, dtype=np.int16) * scale
