"""The default synthetic seizures: rhythms and muscle noise laid over real seizure-free EEG."""

import numpy as np

from ictus_device.pipeline import Windows

from .random_signals import BINS_HZ, RATE_HZ, STEPS, RandomSignals, Waves, band, unit_power

_RHYTHM_HZ = (3.0, 24.0)
_MUSCLE_HZ = (12.0, 30.0)
_TOP_HZ = 30.0  # of the pass band
_HARMONICS = 6
_JITTER = (0.02, 0.25)  # of the frequency

# These are relative to the background's standard deviation.
_BACKGROUND_GAIN = (1.1, 1.8)  # of the background itself
_RHYTHM_GAIN = (0.5, 2.2)
_MUSCLE_GAIN = (0.2, 1.0)

_MUSCLE_SHARE = 0.4  # of seizures


def with_seizures(background: Windows, rng: np.random.Generator) -> Windows:
    count, channels, _ = background.shape
    draw = RandomSignals(rng, count)
    regular = _regular(RandomSignals(rng, count // 2), channels)
    irregular = _irregular(RandomSignals(rng, count - count // 2), channels)
    rhythms = np.concatenate([regular, irregular])
    rhythms *= draw.log_uniform(_RHYTHM_GAIN) * draw.spread(0.1, channels)
    muscle = draw.noise(channels, band(*_MUSCLE_HZ))
    muscle *= draw.log_uniform(_MUSCLE_GAIN) * draw.happens(_MUSCLE_SHARE)
    added = background.std(axis=2, keepdims=True) * (rhythms + muscle)
    return np.asarray(draw.log_uniform(_BACKGROUND_GAIN) * background + added, np.float32)


def _regular(draw: RandomSignals, channels: int) -> Waves:
    """Return waves from smooth to spiky, which drift in frequency and amplitude."""
    base_hz = draw.log_uniform(_RHYTHM_HZ)
    chirp = draw.uniform((-0.3, 0.2)) * np.linspace(-0.5, 0.5, STEPS, dtype=np.float32)
    jitter = draw.log_uniform(_JITTER) * draw.noise(1, band(0.0, 2.0))
    turns = np.cumsum(base_hz * (1 + chirp + jitter), axis=2) / RATE_HZ
    phase = 2 * np.pi * (turns + draw.uniform((0, 1), channels))
    sharpness, skew = draw.uniform((0.1, 0.85)), draw.uniform((0, 2 * np.pi))
    waves = np.zeros_like(phase)
    for n in range(1, _HARMONICS + 1):
        waves += (n * base_hz < _TOP_HZ) * sharpness**n * np.cos(n * phase + skew)
    envelope = draw.uniform((0, 0.4)) * draw.noise(channels, band(0.0, 1.5))
    return unit_power(waves * np.exp(envelope))


def _irregular(draw: RandomSignals, channels: int) -> Waves:
    """Return noise that resonates at a frequency and its first harmonics."""
    base_hz = draw.log_uniform(_RHYTHM_HZ)
    width_hz = draw.uniform((0.05, 0.25)) * base_hz + 0.15
    decay = draw.uniform((0.1, 0.8))
    gains = np.zeros((draw.count, 1, len(BINS_HZ)))
    for n in range(1, 5):
        gains += decay**n * np.exp(-np.square((BINS_HZ / n - base_hz) / width_hz))
    return draw.noise(channels, gains)
