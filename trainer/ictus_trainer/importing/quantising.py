"""Quantises a chain of float layers into a model's body.

Weights are int8, with a scale for each filter. Activations are symmetric, with a scale for each
layer, from the largest magnitude that the float network reached.
"""

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ictus_device.kernels import MAX_SHIFT
from ictus_device.model import padded

from .chain import Filters, Floats, Layer
from .layout import (
    AVERAGE_WEIGHT,
    BODY_HEADER,
    GRU_ONE,
    MAX_ACTIVATION,
    MAX_WEIGHT_SUM,
    RESCALE,
    Kind,
    Shape,
)

_HEADROOM = 2  # for louder EEG than the ranges were measured on
_SATURATED = 12  # a sigmoid is within 1e-5 of its limit from here on
_MAX_WEIGHT, _MAX_BIAS = 127, 2**30 - 1
_MAX_FACTOR = 0.24  # the core shifts by 33 bits or more, so a rescale is under a quarter
_MIN_SCALE = 1e-8
_TILE_STEPS = 64  # enough to repay the unpacking of a convolution's weights


def _rescale(bias: int, factor: float) -> bytes:
    shift = min(31 - math.frexp(factor)[1], MAX_SHIFT)
    return RESCALE.pack(bias, min(round(math.ldexp(factor, shift)), 2**31 - 1), shift)


def _filters(filters: Filters, in_scale: float, out_range: float) -> tuple[bytes, float]:
    """Return the rescales and the weights, and the output's scale."""
    sizes = np.abs(filters.weights)
    scales = np.max(
        [
            sizes.max(axis=1) / _MAX_WEIGHT,
            sizes.sum(axis=1) / (MAX_WEIGHT_SUM - sizes.shape[1]),  # rounding adds under 1 a tap
            np.abs(filters.biases) / in_scale / _MAX_BIAS,
        ],
        axis=0,
        initial=1e-30,
    )
    out_scale = max(out_range / MAX_ACTIVATION, in_scale * scales.max() / _MAX_FACTOR, _MIN_SCALE)
    rescales = b"".join(
        _rescale(round(bias / in_scale / scale), in_scale * scale / out_scale)
        for bias, scale in zip(filters.biases.tolist(), scales.tolist(), strict=True)
    )
    weights = np.rint(filters.weights / scales[:, None]).astype(np.int8)
    return rescales + padded(weights.tobytes()), out_scale


def _gru(layer: Layer, in_scale: float) -> bytes:
    """The state's product has a bound, and the input's matters only until the gate saturates."""
    of_input, of_state = layer.filters
    bound = float((np.abs(of_state.weights).sum(axis=1) + np.abs(of_state.biases)).max())
    first, first_scale = _filters(of_input, in_scale, bound + _SATURATED)
    second, second_scale = _filters(of_state, 1 / GRU_ONE, bound)
    return struct.pack("<2f", first_scale, second_scale) + first + second


def _arrays(layer: Layer, in_scale: float, out_range: float) -> tuple[bytes, float]:
    """Return what follows a layer's header, and its output's scale."""
    kind = layer.shape.kind
    if kind is Kind.MAXIMUM:
        return b"", in_scale
    if kind is Kind.GRU:
        return _gru(layer, in_scale), 1 / GRU_ONE
    if kind is Kind.AVERAGE:
        step = in_scale / layer.shape.width / AVERAGE_WEIGHT
        out_scale = max(out_range / MAX_ACTIVATION, step / _MAX_FACTOR, _MIN_SCALE)
        return _rescale(0, step / out_scale), out_scale
    filters, out_scale = _filters(layer.filters[0], in_scale, out_range)
    return padded(layer.sources.astype("<u2").tobytes()) + filters, out_scale


def _tiled(shapes: Sequence[Shape]) -> Iterator[Shape]:
    """Run a layer in tiles with the pooling after it, so that RAM never holds its whole output."""
    for first, second in zip_longest(shapes, shapes[1:]):
        pairs = (
            first.kind in (Kind.CONVOLUTION, Kind.DEPTHWISE)
            and second is not None
            and second.kind in (Kind.AVERAGE, Kind.MAXIMUM)
            and (second.channels, second.steps) == (first.filters, first.out_steps)
            and (second.padded, second.stride) == (second.steps, second.width)
        )
        tile = max(_TILE_STEPS // second.width, 1) if pairs else 0
        yield replace(first, tile=tile) if pairs and tile < second.out_steps else first


def pack_body(layers: Sequence[Layer], samples: int, logit_at: int, peaks: Floats) -> bytes:
    """`peaks` has the largest magnitude of the input, and then of each layer's output."""
    input_range, *ranges = (_HEADROOM * peaks).tolist()
    ranges[-1:] = [_SATURATED] * bool(layers)
    scale = input_scale = max(input_range, 1) / MAX_ACTIVATION
    packed = []
    shapes = _tiled([layer.shape for layer in layers])
    for layer, shape, out_range in zip(layers, shapes, ranges, strict=True):
        arrays, scale = _arrays(layer, scale, out_range)
        packed.append(shape.pack(0 if layer.relu else -MAX_ACTIVATION, MAX_ACTIVATION) + arrays)
    header = BODY_HEADER.pack(len(layers), samples, logit_at, 1 / input_scale, scale)
    return header + b"".join(packed)
