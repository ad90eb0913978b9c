"""Trains the Siamese encoder on pairs of seizure-free windows and seizures."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from ictus_device.kernels import BANDS

from ..progress import Progress
from . import noise_synthesis
from .architecture import EncoderWeights
from .clips import Clips
from .modules import Siamese, re2cons
from .noise_synthesis import NoiseSynthesis
from .recipes import CONTRASTED, Recipe
from .sampler import Sampler

_SAMPLE_SIZE = 1024

# A new patient's seizures are less distinct than those trained on, so a miss costs more.
_SEIZURE_WEIGHT = 1.5


@dataclass(frozen=True)
class TrainedEncoder:
    """The weights, and a fresh sample of each class for calibration and signatures."""

    weights: EncoderWeights
    free: Clips
    seizures: Clips


@contextmanager
def deterministic(seed: int) -> Iterator[None]:
    """Seed PyTorch and give it one thread, so that the core count changes no result."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)


def _batches(
    source: NoiseSynthesis | Sampler, recipe: Recipe, rng: np.random.Generator
) -> Iterator[tuple[torch.Tensor, ...]]:
    """Yield batches of waves, band features and classes. Adjacent rows pair up, half mixed."""
    pairs = recipe.pairs_per_epoch
    order = rng.permutation(2 * pairs)
    arrays = (*(source.free(pairs) + source.seizures(pairs))[order].inputs(), order >= pairs)
    size = 2 * recipe.pairs_per_batch
    return zip(*(torch.split(torch.from_numpy(each), size) for each in arrays), strict=True)


def _loss(network: Siamese, batch: tuple[torch.Tensor, ...], recipe: Recipe) -> torch.Tensor:
    waves, features, is_seizure = batch
    embeddings, rebuilt = network(waves, features, is_seizure)
    if not recipe.architecture.takes_band_features:
        return re2cons(waves, rebuilt, embeddings, is_seizure, recipe.reconstruction_weight)
    contrasted, predicted = embeddings.split([CONTRASTED, 2 * BANDS], dim=1)
    # With more than two channels, a side is the mean of half of them.
    bands = functional.adaptive_avg_pool2d(features[:, :, :BANDS], (2, BANDS)).flatten(1)
    odds_error = functional.binary_cross_entropy_with_logits(
        contrasted[:, 0], is_seizure.float(), pos_weight=torch.tensor(_SEIZURE_WEIGHT)
    )
    band_error = (predicted - bands).square().sum(dim=1).mean()
    auxiliary = recipe.odds_weight * odds_error + recipe.bands_weight * band_error
    loss = re2cons(waves, rebuilt, contrasted, is_seizure, recipe.reconstruction_weight)
    # Over the window's length, like the terms of Re2Cons.
    return torch.add(loss, auxiliary, alpha=1 / waves.shape[2])


def train_encoder(
    free: Clips, real: Clips, recipe: Recipe, epochs: int | None, seed: int, progress: Progress
) -> TrainedEncoder:
    """Train the encoder. `real` seizures are used only if the recipe has a share of them.

    `epochs`, if given, overrides the recipe's.
    """
    rng = np.random.default_rng(seed)
    with deterministic(seed):
        source = (
            NoiseSynthesis(free.windows, epochs or noise_synthesis.EPOCHS, rng, progress)
            if recipe.synthesis == "noise"
            else Sampler(free, real, recipe.real_share, rng)
        )
        epochs = epochs or recipe.epochs
        network = Siamese(recipe.architecture, *free.windows.shape[1:])
        optimiser = torch.optim.Adam(network.parameters(), recipe.learning_rate, fused=True)
        steps = epochs * recipe.pairs_per_epoch // recipe.pairs_per_batch
        schedule = (
            torch.optim.lr_scheduler.OneCycleLR(optimiser, recipe.learning_rate, steps)
            if recipe.anneals
            else torch.optim.lr_scheduler.ConstantLR(optimiser, factor=1.0)
        )
        for epoch in range(epochs):
            for batch in _batches(source, recipe, rng):
                optimiser.zero_grad()
                torch.autograd.backward(_loss(network, batch, recipe))
                optimiser.step()
                schedule.step()
            progress("Training the encoder", epoch + 1, epochs)
        weights = network.encoder.weights()
    return TrainedEncoder(weights, source.free(_SAMPLE_SIZE), source.seizures(_SAMPLE_SIZE))
