"""The recurrent network's weights, as plain arrays."""

from dataclasses import dataclass

import numpy as np

from ..network.architecture import Layer, random_layer
from .recipe import Recipe
from .sample import COARSE_INPUTS, Sample
from .spectrogram import BANDS, INPUTS, Floats

GATES = 3  # reset, update and candidate, in PyTorch's order


@dataclass(frozen=True)
class Weights:
    encoder: tuple[Layer, ...]  # convolutions with ReLU, of which the last spans all frequencies
    from_input: Layer  # the GRU's two matrix products
    from_state: Layer
    head: Layer


@dataclass(frozen=True)
class Trained:
    """The weights, and what they make of the training data."""

    weights: Weights
    sample: Sample
    inputs: Floats  # of fresh sequences, for quantisation: [window][channel][band][input]
    states: Floats  # of the GRU, before each of those windows


def encoder_shapes(recipe: Recipe) -> list[tuple[int, int, int, int]]:
    """Return each convolution's inputs, filters, width and stride."""
    shapes, inputs, length = [], INPUTS, BANDS
    for filters, width, stride in recipe.convolutions:
        shapes.append((inputs, filters, width, stride))
        inputs, length = filters, (length - width) // stride + 1
    return [*shapes, (inputs, recipe.encodings, length, 1)]


def random_weights(recipe: Recipe, rng: np.random.Generator) -> Weights:
    encoder = tuple(
        random_layer(rng, filters, inputs, width, stride=stride)
        for inputs, filters, width, stride in encoder_shapes(recipe)
    )
    return Weights(
        encoder,
        random_layer(rng, GATES * recipe.units, 2 * recipe.encodings),
        random_layer(rng, GATES * recipe.units, recipe.units),
        random_layer(rng, recipe.embedding, recipe.units + 2 * COARSE_INPUTS),
    )
