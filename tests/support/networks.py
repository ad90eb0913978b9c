"""Untrained networks in shapes that reach every branch of the kernels."""

import numpy as np

from ictus_trainer.export.onnx_graph import quantised_graph
from ictus_trainer.network.architecture import Architecture, random_weights
from ictus_trainer.network.clips import Clips
from ictus_trainer.network.recipes import RECIPES

# Pairs of channels and architecture. The last two have odd taps, odd steps and unaligned rows.
SHAPES = [
    *((2, RECIPES[name].architecture) for name in ("default", "paper")),
    (1, Architecture(((2, 3, 1), (6, 5, 3)), 4, 6, takes_band_features=True)),
    (3, Architecture(((10, 7, 5),), 14, 2, takes_band_features=False)),
]


def random_network(shape):
    """Return the weights, the int8 graph, and its calibration waves and band features."""
    channels, architecture = shape
    rng = np.random.default_rng(1)
    weights = random_weights(architecture, channels, rng)
    phases = rng.uniform(0, 2, (64, channels, 1)) * np.arange(256)
    windows = rng.uniform(5, 200, (64, channels, 1)) * np.sin(phases) ** rng.integers(
        1, 9, (64, 1, 1)
    )
    waves, features = Clips.without_baselines(windows).inputs()
    return weights, quantised_graph(weights, waves, features), waves, features.reshape(64, -1)
