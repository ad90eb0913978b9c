"""Reads the int8 ONNX graph of an encoder into the layers that the core runs."""

import math
import struct
from dataclasses import dataclass
from typing import Any

import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper

from ictus_device.kernels import MAX_SHIFT
from ictus_device.model import padded

from .onnx_graph import BAND_FEATURES, WAVES

_CONVOLUTION, _MEAN, _BAND_FEATURES = 1, 2, 3  # the kinds of layer


@dataclass(frozen=True)
class _Activation:
    """A quantised tensor: its name once it is dequantised, its scale and its zero point."""

    name: str
    scale: float
    zero: int

    @property
    def limits(self) -> bytes:
        return struct.pack("<2h", -128 - self.zero, 127 - self.zero)


class QuantisedGraph:
    def __init__(self, serialised: bytes) -> None:
        graph = onnx.load_from_string(serialised).graph
        self.shapes = {  # of one window's inputs
            each.name: [dim.dim_value for dim in each.type.tensor_type.shape.dim[1:]]
            for each in graph.input
        }
        self._constants = {each.name: numpy_helper.to_array(each) for each in graph.initializer}
        self._producers = {node.output[0]: node for node in graph.node}
        self.consumers: dict[str, onnx.NodeProto] = {node.input[0]: node for node in graph.node}

    def follow(self, name: str, op: str) -> onnx.NodeProto:
        node = self.consumers.get(name)
        if node is None or node.op_type != op:
            raise ValueError(f"the core needs {op} after {name}")
        return node

    def quantised(self, name: str) -> _Activation:
        quantise = self.follow(name, "QuantizeLinear")
        scale, zero = (self._constants[each].item() for each in quantise.input[1:])
        return _Activation(
            self.follow(quantise.output[0], "DequantizeLinear").output[0], scale, zero
        )

    def scale_of(self, output: str) -> float:
        return float(self._constants[self._producers[output].input[1]].item())

    def constant(self, name: str) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the integers and the scales behind a dequantised weight or bias."""
        values, scales, zeros = (self._constants[each] for each in self._producers[name].input)
        if zeros.any():
            raise ValueError(f"the core needs {name} to be symmetric")
        return values, scales


def _rescale(bias: int, factor: float) -> bytes:
    """Write a factor as a 31-bit multiplier over a power of two."""
    shift = min(31 - math.frexp(factor)[1], MAX_SHIFT)
    return struct.pack("<3i", bias, min(round(math.ldexp(factor, shift)), 2**31 - 1), shift)


def _header(
    kind: int, out: _Activation, filters: int = 0, width: int = 0, stride: int = 0
) -> bytes:
    return struct.pack("<4H", kind, filters, width, stride) + out.limits


def _convolution(
    graph: QuantisedGraph, node: onnx.NodeProto, x: _Activation, steps: int
) -> tuple[bytes, _Activation, int]:
    """Return a Conv or a Gemm as a layer, with its output and that output's steps."""
    weights, scales = graph.constant(node.input[1])
    biases, _ = graph.constant(node.input[2])
    weights = weights.reshape(*weights.shape[:2], -1).transpose(0, 2, 1)  # [filter][time][channel]
    filters, width, _ = weights.shape
    attributes = {each.name: helper.get_attribute_value(each) for each in node.attribute}
    stride = attributes.get("strides", [1])[0]
    out = graph.quantised(node.output[0])  # a ReLU has become the range's lower limit
    rescales = b"".join(
        _rescale(int(bias), x.scale * float(scale) / out.scale)
        for bias, scale in zip(biases, scales, strict=True)
    )
    layer = (
        _header(_CONVOLUTION, out, filters, width, stride) + rescales + padded(weights.tobytes())
    )
    return layer, out, (steps - width) // stride + 1


def _mean(
    graph: QuantisedGraph, node: onnx.NodeProto, x: _Activation, steps: int
) -> tuple[list[bytes], _Activation]:
    """Return the mean over time as a layer, and another if band features are joined to it."""
    pooled = graph.follow(node.output[0], "Flatten").output[0]
    consumer = graph.consumers.get(pooled)
    joined = consumer.output[0] if consumer is not None and consumer.op_type == "Concat" else None
    out = graph.quantised(joined or pooled)
    layers = [_header(_MEAN, out) + _rescale(0, x.scale / steps / out.scale)]
    if joined:
        header = _header(_BAND_FEATURES, out, *graph.shapes[BAND_FEATURES])
        layers.append(header + struct.pack("<f", out.scale))
    return layers, out


def pack_layers(graph: QuantisedGraph, start: str, steps: int) -> tuple[bytes, float]:
    """Return a network block of protocol/SPEC.md, and the scale of its output.

    It has the layers from the tensor `start` up to the first node that the core has no layer for.
    """
    x = first = graph.quantised(start)
    layers = []
    while (node := graph.consumers.get(x.name)) is not None:
        if node.op_type in ("Conv", "Gemm"):
            layer, x, steps = _convolution(graph, node, x, steps)
            layers.append(layer)
        elif node.op_type == "GlobalAveragePool":
            pooling, x = _mean(graph, node, x, steps)
            layers += pooling
            steps = 1
        else:
            break
    return struct.pack("<If", len(layers), first.scale) + first.limits + b"".join(layers), x.scale


def pack_network(serialised: bytes) -> bytes:
    """Return the network block for a graph from `quantised_graph`."""
    graph = QuantisedGraph(serialised)
    return pack_layers(graph, WAVES, graph.shapes[WAVES][1])[0]


def count_macs(serialised: bytes) -> int:
    """Return the multiply-accumulates of one window."""
    graph = QuantisedGraph(serialised)
    shaped = onnx.shape_inference.infer_shapes(onnx.load_from_string(serialised)).graph
    dims = {each.name: each.type.tensor_type.shape.dim for each in shaped.value_info}
    # A first input of [channel][feature][step] goes through the convolutions once per channel.
    runs = math.prod(next(iter(graph.shapes.values()))[:-2])
    return sum(
        graph.constant(node.input[1])[0].size
        * (runs * dims[node.output[0]][2].dim_value if node.op_type == "Conv" else 1)
        for node in shaped.node
        if node.op_type in ("Conv", "Gemm")
    )
