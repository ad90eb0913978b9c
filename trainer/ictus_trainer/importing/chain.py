"""Builds the chain of float layers that the core can run, one operation at a time.

A tensor of the user's graph is held as a `View`: an array of the tensor's shape, which says where
each element lies in the chain's latest output. So reshaping, transposing and slicing cost a board
nothing, whichever operators an exporter writes them with.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from .layout import GATES, MAX_LAYER_MACS, MAX_LAYERS, MAX_TAPS, MAX_TENSOR, Kind, Shape

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

ZERO = -1  # an element that is padding
_EARLIER = -2  # an element of an output that a later layer has overwritten
_MAX_FIELD = 0xFFFF


class UnsupportedError(Exception):
    """The message completes a sentence whose subject is the node."""


@dataclass(frozen=True)
class View:
    version: int
    indices: Indices


@dataclass(frozen=True)
class Filters:
    weights: Floats  # [filter][tap]
    biases: Floats


@dataclass(frozen=True)
class Layer:
    shape: Shape
    tensor: str  # the graph's name for its output
    filters: tuple[Filters, ...] = ()  # none for a pooling, and two for a GRU
    sources: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # if depthwise
    relu: bool = False
    is_scaling: bool = False  # it only scales and shifts each channel of the output before it


def _check_size(shape: Shape) -> None:
    if shape.out_steps < 1:
        raise UnsupportedError(f"is {shape.width} steps wide, but its input has {shape.padded}")
    longest = max(shape.channels, shape.filters) if shape.kind is Kind.GRU else shape.taps
    for size, limit, what in (
        (longest, MAX_TAPS, "inputs to each output"),
        (max(shape.padded, shape.filters, shape.channels), _MAX_FIELD, "steps or channels"),
        (max(shape.outputs, shape.padded * shape.channels), MAX_TENSOR, "values"),
        (shape.outputs * shape.taps, MAX_LAYER_MACS, "operations"),
    ):
        if size > limit:
            raise UnsupportedError(
                f"has {size:,} {what}, and the limit is {limit:,}; pool before it, or narrow it"
            )


def _even(count: int) -> int:
    """The core computes filters in pairs, so an odd layer gets one more, of zeroes."""
    return count + count % 2


class Chain:
    def __init__(self, channels: int, samples: int) -> None:
        self.layers: list[Layer] = []
        self._version, self._channels, self._steps = 0, channels, samples
        self.input = self._view(np.arange(channels), (1, channels, samples))

    def _view(self, channels: Indices, shape: tuple[int, ...]) -> View:
        """Return these channels of the latest output, in the order [channel][step]."""
        indices = channels[:, None] + np.arange(self._steps) * self._channels
        return View(self._version, indices.reshape(shape))

    def indices_of(self, view: View) -> Indices:
        is_latest = view.version == self._version
        return view.indices if is_latest else np.full_like(view.indices, _EARLIER)

    def rearranged(self, indices: Indices) -> View:
        return View(self._version, indices)

    def values_of(self, view: View) -> Indices:
        """Return the indices of a view that must hold nothing but the latest output."""
        return self._checked(self.indices_of(view))

    @staticmethod
    def _checked(indices: Indices) -> Indices:
        if (indices == _EARLIER).any():
            raise UnsupportedError(
                "starts a second branch; make the network one chain, with no skip connection"
            )
        if (indices == ZERO).any() or not indices.size:
            raise UnsupportedError("takes padding; pad only in time, just before a convolution")
        return indices

    def _input(self, kind: Kind, rows: Indices) -> tuple[Shape, Indices]:
        """Return where a [channel][step] lies, and which of the layer's channels each row is."""
        filled = np.flatnonzero((rows != ZERO).any(axis=0))
        before, end = (int(filled[0]), int(filled[-1]) + 1) if len(filled) else (0, 0)
        after, rows = rows.shape[1] - end, self._checked(rows[:, before:end])
        first, last = (int(x) // self._channels for x in (rows[:, 0].min(), rows[:, 0].max()))
        steps = rows.shape[1]
        if steps > 1 and (first != last or (np.diff(rows) != self._channels).any()):
            raise UnsupportedError("does not run along time; only time can be convolved or pooled")
        skipped, channels = first * self._channels, (last - first + 1) * self._channels
        return Shape(kind, 0, skipped, channels, steps, before, after), rows[:, 0] - skipped

    def _append(self, layer: Layer) -> None:
        if len(self.layers) == MAX_LAYERS:
            raise UnsupportedError(f"is past the limit of {MAX_LAYERS} layers; use fewer")
        self.layers.append(layer)
        self._channels, self._steps = layer.shape.filters, layer.shape.out_steps
        self._version += 1

    def _amend(self, layer: Layer, view: View) -> View:
        self.layers[-1] = layer
        self._version += 1
        return View(self._version, view.indices)

    def _absorb_scaling(self, shape: Shape, taps: Indices, own: Filters) -> Filters:
        """Fold a scaling that comes just before into these filters, whose taps read `taps`."""
        if not self.layers or not (last := self.layers[-1]).is_scaling or last.relu:
            return own
        gains, offsets = last.filters[0].weights[:, 0], last.filters[0].biases
        if shape.padded > shape.steps and offsets.any():  # the padding is not shifted
            return own
        self.layers.pop()
        channels = taps % len(gains)
        return Filters(
            own.weights * gains[channels], own.biases + (own.weights * offsets[channels]).sum(1)
        )

    def convolve(
        self,
        rows: Indices,
        weights: Floats,  # [filter][channel of its group][tap]
        biases: Floats,
        tensor: str,
        stride: int = 1,
        dilation: int = 1,
    ) -> View:
        """Return [filter][step]."""
        count, group_channels, taps = weights.shape
        is_depthwise = group_channels == 1 and len(rows) > 1
        shape, sources = self._input(Kind.DEPTHWISE if is_depthwise else Kind.CONVOLUTION, rows)
        shape = replace(
            shape,
            filters=_even(count),
            width=(taps - 1) * dilation + 1,
            stride=min(stride, shape.padded),
        )
        _check_size(shape)
        groups = sources.reshape(-1, group_channels)
        read = groups[np.arange(count) * len(groups) // count]  # [filter][channel of its group]
        spread = np.zeros((shape.filters, shape.width, 1 if is_depthwise else shape.channels))
        for index in range(count):
            columns = 0 * read[index] if is_depthwise else read[index]
            np.add.at(spread[index, ::dilation].T, columns, weights[index])
        own_sources = np.pad(read[:, 0], (0, count % 2)) if is_depthwise else sources[:0]
        own = Filters(spread.reshape(shape.filters, -1), np.pad(biases, (0, count % 2)))
        channels = own_sources[:, None] if is_depthwise else np.arange(shape.taps)
        self._append(
            Layer(shape, tensor, (self._absorb_scaling(shape, channels, own),), own_sources)
        )
        return self._view(np.arange(count), (count, -1))

    def pool(self, kind: Kind, rows: Indices, width: int, stride: int, tensor: str) -> View:
        """Return [channel][step]. A maximum ignores padding, and an average takes it as zeroes."""
        shape, sources = self._input(kind, rows)
        shape = replace(
            shape, filters=shape.channels, width=width, stride=min(stride, shape.padded)
        )
        _check_size(shape)
        self._append(Layer(shape, tensor))
        return self._view(sources, (len(rows), -1))

    def recur(self, rows: Indices, of_input: Filters, of_state: Filters, tensor: str) -> View:
        """Add a GRU whose gates are in PyTorch's order. Return [unit][step]."""
        shape, sources = self._input(Kind.GRU, rows)
        units = of_state.weights.shape[1]
        shape = replace(shape, filters=_even(units))
        _check_size(shape)
        own = (np.arange(GATES)[:, None] * shape.filters + np.arange(units)).ravel()

        def spread(given: Filters, columns: Indices, taps: int) -> Filters:
            whole = Filters(
                np.zeros((GATES * shape.filters, taps)), np.zeros(GATES * shape.filters)
            )
            np.add.at(whole.weights, np.ix_(own, columns), given.weights)
            whole.biases[own] = given.biases
            return whole

        products = (
            spread(of_input, sources, shape.channels),
            spread(of_state, np.arange(units), shape.filters),
        )
        self._append(Layer(shape, tensor, products))
        return self._view(np.arange(units), (units, -1))

    def scale(self, view: View, gains: Floats, offsets: Floats, tensor: str) -> View:
        """Multiply and add by constants of the view's shape."""
        indices = self.values_of(view)
        channels, by_channel = indices % self._channels, np.zeros((2, self._channels))
        by_channel[:, channels] = gains, offsets
        if not np.array_equal(by_channel[:, channels], [gains, offsets]):  # they vary with time
            weights = gains.reshape(-1, 1, 1)
            flat = self.convolve(indices.reshape(-1, 1), weights, offsets.ravel(), tensor)
            return self.rearranged(flat.indices.reshape(indices.shape))
        gain, offset = by_channel
        if self.layers and len((last := self.layers[-1]).filters) == 1 and not last.relu:
            (own,) = last.filters
            scaled = Filters(own.weights * gain[:, None], own.biases * gain + offset)
            return self._amend(replace(last, tensor=tensor, filters=(scaled,)), view)
        count = self._channels
        shape = Shape(Kind.DEPTHWISE, channels=count, steps=self._steps, filters=count)
        _check_size(shape)
        filters = (Filters(gain[:, None], offset),)
        self._append(Layer(shape, tensor, filters, np.arange(count), is_scaling=True))
        return self.rearranged(indices)

    def rectify(self, view: View, tensor: str) -> View:
        indices = self.values_of(view)
        if not self.layers:
            view = self.scale(view, np.ones(indices.shape), np.zeros(indices.shape), tensor)
        return self._amend(replace(self.layers[-1], tensor=tensor, relu=True), view)
