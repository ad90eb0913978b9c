"""The recurrent network and its losses, in PyTorch."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ..network.architecture import Layer
from ..network.modules import MARGIN
from .recipe import Recipe
from .sequences import FREE, SEIZURE, UNKNOWN
from .spectrogram import Floats
from .weights import Weights, encoder_shapes

_PAIR_WINDOWS = 8  # between the two windows of a similar pair, so that they do not overlap
_SUSTAINED_WINDOWS = 4
_MIN_SEIZURE_WINDOWS = 10


class Network(nn.Module):
    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        *shapes, (inputs, encodings, width, _) = encoder_shapes(recipe)
        # Two-dimensional convolutions over [window][band] are the fast ones on a CPU.
        self._convolutions = [nn.Conv2d(a, b, (1, w), (1, s)) for a, b, w, s in shapes]
        self.layers = nn.Sequential(*(m for c in self._convolutions for m in (c, nn.ReLU(True))))
        self.dense = nn.Linear(width * inputs, encodings)
        self.gru = nn.GRU(2 * encodings, recipe.units, batch_first=True)
        self.head = nn.Linear(recipe.units, recipe.embedding)
        self._dropout = recipe.dropout
        with torch.no_grad():  # the units start with memories of 2 to 20 s
            self.gru.get_parameter("bias_hh_l0").chunk(3)[1].copy_(
                torch.linspace(0, 3, recipe.units)
            )

    def forward(self, inputs: Tensor, initial: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Take [sequence][window][channel][band][input]. Return the embeddings and the states."""
        x = self.layers(inputs.flatten(0, 2)[None].permute(0, 3, 1, 2))
        x = x.permute(0, 2, 3, 1).reshape(*inputs.shape[:3], -1)
        x = x * functional.dropout(torch.ones_like(x[:, :1, :1]), self._dropout, self.training)
        left, right = torch.relu(self.dense(x)).unbind(dim=2)
        pooled = torch.cat([torch.maximum(left, right), (left + right) / 2], dim=2)
        states, _ = self.gru(pooled, None if initial is None else initial[None])
        return self.head(states), states

    @torch.no_grad()
    def states(self, inputs: Floats) -> Floats:
        return np.asarray(self(torch.from_numpy(inputs))[1])

    def weights(self) -> Weights:
        values = {name: each.detach().numpy() for name, each in self.named_parameters()}
        convolutions = [
            Layer(
                values[f"layers.{2 * i}.weight"][:, :, 0],
                values[f"layers.{2 * i}.bias"],
                c.stride[1],
            )
            for i, c in enumerate(self._convolutions)
        ]
        bias, filters = values["dense.bias"], len(convolutions[-1].bias)
        dense = values["dense.weight"].reshape(len(bias), -1, filters).transpose(0, 2, 1)
        return Weights(
            (*convolutions, Layer(dense, bias)),
            Layer(values["gru.weight_ih_l0"], values["gru.bias_ih_l0"]),
            Layer(values["gru.weight_hh_l0"], values["gru.bias_hh_l0"]),
            Layer(values["head.weight"], values["head.bias"]),
        )


def window_loss(log_odds: Tensor, classes: Tensor, seizure_weight: float) -> Tensor:
    known, weight = classes != UNKNOWN, torch.tensor(seizure_weight)
    return functional.binary_cross_entropy_with_logits(
        log_odds[known], classes[known].float(), pos_weight=weight
    )


def sustained_peaks(log_odds: Tensor, classes: Tensor, wanted: int) -> Tensor:
    """Return each sequence's highest log-odds that last a few windows, all of the wanted class."""
    masked = log_odds.masked_fill(classes != wanted, -30)
    return -functional.max_pool1d(-masked[:, None], _SUSTAINED_WINDOWS, 1)[:, 0].amin(dim=1)


def event_loss(log_odds: Tensor, classes: Tensor) -> Tensor:
    """Score sequences as alarms are scored: one peak finds a seizure, and one is a false alarm."""
    has_seizure = (classes == SEIZURE).sum(dim=1) >= _MIN_SEIZURE_WINDOWS
    missed = functional.softplus(-sustained_peaks(log_odds, classes, SEIZURE)) * has_seizure
    return (missed + functional.softplus(sustained_peaks(log_odds, classes, FREE))).mean()


def contrastive_loss(embeddings: Tensor, classes: Tensor) -> Tensor:
    """Return EpilepsyNet's D² over similar pairs plus max(0, 6 - D)² over dissimilar ones.

    Two windows of one sequence and one class are similar, and windows of two sequences are not.
    Classes alone would put every false alarm among the seizures, where no signature could lower
    its score without lowering theirs. The loss shapes the state through a projection head, which
    is dropped after training.
    """
    earlier, later = -1 - _PAIR_WINDOWS, -1
    distances = torch.cdist(embeddings[:, earlier], embeddings[:, later])
    similar = distances.diagonal().square() * (classes[:, earlier] == classes[:, later])
    dissimilar = torch.relu(MARGIN - distances).square() * (1 - torch.eye(len(distances)))
    return similar.mean() + dissimilar.mean()
