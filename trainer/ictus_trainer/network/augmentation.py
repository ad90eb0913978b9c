"""Data augmentation that simulates other wearers and other amplifiers."""

import numpy as np

from ictus_device.kernels import BAND_EDGES_HZ

from .clips import Clips
from .random_signals import BINS_HZ, RandomSignals, band, filtered

_GAIN = (0.35, 2.5)
_IMBALANCE = (0.85, 1.18)  # between channels
_TILT = 0.15  # the deviation of the spectrum's slope, in octaves per octave
_PIVOT_HZ = 5.0
_HIGH_PASS_HZ = (0.3, 2.5)
_HIGH_PASS_SHARE = 0.4
_NOISE_UV = (1.0, 12.0)
_NOISE_SHARE = 0.2
_BASELINE_ERROR = 0.15  # octaves

_BANDS = np.digitize(BINS_HZ, BAND_EDGES_HZ)[:, None] == np.arange(1, len(BAND_EDGES_HZ))
_PASS_BAND = band(BAND_EDGES_HZ[0], BAND_EDGES_HZ[-1])
_REFERENCE_UV = 8.0  # of a band's level


def augment(clips: Clips, rng: np.random.Generator) -> Clips:
    """Vary the sides, the polarity, the gain, the bandwidth and the sensor's noise."""
    count, channels, _ = clips.windows.shape
    draw = RandomSignals(rng, count)
    sides = np.argsort(draw.uniform((0, 1), channels), axis=1)
    windows, baselines = (np.take_along_axis(x, sides, 1) for x in (clips.windows, clips.baselines))

    slope = (np.maximum(BINS_HZ, 1) / _PIVOT_HZ) ** draw.normal(_TILT)
    corner_hz = draw.happens(_HIGH_PASS_SHARE) * draw.log_uniform(_HIGH_PASS_HZ)
    high_pass = 1 / (1 - 1j * corner_hz / np.maximum(BINS_HZ, BINS_HZ[1]))
    gains = draw.log_uniform(_GAIN) * draw.log_uniform(_IMBALANCE, channels) * slope * high_pass
    noise_uv = draw.happens(_NOISE_SHARE) * draw.log_uniform(_NOISE_UV)
    windows = draw.sign() * filtered(windows, gains) + noise_uv * draw.noise(channels, _PASS_BAND)

    powers = 4.0**baselines * (np.abs(gains) ** 2 @ (_BANDS / _BANDS.sum(axis=0)))
    powers += (noise_uv / _REFERENCE_UV) ** 2 * _BANDS.sum(axis=0) / _BANDS.sum()
    levels = np.asarray(np.log2(powers) / 2, np.float32)
    return Clips(np.asarray(windows, np.float32), levels + draw.normal(_BASELINE_ERROR))
