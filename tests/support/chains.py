"""Imported models with random weights, made without PyTorch."""

import numpy as np
import onnx
import onnx.parser

from ictus_device.model import DeviceModel
from ictus_trainer.importing.chain import ZERO, Chain, Filters
from ictus_trainer.importing.layout import Kind
from ictus_trainer.importing.quantising import pack_body
from ictus_trainer.signals import network_signal
from tests.support.factories import PROMPT


def chain_model(seed=0, recurrent=True, samples=250, peak=100.0):
    """One layer of each kind, with padding, odd sizes and tiles. Nothing exceeds twice `peak`."""
    rng, chain = np.random.default_rng(seed), Chain(2, samples)

    def filters(count, *taps):
        return rng.normal(0, np.prod(taps) ** -0.5, (count, *taps)), rng.normal(0, 1, count)

    def padded(rows):
        return np.pad(rows, ((0, 0), rng.integers(0, 3, 2)), constant_values=ZERO)

    def size(low, high):
        return int(rng.integers(low, high))

    x = chain.convolve(padded(chain.input.indices[0]), *filters(3, 2, size(1, 12)), "")
    width = size(2, 4)
    x = chain.pool(Kind.MAXIMUM, chain.rectify(x, "").indices, width, width, "").indices
    x = chain.convolve(padded(x[:, 1:]), *filters(6, 1, size(1, 5)), "", size(1, 3), 2).indices
    x = chain.pool(Kind.AVERAGE, padded(x), size(1, 5), size(1, 3), "").indices
    x = chain.pool(Kind.MAXIMUM, padded(x), 3, 2, "").indices
    if recurrent:
        weights, biases = filters(9, 6)
        x = chain.recur(x, Filters(weights / 20, biases), Filters(*filters(9, 3)), "").indices[
            :, -2:
        ]
    weights, bias = filters(1, x.size, 1)
    logit = chain.convolve(x.reshape(-1, 1), weights * (3 if recurrent else 0.1), 0 * bias, "")
    body = pack_body(chain.layers, samples, logit.indices.item(), np.full(8, peak)[: 7 + recurrent])
    return DeviceModel.assemble(7, PROMPT, network_signal(("F7-T7", "F8-T8"), 64, samples), body)


def write_linear_network(path):
    """Its logit rises with the peak of a window's first channel, and passes 0 at 100 µV."""
    text = """
        <ir_version: 8, opset_import: ["" : 17]>
        peak (float[1, 2, 256] x) => (float[1, 1] logit)
        <float[1, 2] weights = {0.03, 0}, float[1] bias = {-3}> {
            peaks = ReduceMax <axes = [2], keepdims = 0> (x)
            logit = Gemm <transB = 1> (peaks, weights, bias)
        }"""
    onnx.save(onnx.parser.parse_model(text), path)
    return path
