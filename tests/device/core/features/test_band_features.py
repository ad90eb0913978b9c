import numpy as np
import pytest
from scipy.signal import periodogram
from scipy.signal.windows import cosine

from ictus_device.kernels import BAND_EDGES_HZ, BandBaselines, band_levels, extract_band_features
from ictus_device.pipeline import cut
from ictus_device.stream import Gap, to_samples
from tests.support.factories import (
    RATE,
    UV_PER_COUNT,
    decisions_and_vectors,
    signal_of,
    synthetic_eeg,
    tone,
)


def evenness(x):
    powers = np.square(x.reshape(*x.shape[:2], 4, 64)).mean(axis=3)
    kurtosis = (x**4).mean(axis=2) / powers.mean(axis=2) ** 2
    return [np.log2(kurtosis) - 1.6, np.ptp(np.log2(powers), axis=2) / 2]


def noise_at(*parts):
    """Return one channel's windows of the same noise, from pairs of a count and an octave."""
    window = np.random.default_rng(0).normal(0, 30, (1, 1, 256))
    return np.concatenate([np.repeat(window * 2.0**octave, count, 0) for count, octave in parts])


def baseline_through(windows, step_s=1.0):
    """Return the first band's, in octaves above the first window's."""
    baselines = BandBaselines(1, step_s).follow(windows)[:, 0, 0]
    return baselines - baselines[0]


def test_band_features_match_scipy():
    rng = np.random.default_rng(0)
    x = rng.standard_t(3, (20, 2, 256)) * 40 + 60 * np.sin(rng.random((20, 2, 1)) * np.arange(256))
    baselines = rng.normal(size=(20, 2, 7))
    hz, density = periodogram(x, 64, cosine(256), detrend=False)
    power = density @ (np.digitize(hz, BAND_EDGES_HZ)[:, None] == np.arange(1, 8)) / 4
    bands = np.log2(np.sqrt(power) / 8)
    weighted = (density * hz)[:, :, (hz >= 1) & (hz < 31)]
    peakedness = np.log2(np.square(weighted).sum(axis=2) / weighted.sum(axis=2) ** 2) + 5
    shape = [peakedness, *evenness(x), *evenness(np.diff(x, prepend=x[:, :, :1]))]
    expected = np.concatenate([bands, bands - baselines, np.stack(shape, axis=2)], axis=2)
    np.testing.assert_allclose(extract_band_features(x, baselines), expected, atol=1e-3)


@pytest.mark.parametrize("size_uv", [0, 1e-20, 16_000])
def test_silence_and_the_largest_swings_have_finite_band_features(size_uv):
    x = size_uv * (-1.0) ** np.arange(256).reshape(1, 1, -1)
    assert np.abs(extract_band_features(x, np.zeros((1, 1, 7)))).max() < 12


def test_the_baseline_starts_as_a_mean_of_what_came_before():
    assert baseline_through(noise_at((1, 0), (4, 2))) == pytest.approx(
        [0, 0, 1, 4 / 3, 1.5], abs=1e-3
    )


@pytest.mark.parametrize("step_s", [0.5, 1, 4])
def test_a_minute_of_seizure_lifts_the_baseline_by_under_half_an_octave(step_s):
    minute = round(60 / step_s)
    baselines = baseline_through(noise_at((2 * minute, 0), (minute + 1, 3)), step_s)
    assert baselines[-1] == pytest.approx(0.42, abs=1e-3)


def test_the_baseline_falls_freely_and_converges_on_a_lasting_change():
    assert baseline_through(noise_at((200, 0), (91, -3)))[-1] == pytest.approx(-1.9, abs=0.01)
    assert baseline_through(noise_at((200, 0), (900, 2)))[-1] == pytest.approx(2, abs=0.01)


def test_the_baseline_does_not_depend_on_how_the_windows_are_grouped():
    ((windows, _),) = cut(signal_of("epilepsynet"), [synthetic_eeg()])
    baselines = BandBaselines(2, 1.0)
    parts = [baselines.follow(part) for part in np.split(windows, [0, 1, 9])]
    assert np.array_equal(np.concatenate(parts), BandBaselines(2, 1.0).follow(windows))


def test_a_fault_leaves_the_baseline_alone_unless_it_is_a_gap_of_over_a_step(models):
    def last_vector(*middle):
        stream = [synthetic_eeg(8, None), Gap(RATE), *middle, synthetic_eeg(6, None)]
        return decisions_and_vectors(models["epilepsynet"].device, stream)[1][-1]

    one_side_flat = tone((30, 2))
    one_side_flat[:, 0] = 0
    assert np.array_equal(last_vector(one_side_flat, Gap(RATE)), last_vector())
    assert not np.array_equal(last_vector(tone((30, 2)), Gap(RATE)), last_vector())
    anew = decisions_and_vectors(models["epilepsynet"].device, [synthetic_eeg(6, None)])[1][-1]
    assert np.array_equal(last_vector(Gap(RATE)), anew)
    assert not np.array_equal(last_vector(), anew)


@pytest.mark.parametrize("hz", [49.5, 50, 60, 60.5, 100, 120])
def test_a_millivolt_of_mains_leaves_under_a_microvolt_in_any_band(hz):
    hum = 1000 * np.sin(2 * np.pi * hz * np.arange(12 * RATE) / RATE)
    samples = to_samples(np.column_stack([hum, hum]), UV_PER_COUNT)
    ((windows, _),) = cut(signal_of("epilepsynet"), [samples])
    assert 8 * 2.0 ** band_levels(windows[-1:]).max() < 1
