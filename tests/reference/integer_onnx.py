"""An integer interpreter of QDQ graphs: each operator between its quantisers, in exact arithmetic.

It shares no code with the exporter. Rescaling uses a 31-bit multiplier and rounds halves up.
"""

import math
from typing import NamedTuple

import numpy as np
import onnx
from numpy.lib.stride_tricks import sliding_window_view
from onnx import numpy_helper


class Scaled(NamedTuple):
    """The real numbers `ints * scale`."""

    ints: np.ndarray
    scale: np.ndarray


def to_steps(x, scale):
    """Return x in whole steps of `scale`. x is floats, Scaled, or a list of parts side by side."""
    if isinstance(x, list):
        return np.concatenate([to_steps(part, scale) for part in x], axis=1)
    if not isinstance(x, Scaled):
        return np.rint(x / scale).astype(np.int64)
    fraction, exponent = np.frexp(x.scale / float(scale))
    multiplier = np.minimum(np.rint(fraction * 2**31), 2**31 - 1).astype(np.int64)
    shift = 31 - exponent.astype(np.int64)
    return (x.ints * multiplier + (1 << (shift - 1))) >> shift


def apply(node, *inputs):
    x = inputs[0]
    match node.op_type:
        case "QuantizeLinear":
            return np.clip(to_steps(x, inputs[1]) + inputs[2], -128, 127)
        case "DequantizeLinear":
            zero = inputs[2].reshape(-1, *[1] * (x.ndim - 1))
            return Scaled(x.astype(np.int64) - zero, inputs[1].astype(float))
        case "Conv":
            weight, bias = inputs[1:]
            (stride,) = next(each.ints for each in node.attribute if each.name == "strides")
            spans = sliding_window_view(x.ints, weight.ints.shape[2], axis=2)[:, :, ::stride]
            sums = np.einsum("nctk,fck->nft", spans, weight.ints) + bias.ints[:, None]
            return Scaled(sums, (x.scale * weight.scale)[:, None])
        case "Gemm":
            weight, bias = inputs[1:]
            return Scaled(x.ints @ weight.ints.T + bias.ints, x.scale * weight.scale)
        case "GlobalAveragePool":
            return Scaled(x.ints.sum(axis=2, keepdims=True), x.scale / x.ints.shape[2])
        case "Flatten":
            return Scaled(x.ints.reshape(-1, math.prod(x.ints.shape[1:])), x.scale)
        case "Concat":
            return list(inputs)
    raise NotImplementedError(node.op_type)


def run(serialised, **inputs):
    graph = onnx.load_from_string(serialised).graph
    values = {each.name: numpy_helper.to_array(each) for each in graph.initializer} | inputs
    for node in graph.node:
        values[node.output[0]] = apply(node, *(values[name] for name in node.input))
    return values[graph.output[0].name]
