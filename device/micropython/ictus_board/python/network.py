"""Runs an int8 encoder: convolutions, a mean over time, and dense layers."""

import struct

from . import kernels
from .arrays import clamp, integers, rounded
from .reader import Reader, require

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .arrays import Integers

MAX_LAYERS = 16
MAX_ACTIVATIONS = 65536
MAX_TAPS = 4096
MIN_SHIFT = 33
MAX_SHIFT = 62

_CONVOLUTION, _MEAN, _BAND_FEATURES = 1, 2, 3


def _read_limits(reader: Reader) -> "tuple[int, int]":
    low, high = reader.unpack("<2h")
    require(-255 <= low <= 0 <= high <= 255)
    return low, high


def _read_scale(reader: Reader) -> float:
    scale: float = reader.unpack("<f")[0]
    require(1e-9 <= scale <= 1e9)
    return scale


def _read_rescales(reader: Reader, count: int, min_shift: int) -> int:
    """Return where they are. Like the weights, they are read in place."""
    start = reader.at
    for _ in range(count):
        bias, multiplier, shift = reader.unpack("<3i")
        require(abs(bias) <= 1 << 30 and multiplier >= 0 and min_shift <= shift <= MAX_SHIFT)
    return start


class Layer:
    """Its input and output are [step][channel]."""

    def __init__(self, reader: Reader, channels: int, steps: int) -> None:
        header: tuple[int, ...] = reader.unpack("<4H")
        self.kind, self.filters, self.width, self.stride = header
        self.low, self.high = _read_limits(reader)
        self.model, self.channels, self.steps_in, self.steps = reader.data, channels, steps, 1
        if self.kind == _CONVOLUTION:
            require(all(header) and self.filters % 2 == 0 and max(self.width, self.stride) <= steps)
            require(self.width * channels <= MAX_TAPS)
            self.steps = (steps - self.width) // self.stride + 1
            self.rescales_at = _read_rescales(reader, self.filters, MIN_SHIFT)
            self.weights_at = reader.skip(self.filters * self.width * channels)
        elif self.kind == _MEAN:
            self.filters = channels
            self.rescales_at = _read_rescales(reader, 1, 1)
        else:
            require(self.kind == _BAND_FEATURES and steps == 1 and self.filters > 0)
            self.filters += channels
            self.scale = _read_scale(reader)
        require(self.filters * self.steps <= MAX_ACTIVATIONS)

    def run(self, x: "Integers", measures: "list[float]", out: "Integers") -> None:
        channels = self.channels
        if self.kind == _CONVOLUTION:
            kernels.convolve(self, x, out)
        elif self.kind == _MEAN:
            bias, multiplier, shift = struct.unpack_from("<3i", self.model, self.rescales_at)
            for c in range(channels):
                total = bias + sum(x[at] for at in range(c, self.steps_in * channels, channels))
                out[c] = clamp((total * multiplier >> shift - 1) + 1 >> 1, self.low, self.high)
        else:
            out[:channels] = x[:channels]
            for c, measure in enumerate(measures):
                out[channels + c] = rounded(measure / self.scale, self.low, self.high)


class Network:
    def __init__(self, reader: Reader, channels: int, steps: int) -> None:
        count = reader.unpack("<I")[0]
        self.scale = _read_scale(reader)
        self.low, self.high = _read_limits(reader)
        require(count <= MAX_LAYERS and channels * steps <= MAX_ACTIVATIONS)
        self.outputs, self.measures = channels, 0
        self.sizes = [channels * steps, 0]  # of the two buffers that the layers write by turns
        self._layers = []
        for index in range(1, count + 1):
            layer = Layer(reader, self.outputs, steps)
            if layer.kind == _BAND_FEATURES:
                require(not self.measures)
                self.measures = layer.filters - layer.channels
            self._layers.append(layer)
            self.outputs, steps = layer.filters, layer.steps
            self.sizes[index % 2] = max(self.sizes[index % 2], layer.filters * steps)
        require(steps == 1)

    def allocate(self) -> None:
        self.input, self._other = (integers("h", size) for size in self.sizes)

    def run(self, measures: "list[float]") -> "Integers":
        """Encode what `input` holds."""
        x, out = self.input, self._other
        for layer in self._layers:
            layer.run(x, measures, out)
            x, out = out, x
        return x[: self.outputs]
