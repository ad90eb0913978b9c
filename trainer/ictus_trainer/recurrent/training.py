"""Trains the recurrent network on composed sequences, and replays those that it gets wrong."""

from dataclasses import replace

import numpy as np
import torch

from ..network.training import deterministic
from ..progress import Progress
from .corpus import Corpus
from .embedding import fit_head
from .modules import Network, contrastive_loss, event_loss, sustained_peaks, window_loss
from .recipe import Recipe
from .sample import Sample, sample_recordings
from .sequences import FREE, LEAD_IN, Composer, Sequence
from .spectrogram import Augmenter
from .weights import Trained

_MAX_HARD_NEGATIVES = 400
_CALIBRATION_SEQUENCES = 96


def _classes(sequences: list[Sequence]) -> torch.Tensor:
    return torch.from_numpy(np.array([each.classes[LEAD_IN:] for each in sequences]))


def train_network(corpus: Corpus, recipe: Recipe, seed: int, progress: Progress) -> Trained:
    rng = np.random.default_rng(seed)
    composer, augmenter = Composer(corpus, recipe, rng), Augmenter(recipe, rng)
    steps, hard_count = (
        recipe.epochs * recipe.batches_per_epoch,
        round(recipe.hard_negative_share * recipe.batch_size),
    )
    hard: list[Sequence] = []
    with deterministic(seed):
        network = Network(recipe)
        optimiser = torch.optim.AdamW(
            network.parameters(), weight_decay=recipe.weight_decay, fused=True
        )
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, recipe.learning_rate, steps, pct_start=0.15
        )
        # A sequence goes on from the last state of a calm one. If all began at zero, the GRU would
        # learn to count the seconds since the start.
        carried = torch.zeros(1, recipe.units)
        for step in range(steps):
            replayed = min(hard_count, len(hard) // 8)
            batch = [hard.pop(rng.integers(len(hard))) for _ in range(replayed)]
            batch += [composer.sequence() for _ in range(recipe.batch_size - replayed)]
            goes_on = torch.tensor([[not each.starts_stream] for each in batch])
            initial = carried[rng.integers(len(carried), size=len(batch))] * goes_on
            embeddings, states = network(torch.from_numpy(augmenter.inputs(batch)), initial)
            log_odds, classes = embeddings[:, :, 0], _classes(batch)
            loss = window_loss(log_odds, classes, recipe.seizure_weight)
            loss += recipe.event_weight * event_loss(log_odds, classes)
            loss += recipe.contrastive_weight * contrastive_loss(embeddings[:, :, 1:], classes)
            optimiser.zero_grad()
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()

            peaks = sustained_peaks(log_odds.detach(), classes, FREE).masked_fill(
                classes.any(dim=1), -30
            )
            hard += [batch[index] for index in peaks.topk(hard_count + 1).indices.tolist()]
            calm = ~classes.any(dim=1) & (log_odds[:, -1] < 0)
            carried = states[calm, -1].detach() if calm.any() else carried
            del hard[:-_MAX_HARD_NEGATIVES]
            progress("Training the network", step + 1, steps)

        batch = [composer.sequence() for _ in range(_CALIBRATION_SEQUENCES)]
        inputs, states_of = augmenter.inputs(batch), network.eval().states
        states = states_of(inputs)
        composed = Sample.of(states, inputs, _classes(batch).numpy())
        sample = sample_recordings(corpus, states_of, composed)
    weights = network.weights()
    weights = replace(weights, head=fit_head(weights.head, sample))
    return Trained(weights, sample, np.concatenate(inputs[:, 1:]), np.concatenate(states[:, :-1]))
