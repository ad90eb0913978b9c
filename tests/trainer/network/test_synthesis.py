import numpy as np
import pytest

from ictus_device.kernels import band_levels, extract_band_features
from ictus_trainer.network.artefact_synthesis import artefacts
from ictus_trainer.network.augmentation import augment
from ictus_trainer.network.clips import Clips
from ictus_trainer.network.random_signals import BINS_HZ, RandomSignals, band
from ictus_trainer.network.rhythm_synthesis import with_seizures
from ictus_trainer.network.sampler import Sampler

DELTAS, PEAKEDNESS, SPREAD = slice(7, 14), 14, 16


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def background(rng):
    """Low-pass noise that is louder on the first channel, with its mean levels as its baseline."""
    windows = (RandomSignals(rng, 400).noise(2, band(0, 31) / (1 + BINS_HZ)) * [[20], [5]]).astype(
        np.float32
    )
    return Clips(windows, np.repeat(band_levels(windows).mean(axis=0, keepdims=True), 400, axis=0))


def test_augmentation_moves_the_baseline_with_the_window(background, rng):
    clips = augment(background, rng)
    levels, deltas = clips.baselines.mean(axis=2), clips.inputs()[1][:, :, DELTAS].mean(axis=2)
    assert np.ptp(levels.max(axis=1)) > 2.5
    assert (abs(deltas.mean()) < 0.05, deltas.std() < 0.25) == (True, True)
    assert 0.4 < np.mean(levels[:, 0] > levels[:, 1]) < 0.6


def test_seizures_are_rhythmic_and_sustained_and_artefacts_come_in_bursts(background, rng):
    of_background, of_seizures, of_artefacts = (
        np.median(extract_band_features(windows, background.baselines).max(axis=1), axis=0)
        for windows in (
            background.windows,
            with_seizures(background.windows, rng),
            artefacts(400, 2, rng),
        )
    )
    assert of_seizures[PEAKEDNESS] > of_background[PEAKEDNESS] + 0.3
    assert of_artefacts[SPREAD] > 3 * of_seizures[SPREAD]


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_sampler_draws_its_share_of_real_seizures(background, rng, share):
    real = Clips(background.windows * 1000, background.baselines)
    clips = Sampler(background, real, share, rng).seizures(100)
    assert np.mean(clips.windows.std(axis=(1, 2)) > 2000) == share
