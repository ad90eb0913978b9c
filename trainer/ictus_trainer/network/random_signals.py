"""Random numbers and noises in the shapes that synthesis needs: [window][channel][time]."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ictus_device.kernels import BAND_WINDOW_SAMPLES

Waves = NDArray[Any]
Range = tuple[float, float]

RATE_HZ = 64.0
STEPS = BAND_WINDOW_SAMPLES
BINS_HZ = np.fft.rfftfreq(STEPS, 1 / RATE_HZ)


def unit_power(waves: Waves) -> Waves:
    return np.asarray(waves / (waves.std(axis=2, keepdims=True) + 1e-12))


def band(low_hz: float, high_hz: float) -> Waves:
    """Return the gains that keep only this band."""
    return np.asarray((low_hz < BINS_HZ) & (high_hz >= BINS_HZ), np.float32)


def filtered(waves: Waves, gains: Waves) -> Waves:
    """Filter circularly, by a gain for each bin of the real FFT."""
    return np.asarray(fft.irfft(fft.rfft(waves) * gains.astype(np.complex64)))


class RandomSignals:
    """Random draws for a batch: one value per window, or per window and channel."""

    def __init__(self, rng: np.random.Generator, count: int, steps: int = STEPS) -> None:
        self.rng, self.count, self.steps = rng, count, steps

    def uniform(self, limits: Range, channels: int = 1) -> Waves:
        return self.rng.uniform(*limits, (self.count, channels, 1)).astype(np.float32)

    def log_uniform(self, limits: Range, channels: int = 1) -> Waves:
        """Draw from a log-uniform distribution."""
        return np.exp(self.uniform((np.log(limits[0]), np.log(limits[1])), channels))

    def normal(self, deviation: float, channels: int = 1, steps: int = 1) -> Waves:
        return deviation * self.rng.standard_normal((self.count, channels, steps), np.float32)

    def happens(self, share: float) -> NDArray[np.bool_]:
        return self.rng.random((self.count, 1, 1)) < share

    def sign(self, channels: int = 1) -> Waves:
        return np.sign(self.normal(1, channels))

    def noise(self, channels: int, gains: Waves) -> Waves:
        """Return noise of unit power, with these gains in its spectrum."""
        return unit_power(filtered(self.normal(1, channels, self.steps), gains))

    def spread(self, min_gain: float, channels: int) -> Waves:
        """Return a gain per channel: 1 for one channel, and at least `min_gain` for the others."""
        gains = self.uniform((min_gain, 1), channels)
        return np.asarray(gains / gains.max(axis=1, keepdims=True))
