"""An encoder's shape and its weights, as plain arrays."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ictus_device.kernels import BAND_FEATURES


@dataclass(frozen=True)
class Architecture:
    """Unpadded convolutions with ReLU, a mean over time, and two dense layers."""

    convolutions: tuple[tuple[int, int, int], ...]  # filters, width and stride
    hidden: int
    embedding: int
    takes_band_features: bool  # each channel's band features are concatenated to the mean

    def pooled_size(self, channels: int) -> int:
        band_features = channels * BAND_FEATURES if self.takes_band_features else 0
        return self.convolutions[-1][0] + band_features


@dataclass(frozen=True)
class Layer:
    weight: NDArray[np.float32]  # [output][input], and then [time] for a convolution
    bias: NDArray[np.float32]
    stride: int = 1


@dataclass(frozen=True)
class EncoderWeights:
    """An encoder's weights, with any batch norm folded in."""

    convolutions: tuple[Layer, ...]
    hidden: Layer
    output: Layer
    takes_band_features: bool


def random_layer(rng: np.random.Generator, *size: int, stride: int = 1) -> Layer:
    weight = rng.normal(0, np.sqrt(2 / np.prod(size[1:])), size).astype(np.float32)
    return Layer(weight, rng.normal(0, 0.1, size[0]).astype(np.float32), stride)


def random_weights(shape: Architecture, channels: int, rng: np.random.Generator) -> EncoderWeights:
    layer = partial(random_layer, rng)
    inputs = [channels, *(filters for filters, _, _ in shape.convolutions)]
    convolutions = tuple(
        layer(filters, before, width, stride=stride)
        for before, (filters, width, stride) in zip(inputs, shape.convolutions, strict=False)
    )
    hidden = layer(shape.hidden, shape.pooled_size(channels))
    return EncoderWeights(
        convolutions, hidden, layer(shape.embedding, shape.hidden), shape.takes_band_features
    )
