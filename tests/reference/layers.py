"""An imported network's arithmetic in NumPy, read from its bytes as protocol/SPEC.md gives them."""

import struct

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

LIMIT = 8191


class Body:
    def __init__(self, data):
        self.data, self.at = data, 0

    def fields(self, layout):
        values = struct.unpack_from(layout, self.data, self.at)
        self.at += struct.calcsize(layout)
        return values

    def array(self, kind, *shape):
        values = np.frombuffer(self.data, kind, np.prod(shape), self.at)
        self.at += -(-values.nbytes // 4) * 4
        return values.reshape(shape).astype(np.int64)


def rescaled(sums, rescales):
    bias, multiplier, shift = rescales.T
    return (((sums + bias) * multiplier >> (shift - 1)) + 1) >> 1


def gru(body, x, units):
    scales = body.fields("<2f")
    layers = [
        (body.array("<i4", 3 * units, 3), body.array("i1", 3 * units, taps))
        for taps in (x.shape[1], units)
    ]
    state, out = np.zeros(units), [np.zeros(units, np.int64)]
    for step in x:
        a, b = (
            rescaled(weights @ given, rescales).clip(-LIMIT, LIMIT).reshape(3, units) * scale
            for given, (rescales, weights), scale in zip(
                (step, out[-1]), layers, scales, strict=True
            )
        )
        reset, update = expit(a[:2] + b[:2])
        candidate = np.tanh(a[2] + reset * b[2])
        state = candidate + update * (state - candidate)
        out.append(np.rint(state * LIMIT).astype(np.int64))
    return np.array(out[1:])


def layer(body, values):
    kind, _, skipped, channels, steps, *padding = body.fields("<2HI4H")
    filters, width, stride, _, low, high = body.fields("<4H2h")
    x = values.ravel()[skipped:][: steps * channels].reshape(steps, channels)
    x = np.pad(x, (padding, (0, 0)), constant_values=-(2**15) if kind == 4 else 0)
    taps = sliding_window_view(x, width, axis=0)[::stride]  # [step][channel][tap]
    if kind == 1:
        rescales, weights = (
            body.array("<i4", filters, 3),
            body.array("i1", filters, width, channels),
        )
        out = rescaled(np.einsum("sct,ftc->sf", taps, weights), rescales)
    elif kind == 2:
        sources, rescales = body.array("<u2", filters), body.array("<i4", filters, 3)
        out = rescaled((taps[:, sources] * body.array("i1", filters, width)).sum(2), rescales)
    elif kind == 3:
        out = rescaled(32 * taps.sum(2), body.array("<i4", 1, 3))
    else:
        out = taps.max(2) if kind == 4 else gru(body, x, filters)
    return out.clip(low, high)


def score(data, window):
    """Return the score, out of 10,000 and unrounded, of a window that is [channel][sample]."""
    body = Body(data)
    layers, samples, logit_at, gain, scale = body.fields("<2HI2f")
    values = np.rint(window.T[-samples:] * np.float32(gain)).clip(-LIMIT, LIMIT).astype(np.int64)
    for _ in range(layers):
        values = layer(body, values)
    return 10_000 * expit(values.ravel()[logit_at] * scale)
