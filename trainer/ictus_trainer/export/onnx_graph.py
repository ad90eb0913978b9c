"""An encoder as an ONNX graph, in float and in int8.

The int8 graph is in QDQ form and uses standard operators only, so any ONNX tool opens it.
"""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from onnxruntime import GraphOptimizationLevel, InferenceSession, SessionOptions, quantization

from ictus_device.kernels import BandFeatures
from ictus_device.pipeline import Windows

from ..network.architecture import EncoderWeights, Layer

# The names of the graph's inputs and output, which stored models hold.
WAVES, BAND_FEATURES, EMBEDDING = "waves", "measures", "embedding"

Shapes = dict[str, tuple[int, ...]]  # of one window, by tensor

_OPSET = 17
_IR_VERSION = 8  # the one that came with that opset


class GraphBuilder:
    """Collects nodes. Each method returns the name of the tensor that it made."""

    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[TensorProto] = []

    def _constant(self, name: str, values: NDArray[Any]) -> str:
        self._constants.append(numpy_helper.from_array(values, name))
        return name

    def add(self, op: str, name: str, *inputs: str, **attributes: Any) -> str:
        self._nodes.append(helper.make_node(op, inputs, [name], f"{name}_node", **attributes))
        return name

    def add_layer(self, op: str, name: str, source: str, layer: Layer, **attributes: Any) -> str:
        weight = self._constant(f"{name}_weight", layer.weight)
        bias = self._constant(f"{name}_bias", layer.bias)
        return self.add(op, name, source, weight, bias, **attributes)

    def reshape(self, name: str, source: str, *shape: int) -> str:
        sizes = self._constant(f"{name}_shape", np.array(shape, np.int64))
        return self.add("Reshape", name, source, sizes)

    def split(self, source: str, *names: str) -> None:
        self._nodes.append(helper.make_node("Split", [source], names, f"{source}_split", axis=1))

    def model(self, name: str, inputs: Shapes, outputs: Shapes) -> onnx.ModelProto:
        def tensors(shapes: Shapes) -> list[onnx.ValueInfoProto]:
            return [
                helper.make_tensor_value_info(tensor, TensorProto.FLOAT, ["windows", *shape])
                for tensor, shape in shapes.items()
            ]

        graph = helper.make_graph(
            self._nodes, name, tensors(inputs), tensors(outputs), self._constants
        )
        opsets = [helper.make_opsetid("", _OPSET)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION)


def float_graph(weights: EncoderWeights, channels: int, steps: int) -> onnx.ModelProto:
    graph = GraphBuilder()
    add, add_layer = graph.add, graph.add_layer
    x = WAVES
    for number, layer in enumerate(weights.convolutions, 1):
        x = add_layer("Conv", f"conv{number}", x, layer, strides=[layer.stride])
        x = add("Relu", f"relu{number}", x)
    x = add("Flatten", "pooled", add("GlobalAveragePool", "mean", x))
    shapes: Shapes = {WAVES: (channels, steps)}
    if weights.takes_band_features:
        joining = weights.hidden.weight.shape[1] - len(weights.convolutions[-1].bias)
        shapes[BAND_FEATURES] = (joining,)
        x = add("Concat", "joined", x, BAND_FEATURES, axis=1)
    x = add("Relu", "hidden_relu", add_layer("Gemm", "hidden", x, weights.hidden, transB=1))
    add_layer("Gemm", EMBEDDING, x, weights.output, transB=1)
    return graph.model("epilepsynet", shapes, {EMBEDDING: (len(weights.output.bias),)})


def graph_inputs(
    weights: EncoderWeights, waves: Windows, band_features: BandFeatures
) -> dict[str, Windows]:
    if not weights.takes_band_features:
        return {WAVES: waves}
    return {WAVES: waves, BAND_FEATURES: band_features.reshape(len(band_features), -1)}


class _OneBatch:
    """A calibration data reader, with the interface that onnxruntime needs."""

    def __init__(self, inputs: dict[str, Windows]) -> None:
        self._batches = iter([inputs])

    def get_next(self) -> dict[str, Windows] | None:
        return next(self._batches, None)


@contextmanager
def _no_warnings() -> Iterator[None]:
    """Silence the quantiser's advice to pre-process the graph, which is already minimal."""
    previous = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(previous)


def quantise(graph: onnx.ModelProto, inputs: dict[str, Windows]) -> bytes:
    """Return the int8 graph, with each activation's range taken from these inputs."""
    with tempfile.TemporaryDirectory() as folder, _no_warnings():
        source, target = Path(folder, "float.onnx"), Path(folder, "int8.onnx")
        onnx.save(graph, source)
        quantization.quantize_static(
            source,
            target,
            _OneBatch(inputs),
            quant_format=quantization.QuantFormat.QDQ,
            # The mean and the band features are then quantised together, at the dense layer.
            op_types_to_quantize=["Conv", "Gemm", "Relu"],
            per_channel=True,
            activation_type=quantization.QuantType.QInt8,
            weight_type=quantization.QuantType.QInt8,
        )
        return target.read_bytes()


def quantised_graph(weights: EncoderWeights, waves: Windows, band_features: BandFeatures) -> bytes:
    inputs = graph_inputs(weights, waves, band_features)
    return quantise(float_graph(weights, *waves.shape[1:]), inputs)


def plain_session(serialised: bytes) -> InferenceSession:
    """Run an int8 graph as it is written. onnxruntime's fused kernels vary with the processor."""
    options = SessionOptions()
    options.graph_optimization_level = GraphOptimizationLevel.ORT_DISABLE_ALL
    options.intra_op_num_threads = 1
    return InferenceSession(serialised, options)
