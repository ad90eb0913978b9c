"""An encoder as an ONNX graph, in float and in int8.

The int8 graph is in QDQ form and uses standard operators only, so any ONNX tool opens it.
"""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import onnx
from onnx import TensorProto, helper, numpy_helper
from onnxruntime import quantization

from ictus_device.kernels import BandFeatures
from ictus_device.pipeline import Windows

from ..network.architecture import EncoderWeights, Layer

# The names of the graph's inputs and output, which stored models hold.
WAVES, BAND_FEATURES, EMBEDDING = "waves", "measures", "embedding"

_OPSET = 17
_IR_VERSION = 8  # the one that came with that opset


def float_graph(weights: EncoderWeights, channels: int, steps: int) -> onnx.ModelProto:
    nodes: list[onnx.NodeProto] = []
    constants: list[TensorProto] = []

    def add(op: str, name: str, *inputs: str, **attributes: Any) -> str:
        nodes.append(helper.make_node(op, inputs, [name], f"{name}_node", **attributes))
        return name

    def add_layer(op: str, name: str, source: str, layer: Layer, **attributes: Any) -> str:
        constants.append(numpy_helper.from_array(layer.weight, f"{name}_weight"))
        constants.append(numpy_helper.from_array(layer.bias, f"{name}_bias"))
        return add(op, name, source, f"{name}_weight", f"{name}_bias", **attributes)

    x = WAVES
    for number, layer in enumerate(weights.convolutions, 1):
        x = add_layer("Conv", f"conv{number}", x, layer, strides=[layer.stride])
        x = add("Relu", f"relu{number}", x)
    x = add("Flatten", "pooled", add("GlobalAveragePool", "mean", x))
    shapes: dict[str, list[str | int]] = {WAVES: ["windows", channels, steps]}
    if weights.takes_band_features:
        joining = weights.hidden.weight.shape[1] - len(weights.convolutions[-1].bias)
        shapes[BAND_FEATURES] = ["windows", joining]
        x = add("Concat", "joined", x, BAND_FEATURES, axis=1)
    x = add("Relu", "hidden_relu", add_layer("Gemm", "hidden", x, weights.hidden, transB=1))
    add_layer("Gemm", EMBEDDING, x, weights.output, transB=1)

    size = len(weights.output.bias)
    graph = helper.make_graph(
        nodes,
        "epilepsynet",
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, s) for name, s in shapes.items()],
        [helper.make_tensor_value_info(EMBEDDING, TensorProto.FLOAT, ["windows", size])],
        constants,
    )
    opsets = [helper.make_opsetid("", _OPSET)]
    return helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION)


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


def quantised_graph(weights: EncoderWeights, waves: Windows, band_features: BandFeatures) -> bytes:
    """Return the int8 graph, with each activation's range taken from these windows."""
    with tempfile.TemporaryDirectory() as folder, _no_warnings():
        source, target = Path(folder, "float.onnx"), Path(folder, "int8.onnx")
        onnx.save(float_graph(weights, *waves.shape[1:]), source)
        quantization.quantize_static(
            source,
            target,
            _OneBatch(graph_inputs(weights, waves, band_features)),
            quant_format=quantization.QuantFormat.QDQ,
            # The mean and the band features are then quantised together, at the dense layer.
            op_types_to_quantize=["Conv", "Gemm", "Relu"],
            per_channel=True,
            activation_type=quantization.QuantType.QInt8,
            weight_type=quantization.QuantType.QInt8,
        )
        return target.read_bytes()
