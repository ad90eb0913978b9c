"""Opens a user's ONNX file, and runs its float network in onnxruntime."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from numpy.typing import NDArray
from onnx import external_data_helper, helper

from ictus_device.model import MAX_CHANNELS
from ictus_device.pipeline import Windows
from ictus_protocol import IctusError
from ictus_protocol.messages import Fault

from ..signals import MAX_WINDOW
from ..storage import limits
from .chain import Floats, Layer
from .operators import convert

_EXPORT = "write it with torch.onnx.export"
_TOO_LARGE = "a board holds a far smaller network"


@dataclass(frozen=True)
class Network:
    path: Path
    graph: onnx.ModelProto
    source: str  # the input's name
    channels: int
    samples: int
    layers: Sequence[Layer]
    logit_at: int  # in the last layer's output

    @property
    def sha256(self) -> str:
        """Of the graph with its weights, wherever those were stored."""
        return hashlib.sha256(self.graph.SerializeToString(deterministic=True)).hexdigest()


def _load(path: Path) -> onnx.ModelProto:
    content = limits.read_at_most(path, limits.MAX_GRAPH_BYTES, _TOO_LARGE)
    try:
        model = onnx.load_from_string(content)
    except Exception:  # protobuf's own type
        model = onnx.ModelProto()
    if not model.graph.node:
        raise IctusError(f"{path}: this is no ONNX network, or it is cut short; {_EXPORT}")
    try:
        # PyTorch keeps the weights in a second file by default.
        stored = filter(external_data_helper.uses_external_data, model.graph.initializer)
        for name in {external_data_helper.ExternalDataInfo(each).location for each in stored}:
            if not (weights := path.parent / name).is_file():
                raise IctusError(f"{path}: its weights are in {name}; copy that file beside it")
            limits.check_size(weights.stat().st_size, limits.MAX_GRAPH_BYTES, weights, _TOO_LARGE)
        onnx.load_external_data_for_model(model, str(path.parent))
        onnx.checker.check_model(model)
    except (onnx.checker.ValidationError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise IctusError(f"{path}: it is not valid ONNX ({cause}); {_EXPORT}") from error
    return model


def _input_of(graph: onnx.GraphProto) -> tuple[str, int, int]:
    weights = {each.name for each in graph.initializer}
    inputs = [each for each in graph.input if each.name not in weights]
    if len(inputs) != 1 or len(graph.output) != 1:
        raise IctusError(
            f"it has {len(inputs)} inputs and {len(graph.output)} outputs; export a network from "
            "one window to one logit"
        )
    tensor = inputs[0].type.tensor_type
    sizes = [each.dim_value for each in tensor.shape.dim]
    if len(sizes) != 3 or sizes[0] > 1 or min(sizes[1:]) < 1:
        shape = ", ".join(str(each or "any") for each in sizes)
        raise IctusError(
            f"its input has the shape ({shape}); export it for (1, channels, samples), with fixed "
            "channels and samples"
        )
    if tensor.elem_type != onnx.TensorProto.FLOAT:
        raise IctusError("its input is not float32; call float() on the network before exporting")
    _, channels, samples = sizes
    if channels > MAX_CHANNELS or samples > MAX_WINDOW:
        raise IctusError(
            f"it takes {channels:,} channels of {samples:,} samples, and the limit is "
            f"{MAX_CHANNELS} of {MAX_WINDOW:,}; export it for (1, channels, samples)"
        )
    return inputs[0].name, channels, samples


def read_network(path: Path) -> Network:
    try:
        model = _load(path)
    except OSError as error:
        raise IctusError(f"{path}: cannot read this network ({error.strerror})") from error
    try:
        source, channels, samples = _input_of(model.graph)
        layers, logit_at = convert(model, source, channels, samples)
    except IctusError as error:
        raise IctusError(f"{path}: {error}") from error
    return Network(path, model, source, channels, samples, layers, logit_at)


class FloatRunner:
    """Gives the float network's logits, and keeps the largest magnitude of each activation."""

    def __init__(self, network: Network) -> None:
        model = onnx.ModelProto()
        model.CopyFrom(network.graph)
        self._network, logit = network, model.graph.output[0].name
        self._outputs = [logit, *(layer.tensor for layer in network.layers)]
        model.graph.output.extend(
            helper.make_empty_tensor_value_info(name) for name in self._outputs if name != logit
        )
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        try:
            self._session = onnxruntime.InferenceSession(
                model.SerializeToString(), options, ["CPUExecutionProvider"]
            )
            self._run(np.zeros((network.channels, network.samples), np.float32))
        except Exception as error:  # onnxruntime's types have no other common base
            raise IctusError(f"{network.path}: onnxruntime cannot run it ({error})") from error
        self.peaks = np.zeros(1 + len(network.layers))  # of the input, and then of each layer

    def _run(self, window: Windows) -> list[Windows]:
        return list(self._session.run(self._outputs, {self._network.source: window[None]}))

    def logits(self, windows: Windows, faults: NDArray[np.uint8]) -> Floats:
        """A window that leaves the physiological range does not widen the peaks."""
        logits = np.empty(len(windows))
        for index, window in enumerate(windows[..., -self._network.samples :]):
            logit, *activations = self._run(window)
            logits[index] = logit.item()
            if not faults[index] & Fault.RANGE:
                sizes = [np.abs(each).max() for each in (window, *activations)]
                self.peaks = np.maximum(self.peaks, sizes)
        if not np.isfinite([*self.peaks, *logits]).all():
            raise IctusError(f"{self._network.path}: its output overflows on EEG in microvolts")
        return logits
