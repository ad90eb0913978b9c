"""The paper's synthetic seizures: an autoencoder's reconstruction of noisy seizure-free EEG."""

import numpy as np
import torch

from ictus_device.kernels import standardise
from ictus_device.pipeline import Windows
from ictus_protocol import IctusError

from ..progress import Progress
from .clips import Clips
from .modules import synthesis_network

EPOCHS = 40
_BATCH = 16
_LEARNING_RATE = 1e-3
_PERCENTILE = 95
_MAX_WINDOWS = 4096

# Any usual amplitude serves: the paper's encoder sees z-scores only.
_AMPLITUDE_UV = 32.0


class NoiseSynthesis:
    def __init__(
        self, free: Windows, epochs: int, rng: np.random.Generator, progress: Progress
    ) -> None:
        self._free, self._rng = free, rng
        clean = torch.from_numpy(standardise(rng.permutation(free)[:_MAX_WINDOWS]))
        network = synthesis_network(channels=free.shape[1])
        optimiser = torch.optim.Adam(network.parameters(), _LEARNING_RATE)
        for epoch in range(epochs):
            for batch in torch.split(clean[torch.randperm(len(clean))], _BATCH):
                optimiser.zero_grad()
                torch.autograd.backward((network(batch) - batch).abs().mean())
                optimiser.step()
            progress("Training the synthesis network", epoch + 1, epochs)

        with torch.no_grad():
            clean_errors = (network(clean) - clean).abs().mean(dim=(1, 2))
            noisy = clean + torch.randn_like(clean)
            rebuilt = network(noisy)
            errors = (rebuilt - noisy).abs().mean(dim=(1, 2))
        anomalous = errors > clean_errors.quantile(_PERCENTILE / 100)
        if not anomalous.any():
            raise IctusError("the synthesis network found no anomaly in noise; raise --epochs")
        self._seizures: Windows = _AMPLITUDE_UV * rebuilt[anomalous].numpy()

    def free(self, count: int) -> Clips:
        return Clips.without_baselines(self._rng.choice(self._free, count))

    def seizures(self, count: int) -> Clips:
        return Clips.without_baselines(self._rng.choice(self._seizures, count))
