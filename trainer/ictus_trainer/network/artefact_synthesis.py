"""Synthetic artefacts, which teach a network that not all that is large is a seizure.

Blinks, pops, a loose electrode and chewing all come in bursts, where a seizure is sustained.
"""

import numpy as np

from ictus_device.pipeline import Windows

from .random_signals import (
    BINS_HZ,
    RATE_HZ,
    STEPS,
    RandomSignals,
    Waves,
    band,
    filtered,
    unit_power,
)

_SIZE_UV = (15.0, 600.0)
_JOLTS_HZ = (0.4, 12.0)  # how often they come
_CORNER_HZ = (0.3, 6.0)  # above which their spectrum falls
_MUSCLE_CORNER_HZ = (3.0, 25.0)  # below which its spectrum falls
_SURGING = (0.0, 1.3)  # the deviation of their size's logarithm over time
_MUSCLE_SURGING = (0.4, 1.5)
_MUSCLE_SHARE = 0.15
_MUSCLE_SIZE = 0.4  # of the others'
_SHARED_SHARE = 0.4  # have one source for all channels, as the eyes do

_S = 1j * BINS_HZ
_PASS_BAND = _S**2 / (_S**2 + np.sqrt(2) * _S + 1) * band(0, 30.5)  # as the board's filter


def artefacts(count: int, channels: int, rng: np.random.Generator) -> Windows:
    """Return them in microvolts."""
    muscle = round(count * _MUSCLE_SHARE)
    waves = np.concatenate(
        [
            _MUSCLE_SIZE * _muscle(RandomSignals(rng, muscle), channels),
            _movement(RandomSignals(rng, count - muscle), channels),
        ]
    )
    draw = RandomSignals(rng, count)
    # One channel has the full size. Half of the time, the others are all but spared.
    others = np.where(draw.happens(0.5), draw.octaves((0.01, 0.3)), draw.octaves((0.3, 1)))
    sides = np.where(draw.spread(0, channels) == 1, 1, others)
    return np.asarray(waves * sides * draw.octaves(_SIZE_UV), np.float32)


def _movement(draw: RandomSignals, channels: int) -> Waves:
    """Return sparse jolts or surging noise, through a low-pass of the first to the third order."""
    white = draw.normal(1, channels, STEPS)
    jolts = draw.rng.random(white.shape) < draw.octaves(_JOLTS_HZ) / RATE_HZ
    surges = np.exp(draw.uniform(_SURGING) * draw.noise(channels, band(0, 1.5)))
    drive = white * np.where(draw.happens(0.5), jolts + 1e-3 * surges, surges)
    shared = draw.happens(_SHARED_SHARE) * draw.uniform((0.5, 1))
    drive = shared * draw.sign(channels) * drive[:, :1] + (1 - shared) * drive
    low_pass = (1 + _S / draw.octaves(_CORNER_HZ)) ** -np.ceil(draw.uniform((0, 3)))
    return unit_power(filtered(drive, low_pass * _PASS_BAND))


def _muscle(draw: RandomSignals, channels: int) -> Waves:
    hiss = draw.noise(channels, _S / (_S + draw.octaves(_MUSCLE_CORNER_HZ)) * _PASS_BAND)
    return unit_power(hiss * np.exp(draw.uniform(_MUSCLE_SURGING) * draw.noise(1, band(0, 2))))
