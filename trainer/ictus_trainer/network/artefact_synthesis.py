"""Synthetic artefacts, which teach a network that high amplitude alone is no seizure.

Blinks, pops, a loose electrode and chewing all come in bursts, whereas a seizure is sustained.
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

_AMPLITUDE_UV = (15.0, 600.0)
_TRANSIENTS_HZ = (0.4, 12.0)  # the rate of transients
_CORNER_HZ = (0.3, 6.0)  # low-pass corner of movement
_MUSCLE_CORNER_HZ = (3.0, 25.0)  # high-pass corner of muscle noise
_MODULATION = (0.0, 1.3)  # standard deviation of the log amplitude over time
_MUSCLE_MODULATION = (0.4, 1.5)
_MUSCLE_SHARE = 0.15
_MUSCLE_GAIN = 0.4  # relative to movement
_SHARED_SHARE = 0.4  # of artefacts have one source for all channels, as blinks do

_S = 1j * BINS_HZ
_PASS_BAND = _S**2 / (_S**2 + np.sqrt(2) * _S + 1) * band(0, 30.5)  # as the board's filter


def artefacts(count: int, channels: int, rng: np.random.Generator) -> Windows:
    """Return windows of artefacts, in microvolts."""
    muscle = round(count * _MUSCLE_SHARE)
    waves = np.concatenate(
        [
            _MUSCLE_GAIN * _muscle(RandomSignals(rng, muscle), channels),
            _movement(RandomSignals(rng, count - muscle), channels),
        ]
    )
    draw = RandomSignals(rng, count)
    # One channel has the full amplitude. Half of the time, the others have almost none.
    others = np.where(draw.happens(0.5), draw.log_uniform((0.01, 0.3)), draw.log_uniform((0.3, 1)))
    sides = np.where(draw.spread(0, channels) == 1, 1, others)
    return np.asarray(waves * sides * draw.log_uniform(_AMPLITUDE_UV), np.float32)


def _movement(draw: RandomSignals, channels: int) -> Waves:
    """Return sparse transients or modulated noise, through a low-pass filter of order 1 to 3."""
    white = draw.normal(1, channels, STEPS)
    transients = draw.rng.random(white.shape) < draw.log_uniform(_TRANSIENTS_HZ) / RATE_HZ
    envelope = np.exp(draw.uniform(_MODULATION) * draw.noise(channels, band(0, 1.5)))
    drive = white * np.where(draw.happens(0.5), transients + 1e-3 * envelope, envelope)
    shared = draw.happens(_SHARED_SHARE) * draw.uniform((0.5, 1))
    drive = shared * draw.sign(channels) * drive[:, :1] + (1 - shared) * drive
    low_pass = (1 + _S / draw.log_uniform(_CORNER_HZ)) ** -np.ceil(draw.uniform((0, 3)))
    return unit_power(filtered(drive, low_pass * _PASS_BAND))


def _muscle(draw: RandomSignals, channels: int) -> Waves:
    noise = draw.noise(channels, _S / (_S + draw.log_uniform(_MUSCLE_CORNER_HZ)) * _PASS_BAND)
    return unit_power(noise * np.exp(draw.uniform(_MUSCLE_MODULATION) * draw.noise(1, band(0, 2))))
