"""Runs an int8 encoder: convolutions, a mean over time, and dense layers."""

import struct

from ..heap import free_bytes
from .arrays import clamp, integers, rounded
from .reader import Reader, require

if False:  # for type checkers
    from array import array
    from collections.abc import Callable
    from typing import Any

    Convolve = Callable[["Layer", array[int], array[int]], None]
    # Copies the model's bytes, by their offset and size, to an offset in a page, and returns that.
    Read = Callable[[int, int, int], bytearray]

MAX_LAYERS = 16  # from C: ICTUS_MAX_LAYERS
MAX_ACTIVATIONS = 65536  # from C: ICTUS_MAX_ACTIVATIONS
MAX_TAPS = 4096  # from C: ICTUS_MAX_TAPS
MIN_SHIFT = 33  # from C: ICTUS_MIN_SHIFT
MAX_SHIFT = 62  # from C: ICTUS_MAX_SHIFT

_PAGE_BYTES = 1280  # as the shipped model's references need anyway

_CONVOLUTION = 1  # from C: LAYER_CONVOLUTION
_MEAN = 2  # from C: LAYER_MEAN
_BAND_FEATURES = 3  # from C: LAYER_BAND_FEATURES


def _read_limits(reader: Reader) -> "tuple[int, int]":
    low, high = reader.unpack("<2h")
    require(-255 <= low <= 0 <= high <= 255)
    return low, high


def read_scale(reader: Reader) -> float:
    scale: float = reader.unpack("<f")[0]
    require(1e-9 <= scale <= 1e9)
    return scale


def _read_rescales(reader: Reader, count: int, min_shift: int) -> None:
    """Validate the rescales. Like the weights, they are read in place."""
    for _ in range(count):
        bias, multiplier, shift = reader.unpack("<3i")
        require(abs(bias) <= 1 << 30 and multiplier >= 0 and min_shift <= shift <= MAX_SHIFT)
    free_bytes()  # or the layer's lasting objects would lie beyond this garbage, splitting the heap


class Layer:
    """A validated layer. Its input and output are laid out as [step][channel]."""

    def __init__(self, reader: Reader, channels: int, steps: int) -> None:
        header: tuple[int, ...] = reader.unpack("<4H")
        self.kind, self.filters, self.width, self.stride = header
        self.low, self.high = _read_limits(reader)
        self.model, self.channels, self.steps_in, self.steps = reader.data, channels, steps, 1
        self.rescales_at = self.weights_at = reader.at
        if self.kind == _CONVOLUTION:
            require(all(header) and self.filters % 2 == 0 and max(self.width, self.stride) <= steps)
            require(self.width * channels <= MAX_TAPS)
            self.steps = (steps - self.width) // self.stride + 1
            _read_rescales(reader, self.filters, MIN_SHIFT)
            self.weights_at = reader.skip(self.filters * self.width * channels)
        elif self.kind == _MEAN:
            self.filters = channels
            _read_rescales(reader, 1, 1)
        else:
            require(self.kind == _BAND_FEATURES and steps == 1 and self.filters > 0)
            self.filters += channels
            self.scale = read_scale(reader)
        require(self.filters * self.steps <= MAX_ACTIVATIONS)

    def rescale(self, index: int) -> "tuple[int, ...]":
        """Return a filter's bias, multiplier and shift."""
        return struct.unpack_from("<3i", self.model, self.rescales_at + 12 * index)

    @property
    def page_filters(self) -> int:
        """A dense layer's outputs lie together, so it can run a few filters at a time."""
        is_dense = self.kind == _CONVOLUTION and self.steps == 1
        fitting = max(1, _PAGE_BYTES // self.page_bytes(1))
        return min(self.filters, fitting) if is_dense else self.filters

    def page_bytes(self, filters: int) -> int:
        return filters * (12 + self.width * self.channels) if self.kind == _CONVOLUTION else 12

    def run_paged(self, read: "Read", convolve: "Convolve", x: "array[int]", out: "Any") -> None:
        filters, rescales_at, weights_at = self.filters, self.rescales_at, self.weights_at
        most, taps = self.page_filters, self.width * self.channels
        try:
            for first in range(0, filters, most):
                self.filters = count = min(most, filters - first)
                self.rescales_at, self.weights_at = 0, 12 * count
                if self.kind != _CONVOLUTION:
                    self.model = read(rescales_at, 12, 0)
                    self.run(x, [], out)
                    break
                read(rescales_at + 12 * first, 12 * count, 0)
                self.model = read(weights_at + first * taps, count * taps, 12 * count)
                convolve(self, x, memoryview(out)[first:])  # type: ignore[arg-type]
        finally:
            self.filters, self.rescales_at, self.weights_at = filters, rescales_at, weights_at

    def run(self, x: "array[int]", band_features: "list[float]", out: "array[int]") -> None:
        """Run any layer but a convolution, which has its own kernels."""
        channels = self.channels
        if self.kind == _MEAN:
            bias, multiplier, shift = self.rescale(0)
            for c in range(channels):
                total = bias + sum(x[at] for at in range(c, self.steps_in * channels, channels))
                out[c] = clamp((total * multiplier >> shift - 1) + 1 >> 1, self.low, self.high)
        else:
            out[:channels] = x[:channels]
            for c, feature in enumerate(band_features):
                out[channels + c] = rounded(feature / self.scale, self.low, self.high)


class Network:
    def __init__(self, reader: Reader, channels: int, steps: int) -> None:
        count = reader.unpack("<I")[0]
        self.scale = read_scale(reader)
        self.low, self.high = _read_limits(reader)
        require(count <= MAX_LAYERS and channels * steps <= MAX_ACTIVATIONS)
        self.outputs, self.band_features = channels, 0
        self.sizes = [channels * steps, 0]  # of the two ping-pong buffers
        self._layers = []
        self._read: Read | None = None
        for index in range(1, count + 1):
            layer = Layer(reader, self.outputs, steps)
            if layer.kind == _BAND_FEATURES:
                require(not self.band_features)
                self.band_features = layer.filters - layer.channels
            self._layers.append(layer)
            self.outputs, steps = layer.filters, layer.steps
            self.sizes[index % 2] = max(self.sizes[index % 2], layer.filters * steps)
        require(steps == 1)

    def page_out(self, read: "Read") -> int:
        """From now on, read each layer from the file as it runs. Return the page's size."""
        self._read = read
        for layer in self._layers:
            layer.model = b""
        return max([layer.page_bytes(layer.page_filters) for layer in self._layers] + [12])

    def allocate(self) -> None:
        self.input, self._other = (integers("h", size) for size in self.sizes)

    def run(self, band_features: "list[float]", convolve: "Convolve") -> "array[int]":
        """Return the embedding of the window in `input`."""
        x, out = self.input, self._other
        for layer in self._layers:
            if self._read:
                layer.run_paged(self._read, convolve, x, out)
            elif layer.kind == _CONVOLUTION:
                convolve(layer, x, out)
            else:
                layer.run(x, band_features, out)
            x, out = out, x
        return x[: self.outputs]
