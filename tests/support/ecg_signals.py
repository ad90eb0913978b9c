"""A synthetic ECG whose R peaks are known, and the core's outlier test for RR intervals."""

import numpy as np

from ictus_device._core import lib
from ictus_device.memory import pointer

# Each wave's time after the R peak, its width, and its height in microvolts: P, Q, R, S and T.
WAVES = (
    (-0.16, 0.025, 120),
    (-0.03, 0.01, -120),
    (0, 0.011, 1000),
    (0.03, 0.01, -250),
    (0.22, 0.04, 300),
)


def pulse(seconds, bpm=72):
    """Return beat times that vary with breathing, and stop early enough for all to be found."""
    beats = np.arange(int(seconds * bpm / 60) + 1)
    times = 0.5 + (beats + 0.05 * np.sin(1.3 * beats)) * 60 / bpm
    return times[times < seconds - 0.7]


def drawn_ecg(times, seconds, rate=200, gains=1.0, waves=WAVES, noise_uv=5.0):
    t = np.arange(round(seconds * rate)) / rate
    ecg = np.random.default_rng(0).normal(0, noise_uv, len(t))
    for time, gain in zip(times, np.broadcast_to(gains, len(times)), strict=True):
        near = slice(*np.searchsorted(t, [time - 0.5, time + 0.5]))
        for after, width, height in waves:
            ecg[near] += gain * height * np.exp(-0.5 * ((t[near] - time - after) / width) ** 2)
    return ecg


def thompson_tau(intervals):
    """Return which of these intervals, in samples, are not outliers."""
    if (intervals < 1).any() or intervals.sum() >= 2**16:
        raise ValueError("intervals must be positive, and add up to less than 65,536")
    kept = np.empty(len(intervals), bool)
    lib.ictus_thompson_tau(
        pointer("uint16_t", intervals.astype(np.uint16)), len(kept), pointer("bool", kept)
    )
    return kept
