"""Converts an ONNX graph's operators, as either of PyTorch's exporters writes them, to a chain."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper
from onnx.reference import ReferenceEvaluator

from ictus_protocol import IctusError

from .chain import ZERO, Chain, Filters, Floats, Indices, Layer, UnsupportedError, View
from .layout import GATES, MAX_TENSOR, Kind

_SUPPORTED = (
    "1-D and depthwise convolutions, batch norm, max and average pooling, dense layers, ReLU, a "
    "GRU, and scaling by constants"
)
_FIXES = dict.fromkeys(
    ("Sigmoid", "Softmax", "LogSoftmax"), "if it is the last, export the one logit before it"
) | dict.fromkeys(("QuantizeLinear", "DequantizeLinear"), "export the float network")
_REARRANGING = {
    *("Concat", "Flatten", "Gather", "Identity", "Reshape"),
    *("Slice", "Squeeze", "Transpose", "Unsqueeze"),
}
# Exporters compute shapes, pads and weights with these. They are supported on constants alone.
_ON_CONSTANTS = {
    *("Cast", "CastLike", "Ceil", "Constant", "ConstantOfShape", "Equal", "Expand", "Floor", "Mod"),
    *("Neg", "Pow", "Reciprocal", "ReduceL2", "Shape", "Split", "Sqrt", "Where"),
}


class _Node:
    """A node, with its attributes and its inputs' values."""

    def __init__(self, proto: onnx.NodeProto, values: dict[str, Any]) -> None:
        self.proto, self.op, self.tensor = proto, proto.op_type, next(filter(None, proto.output))
        self.inputs = [values[name] if name else None for name in proto.input]
        self._attributes = {each.name: helper.get_attribute_value(each) for each in proto.attribute}

    def get(self, attribute: str, default: Any = None) -> Any:
        value = self._attributes.get(attribute, default)
        return value.decode() if isinstance(value, bytes) else value

    def signal(self, position: int = 0) -> View:
        views = [at for at, each in enumerate(self.inputs) if isinstance(each, View)]
        if len(views) > 1:
            raise UnsupportedError(
                "joins two signals; make the network one chain, with no skip connection"
            )
        if views != [position]:
            raise UnsupportedError("takes the signal in place of its weights; swap its inputs")
        return cast(View, self.inputs[position])

    def constant(self, position: int, default: Any = None) -> Floats:
        given = self.inputs[position] if position < len(self.inputs) else None
        values = np.asarray(default if given is None else given, np.float64)
        if not np.isfinite(values).all():
            raise UnsupportedError("has weights that are not finite; train the network again")
        return values

    def evaluate(self, inputs: Sequence[Any], opset: int) -> list[NDArray[Any]]:
        if self.op in ("ConstantOfShape", "Expand") and math.prod(inputs[-1].tolist()) > MAX_TENSOR:
            raise UnsupportedError(f"makes over {MAX_TENSOR:,} values, which is the limit")
        named = {name: x for name, x in zip(self.proto.input, inputs, strict=True) if name}
        graph = helper.make_graph(
            [self.proto],
            self.op,
            list(map(helper.make_empty_tensor_value_info, named)),
            list(map(helper.make_empty_tensor_value_info, self.proto.output)),
        )
        results = ReferenceEvaluator(graph, opsets={"": opset}).run(None, named)
        return [np.asarray(each) for each in results]


def _padded(node: _Node, rows: Indices, width: int, stride: int) -> Indices:
    """Pad [channel][step] as a Conv's or a pooling's attributes say."""
    pads, mode = node.get("pads", [0, 0]), node.get("auto_pad", "NOTSET")
    before, after = pads[len(pads) // 2 - 1], pads[-1]
    if mode.startswith("SAME"):
        steps = rows.shape[1]
        total = max((math.ceil(steps / stride) - 1) * stride + width - steps, 0)
        before = (total + (mode == "SAME_LOWER")) // 2
        after = total - before
    return np.pad(rows, ((0, 0), (before, after)), constant_values=ZERO)


def _conv(chain: Chain, node: _Node) -> list[View]:
    x, weights = chain.indices_of(node.signal()), node.constant(1)
    if weights.ndim != 3:
        raise UnsupportedError(f"is a {weights.ndim - 2}-D convolution; use Conv1d")
    if len(x) != 1:
        raise UnsupportedError(f"takes a batch of {len(x)}; keep channels out of the batch")
    (stride,), (dilation,) = node.get("strides", [1]), node.get("dilations", [1])
    rows = _padded(node, x[0], (weights.shape[2] - 1) * dilation + 1, stride)
    biases = node.constant(2, np.zeros(len(weights)))
    out = chain.convolve(rows, weights, biases, node.tensor, stride, dilation)
    return [chain.rearranged(out.indices[None])]


def _dense(chain: Chain, node: _Node) -> list[View]:
    x, weights = chain.indices_of(node.signal()), node.constant(1)
    x, weights = x.T if node.get("transA") else x, weights if node.get("transB") else weights.T
    if weights.ndim > 2:
        raise UnsupportedError("has a batch of matrices; use Linear")
    matrix = node.get("alpha", 1) * np.atleast_2d(weights)
    biases = node.get("beta", 1) * node.constant(2, 0).ravel() * np.ones(len(matrix))
    out = chain.convolve(x.reshape(-1, x.shape[-1]).T, matrix[..., None], biases, node.tensor)
    return [chain.rearranged(out.indices.T.reshape(*x.shape[:-1], *weights.shape[:-1]))]


def _pool(kind: Kind, chain: Chain, node: _Node) -> list[View]:
    view = node.signal()
    x = chain.values_of(view) if kind is Kind.MAXIMUM else chain.indices_of(view)
    *across, width = node.get("kernel_shape")
    *skips, stride = node.get("strides", [1])
    if {*across, *skips, *node.get("dilations", ())} - {1}:
        raise UnsupportedError("is dilated or 2-D; use plain 1-D pooling")
    rows = _padded(node, x.reshape(-1, x.shape[-1]), width, stride)
    is_padded = rows.shape[1] > x.shape[-1]
    short = (width - rows.shape[1]) % stride if node.get("ceil_mode") else 0
    # A last window must start inside the signal.
    if short and (rows[:, rows.shape[1] + short - width :] != ZERO).any():
        if kind is Kind.AVERAGE:
            raise UnsupportedError("averages a shorter last window; set ceil_mode=False")
        rows = np.pad(rows, ((0, 0), (0, short)), constant_values=ZERO)
    if kind is Kind.AVERAGE and is_padded and not node.get("count_include_pad"):
        raise UnsupportedError("leaves its padding out; set count_include_pad=True")
    out = chain.pool(kind, rows, width, stride, node.tensor)
    return [chain.rearranged(out.indices.reshape(*x.shape[:-1], -1))]


def _reduce(kind: Kind, chain: Chain, node: _Node) -> list[View]:
    x = chain.values_of(node.signal())
    everything = range(2 if node.op.startswith("Global") else 0, x.ndim)
    axes = [int(axis) % x.ndim for axis in node.constant(1, node.get("axes", everything))]
    width = math.prod(x.shape[axis] for axis in axes)
    rows = np.moveaxis(x, axes, range(-len(axes), 0)).reshape(-1, width)
    out = rows if width == 1 else chain.pool(kind, rows, width, width, node.tensor).indices
    kept = out.reshape([1 if axis in axes else size for axis, size in enumerate(x.shape)])
    return [chain.rearranged(kept if node.get("keepdims", 1) else kept.squeeze(tuple(axes)))]


def _scaled(chain: Chain, node: _Node, view: View, gains: Any, offsets: Any) -> list[View]:
    indices, gains, offsets = np.broadcast_arrays(view.indices, gains, offsets)
    if not np.isfinite([gains, offsets]).all():
        raise UnsupportedError("divides by zero; correct it")
    return [chain.scale(View(view.version, indices), gains, offsets, node.tensor)]


def _arithmetic(chain: Chain, node: _Node) -> list[View]:
    position = int(node.op != "Div" and not isinstance(node.inputs[0], View))
    view, value = node.signal(position), node.constant(1 - position)
    subtracted = (-1, value) if position else (1, -value)
    by_op = {"Add": (1, value), "Sub": subtracted, "Mul": (value, 0), "Div": (1 / value, 0)}
    return _scaled(chain, node, view, *by_op[node.op])


def _batch_norm(chain: Chain, node: _Node) -> list[View]:
    view = node.signal()
    if node.get("training_mode"):
        raise UnsupportedError("is in training mode; call eval() on the network before exporting")
    along_channels = (-1, *[1] * (view.indices.ndim - 2))
    gain, offset, mean, variance = (node.constant(at).reshape(along_channels) for at in range(1, 5))
    gains = gain / np.sqrt(variance + node.get("epsilon", 1e-5))
    return _scaled(chain, node, view, gains, offset - mean * gains)


def _gru(chain: Chain, node: _Node) -> list[View]:
    x = chain.indices_of(node.signal())
    if (direction := node.get("direction", "forward")) != "forward":
        raise UnsupportedError(f"is {direction}; set bidirectional=False")
    unusual = node.get("activations") or node.get("clip") or node.get("layout")
    if unusual or not node.get("linear_before_reset") or node.constant(4, len(x)) != len(x):
        raise UnsupportedError("is not PyTorch's GRU; export nn.GRU, on a plain tensor")
    if node.constant(5, 0).any():
        raise UnsupportedError("has an initial state; let it start from zeroes")
    if x.shape[1] != 1:
        raise UnsupportedError(f"takes a batch of {x.shape[1]}; check its batch_first")
    units = node.constant(2).shape[-1]
    order = np.arange(GATES * units).reshape(GATES, units)[[1, 0, 2]].ravel()  # ONNX has z, r, h
    biases = node.constant(3, np.zeros(2 * GATES * units)).reshape(2, -1)
    products = (Filters(node.constant(1 + i)[0, order], biases[i, order]) for i in (0, 1))
    states = chain.recur(x[:, 0].T, next(products), next(products), node.tensor).indices.T
    return [chain.rearranged(states[:, None, None]), chain.rearranged(states[-1:, None])]


def _pad(chain: Chain, node: _Node) -> list[View]:
    x = chain.indices_of(node.signal())
    pads = node.constant(1, node.get("pads")).astype(int).reshape(2, -1)
    if node.get("mode", "constant") != "constant" or node.constant(2, 0).any() or pads.min() < 0:
        raise UnsupportedError("pads with other than zeroes; use padding_mode='zeros'")
    widths = np.zeros((x.ndim, 2), int)
    widths[node.constant(3, range(x.ndim)).astype(int)] = pads.T
    return [chain.rearranged(np.pad(x, widths, constant_values=ZERO))]


def _dropout(chain: Chain, node: _Node) -> list[View]:
    if node.constant(2, False):
        raise UnsupportedError("is in training mode; call eval() on the network before exporting")
    return [node.signal()]


_CONVERTERS: dict[str, Callable[[Chain, _Node], list[View]]] = {
    **dict.fromkeys(("Add", "Sub", "Mul", "Div"), _arithmetic),
    **dict.fromkeys(("Gemm", "MatMul"), _dense),
    **dict.fromkeys(("GlobalAveragePool", "ReduceMean"), partial(_reduce, Kind.AVERAGE)),
    **dict.fromkeys(("GlobalMaxPool", "ReduceMax"), partial(_reduce, Kind.MAXIMUM)),
    "AveragePool": partial(_pool, Kind.AVERAGE),
    "BatchNormalization": _batch_norm,
    "Conv": _conv,
    "Dropout": _dropout,
    "GRU": _gru,
    "MaxPool": partial(_pool, Kind.MAXIMUM),
    "Pad": _pad,
    "Relu": lambda chain, node: [chain.rectify(node.signal(), node.tensor)],
}


def _refuse_unknown(graph: onnx.GraphProto, source: str) -> None:
    """Name every unsupported operator at once, so that one edit of the network is enough."""
    signals, unknown = {source}, {}
    for node in graph.node:
        on_signal = node.op_type != "Shape" and not signals.isdisjoint(node.input)
        signals.update(node.output if on_signal else ())
        known = {*_CONVERTERS, *_REARRANGING, *(() if on_signal else _ON_CONSTANTS)}
        if node.op_type not in known or node.domain not in ("", "ai.onnx"):
            unknown[node.op_type] = _FIXES.get(node.op_type)
    if unknown:
        fixes = set(unknown.values())
        fix = fixes.pop() if len(fixes) == 1 else None
        raise IctusError(
            f"a board has no {' and no '.join(unknown)} operator; {fix or f'use {_SUPPORTED}'}"
        )


def _convert(chain: Chain, node: _Node, opset: int) -> Sequence[Any]:
    given = [chain.indices_of(x) if isinstance(x, View) else x for x in node.inputs]
    views = [isinstance(each, View) for each in node.inputs]
    if node.op == "Shape" or not any(views):
        return node.evaluate(given, opset)
    if node.op not in _REARRANGING:
        return _CONVERTERS[node.op](chain, node)
    if node.op != "Concat":
        node.signal()
    elif not all(views):
        raise UnsupportedError("joins constants to the signal; use F.pad")
    return [chain.rearranged(each) for each in node.evaluate(given, opset)]


@np.errstate(all="ignore")  # what is not finite is refused
def convert(
    model: onnx.ModelProto, source: str, channels: int, samples: int
) -> tuple[list[Layer], int]:
    """Return the layers that follow the input `source`, and the logit's index in their output."""
    graph, chain = model.graph, Chain(channels, samples)
    _refuse_unknown(graph, source)
    opset = max(each.version for each in model.opset_import if each.domain in ("", "ai.onnx"))
    values: dict[str, Any] = {each.name: numpy_helper.to_array(each) for each in graph.initializer}
    values[source] = chain.input
    subject = "its output"
    try:
        for proto in graph.node:
            subject = f"its {proto.op_type} {proto.name or proto.output[0]!r}"
            results = _convert(chain, _Node(proto, values), opset)
            values.update(zip(proto.output, results, strict=False))
        subject, output = "its output", values[graph.output[0].name]
        if not isinstance(output, View):
            raise UnsupportedError("does not depend on its input; check the export")
        if (logit := chain.values_of(output)).size != 1:
            raise UnsupportedError(
                f"has the shape {logit.shape}; end the network in one logit, as with Linear(n, 1)"
            )
    except UnsupportedError as error:
        raise IctusError(f"{subject} {error}") from error
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise IctusError(f"{subject} is malformed ({error}); export it again") from error
    return chain.layers, logit.item()
