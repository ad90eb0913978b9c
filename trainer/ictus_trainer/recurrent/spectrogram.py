"""The core's spectrogram on batches of sequences, with augmentation between its two steps.

A test holds the steps to device/core/features/spectrogram.c.
"""

from collections.abc import Sequence as Batch

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from ..network.random_signals import RandomSignals
from .corpus import RATE_HZ
from .recipe import Recipe
from .sequences import LEAD_IN, WINDOW_S, Sequence

Floats = NDArray[np.float32]

BANDS, INPUTS = 48, 3
_LEVEL_WINDOWS, _BASELINE_WINDOWS, _HELD_BASELINE_WINDOWS = 3, 50, 7200
_MIN_BAND_POWER = 0.004
_TYPICAL = (2.8 - 0.11 * np.arange(BANDS)).astype(np.float32)

_SAMPLES = WINDOW_S * RATE_HZ
_TAPER = (np.sin(np.pi * (np.arange(_SAMPLES) + 0.5) / _SAMPLES) * 2 / _SAMPLES).astype(np.float32)
_EDGES = np.geomspace(15.5, 132.5, BANDS + 1) - 11.5  # in bins, where bin k spans k to k + 1
_CENTRES_HZ = (((_EDGES[1:] + _EDGES[:-1]) / 2 - 0.5) / WINDOW_S).astype(np.float32)
_WARPS = 21


def filter_bank(warp: float = 1.0) -> Floats:
    """Return the [bin][band] weights of bands whose frequencies are multiplied by `warp`."""
    # A band that would leave the pass band stays at its edge, with the narrowest band's width.
    room = (_EDGES[1] - _EDGES[0]) * np.arange(BANDS + 1)
    edges = np.clip((_EDGES - 0.5) * warp + 0.5, _EDGES[0] + room, _EDGES[-1] - room[::-1])
    bins = np.arange(_SAMPLES // 2 + 1)[:, None]
    overlaps = (np.minimum(bins + 1, edges[1:]) - np.maximum(bins, edges[:-1])).clip(min=0)
    return np.asarray(overlaps / overlaps.sum(axis=0), np.float32)


def band_powers(eeg: Floats, banks: Floats) -> Floats:
    """Turn [sequence][channel][time] into [sequence][channel][window][band]."""
    spectra = fft.rfft(sliding_window_view(eeg, _SAMPLES, axis=2)[:, :, ::RATE_HZ] * _TAPER)
    return np.asarray((np.square(spectra.real) + np.square(spectra.imag)) @ banks[:, None])


def network_inputs(powers: Floats, counts: Floats, holds: NDArray[np.bool_]) -> Floats:
    """Return [sequence][window][channel][band][input].

    For each [sequence][window], `counts` is how many windows the baseline has seen with this one,
    so 1 begins a stream, and `holds` says whether the baseline is held.
    """
    logs = np.log2(powers + _MIN_BAND_POWER).transpose(2, 0, 1, 3)
    spans = np.where(holds, _HELD_BASELINE_WINDOWS, counts.clip(max=_BASELINE_WINDOWS))
    spans = np.where(counts == 1, 1, [np.full_like(spans, _LEVEL_WINDOWS), spans])
    rates = (1 / spans).astype(np.float32).transpose(2, 0, 1)[..., None, None]
    means = np.empty((len(logs), 2, *logs.shape[1:]), np.float32)  # the level and the baseline
    mean = np.zeros_like(means[0])
    for window, (log, rate) in enumerate(zip(logs, rates, strict=True)):
        means[window] = mean = mean + (log - mean) * rate
    level, baseline = means[:, 0], means[:, 1]
    inputs = (logs - level) / 2, (level - _TYPICAL) / 4, (level - baseline) / 2
    return np.stack([each.swapaxes(0, 1) for each in inputs], axis=-1)


class Augmenter:
    """Varies the rhythms' frequencies, and the amplifier's gain, response and noise."""

    def __init__(self, recipe: Recipe, rng: np.random.Generator) -> None:
        self._recipe, self._rng = recipe, rng
        warps = np.exp(np.linspace(-2, 2, _WARPS) * recipe.frequency_warp)
        self._banks = np.stack([filter_bank(each) for each in warps])

    def inputs(self, sequences: Batch[Sequence]) -> Floats:
        """Return the network's inputs for the windows after the lead-in."""
        draw, gain_octaves = RandomSignals(self._rng, len(sequences)), self._recipe.gain_octaves
        warps = np.rint((draw.normal(1).ravel().clip(-2, 2) + 2) * (_WARPS - 1) / 4).astype(int)
        eeg = np.array([each.eeg for each in sequences], np.float32)
        powers = band_powers(eeg, self._banks[warps])

        # The patients at hand are mostly children, whose EEG is larger than other people's.
        has_seizure = np.array([each.classes.any() for each in sequences], np.float32)
        octaves = draw.normal(gain_octaves) - 0.4 * gain_octaves * has_seizure[:, None, None]
        pitch = np.log2(_CENTRES_HZ / 6)
        response = draw.normal(0.3) * pitch + draw.normal(0.12) * (pitch**2 - 1)
        high_pass = 1 + np.square(draw.happens(0.3) * draw.uniform((0, 2.5)) / _CENTRES_HZ)
        powers *= (2 ** (2 * (octaves + draw.normal(0.2, 2)) + response) / high_pass)[:, :, None]
        noisy = draw.happens(0.2).ravel()
        noise = self._rng.random(powers[noisy].shape, np.float32) + 0.5
        powers[noisy] += 2 ** (draw.normal(1.5)[noisy, None] - 4) * noise

        # After the lead-in a stream begins, goes on, or has gone on for long.
        counts = np.tile(np.arange(1, powers.shape[2] + 1, dtype=np.float32), (len(sequences), 1))
        starts = np.array([[each.starts_stream] for each in sequences])
        counts[:, LEAD_IN:] += np.where(
            starts, -LEAD_IN, draw.happens(0.7)[:, 0] * _BASELINE_WINDOWS
        )
        holds = np.array([each.holds_baseline for each in sequences])
        return np.ascontiguousarray(network_inputs(powers, counts, holds)[:, LEAD_IN:])
