"""The networks and the Re2Cons loss, in PyTorch."""

import torch
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from .architecture import Architecture, EncoderWeights, Layer

MARGIN = 6.0

# Regularisation. Unless they are mostly dropped, the convolutions memorise the patients.
_DROPOUT = 0.8
_BAND_NOISE = 0.1


def _halving(before: int, after: int) -> nn.Module:
    return nn.Conv1d(before, after, 8, stride=2, padding=3)


def _doubling(before: int, after: int) -> nn.Module:
    return nn.ConvTranspose1d(before, after, 4, stride=2, padding=1)


def synthesis_network(channels: int) -> nn.Module:
    """Return the paper's autoencoder: two convolutions down and two up."""
    return nn.Sequential(
        _halving(channels, 8),
        nn.ReLU(),
        _halving(8, 4),
        nn.ReLU(),
        _doubling(4, 8),
        nn.ReLU(),
        _doubling(8, channels),
    )


def decoder(embedding: int, channels: int, steps: int) -> nn.Module:
    """Return a network that rebuilds a window from its embedding in four convolutions."""
    width, seed_steps = 8, steps // 16
    return nn.Sequential(
        nn.Linear(embedding, width * seed_steps),
        nn.Unflatten(1, (width, seed_steps)),
        *(layer for _ in range(3) for layer in (_doubling(width, width), nn.ReLU())),
        _doubling(width, channels),
    )


class Encoder(nn.Module):
    def __init__(self, shape: Architecture, channels: int) -> None:
        super().__init__()
        self.takes_band_features = shape.takes_band_features
        self._blocks: list[tuple[nn.Conv1d, nn.BatchNorm1d]] = []
        before = channels
        for filters, width, stride in shape.convolutions:
            self._blocks.append(
                (nn.Conv1d(before, filters, width, stride), nn.BatchNorm1d(filters))
            )
            before = filters
        self.features = nn.Sequential(*(m for block in self._blocks for m in (*block, nn.ReLU())))
        self.hidden = nn.Linear(shape.pooled_size(channels), shape.hidden)
        self.output = nn.Linear(shape.hidden, shape.embedding)

    def forward(self, waves: Tensor, bands: Tensor) -> Tensor:
        pooled = self.features(waves).mean(dim=2)
        if self.takes_band_features:
            if self.training:
                pooled = nn.functional.dropout1d(pooled[:, None], _DROPOUT)[:, 0]
                bands = bands + _BAND_NOISE * torch.randn_like(bands)
            pooled = torch.cat([pooled, bands.flatten(1)], dim=1)
        embeddings: Tensor = self.output(torch.relu(self.hidden(pooled)))
        return embeddings

    def weights(self) -> EncoderWeights:
        """Leave training mode, and return the weights with batch norm folded in."""

        def plain(module: nn.Conv1d | nn.Linear, stride: int = 1) -> Layer:
            assert module.bias is not None
            return Layer(module.weight.detach().numpy(), module.bias.detach().numpy(), stride)

        self.eval()
        folded = (fuse_conv_bn_eval(*block) for block in self._blocks)
        convolutions = tuple(plain(each, each.stride[0]) for each in folded)
        return EncoderWeights(
            convolutions, plain(self.hidden), plain(self.output), self.takes_band_features
        )


class Siamese(nn.Module):
    """One encoder for both windows of a pair, and a decoder for each class."""

    def __init__(self, shape: Architecture, channels: int, steps: int) -> None:
        super().__init__()
        self.encoder = Encoder(shape, channels)
        self.free_decoder = decoder(shape.embedding, channels, steps)
        self.seizure_decoder = decoder(shape.embedding, channels, steps)

    def forward(self, waves: Tensor, bands: Tensor, is_seizure: Tensor) -> tuple[Tensor, Tensor]:
        """Return each window's embedding, and its reconstruction by its class's decoder."""
        embeddings = self.encoder(waves, bands)
        rebuilt = torch.empty_like(waves)
        rebuilt[~is_seizure] = self.free_decoder(embeddings[~is_seizure])
        rebuilt[is_seizure] = self.seizure_decoder(embeddings[is_seizure])
        return embeddings, rebuilt


def re2cons(
    waves: Tensor,
    rebuilt: Tensor,
    embeddings: Tensor,
    is_seizure: Tensor,
    reconstruction_weight: float,
) -> Tensor:
    """Return the mean Re2Cons loss of the pairs (0, 1), (2, 3) and so on.

    A pair's loss is both L1 reconstruction errors plus (1 - Y) D² + Y max(0, 6 - D)², all over the
    window's length. D is the distance between the embeddings, and Y is 1 for a mixed pair.
    """
    errors = (rebuilt - waves).abs().sum(dim=(1, 2))
    distance = nn.functional.pairwise_distance(embeddings[0::2], embeddings[1::2])
    mixed = is_seizure[0::2] != is_seizure[1::2]
    contrast = torch.where(mixed, torch.relu(MARGIN - distance), distance).square()
    losses = reconstruction_weight * (errors[0::2] + errors[1::2]) + contrast
    return losses.mean() / waves.shape[2]
