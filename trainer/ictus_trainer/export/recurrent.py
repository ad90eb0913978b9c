"""The recurrent network as an ONNX graph of one step, and that graph as a device model's body.

The graph takes `spectra` and `state`, and gives `embedding` and `next_state`. Its convolutions and
matrix products are int8. The GRU's gates are written out in float, as the core computes them.
"""

import struct
from dataclasses import replace

import numpy as np
import onnx

from ..recurrent.sample import COARSE_INPUTS, POOLED_BANDS
from ..recurrent.spectrogram import BANDS, INPUTS
from ..recurrent.weights import Weights
from .onnx_graph import EMBEDDING, GraphBuilder
from .onnx_layers import QuantisedGraph, pack_layers

SPECTRA, STATE, NEXT_STATE = "spectra", "state", "next_state"

# The tensors at which the core's four int8 stages begin.
_STAGES = _CHANNELS, _POOLED, _OLD_STATE, _HEAD = ("channels", "pooled", "old", "head")


def step_graph(weights: Weights, channels: int) -> onnx.ModelProto:
    graph, units = GraphBuilder(), weights.from_state.weight.shape[1]
    add = graph.add

    x = graph.reshape(_CHANNELS, SPECTRA, -1, INPUTS, BANDS)
    for number, layer in enumerate(weights.encoder, 1):
        x = graph.add_layer("Conv", f"conv{number}", x, layer, strides=[layer.stride])
        x = add("Relu", f"relu{number}", x)
    x = graph.reshape("encodings", x, -1, channels, len(weights.encoder[-1].bias))
    pools = (add(op, op.lower(), x, axes=[1], keepdims=0) for op in ("ReduceMax", "ReduceMean"))
    add("Concat", _POOLED, *pools, axis=1)

    # The quantiser rounds a tensor for all its readers, so each product gets a copy of the state.
    add("Identity", _OLD_STATE, STATE)
    products = {"input": (_POOLED, weights.from_input), "state": (_OLD_STATE, weights.from_state)}
    for name, (source, layer) in products.items():
        product = graph.add_layer("Gemm", f"from_{name}", source, layer, transB=1)
        graph.split(product, f"reset_{name}", f"update_{name}", f"candidate_{name}")
    for gate in ("reset", "update"):
        add("Sigmoid", gate, add("Add", f"{gate}_sum", f"{gate}_input", f"{gate}_state"))
    gated = add("Mul", "gated", "reset", "candidate_state")
    add("Tanh", "candidate", add("Add", "candidate_sum", "candidate_input", gated))
    kept = add("Mul", "kept", "update", add("Sub", "difference", STATE, "candidate"))
    add("Add", NEXT_STATE, "candidate", kept)

    x = graph.reshape("band_groups", SPECTRA, -1, channels * COARSE_INPUTS, POOLED_BANDS)
    add("Concat", _HEAD, NEXT_STATE, add("ReduceMean", "coarse", x, axes=[2], keepdims=0), axis=1)
    # The head was trained on two channels, and one alone stands for both.
    of_state, of_bands = np.split(weights.head.weight, [units], axis=1)
    of_bands = of_bands.reshape(len(of_bands), -1, channels * COARSE_INPUTS).sum(axis=1)
    head = replace(weights.head, weight=np.hstack([of_state, of_bands]))
    graph.add_layer("Gemm", EMBEDDING, _HEAD, head, transB=1)
    return graph.model(
        "recurrent_epilepsynet",
        {SPECTRA: (channels, INPUTS, BANDS), STATE: (units,)},
        {EMBEDDING: (len(weights.head.bias),), NEXT_STATE: (units,)},
    )


def pack_body(serialised: bytes, adjustment: bytes) -> bytes:
    """Return the body of protocol/SPEC.md, which ends in this adjustment block."""
    graph = QuantisedGraph(serialised)
    stages = [pack_layers(graph, name, BANDS if name == _CHANNELS else 1) for name in _STAGES]
    scales = [scale for _, scale in stages]
    units = graph.shapes[STATE][0]
    networks = b"".join(block for block, _ in stages)
    return struct.pack("<2I4f", units, len(networks), *scales) + networks + adjustment
