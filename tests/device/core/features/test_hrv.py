import numpy as np
import pytest

from ictus_device._core import ffi, lib
from ictus_device.memory import pointer
from tests.reference.hrv import MOMENTS, hrv_features

ONE = lib.ICTUS_HRV_ONE


def features_of(at_s, intervals_ms, areas):
    beats = ffi.new("ictus_heartbeats *", [len(at_s), list(at_s), list(intervals_ms), list(areas)])
    work = ffi.new("ictus_hrv_work *")
    rhythm = np.empty(lib.ICTUS_RHYTHM_FEATURES, np.int16)
    spectral = np.empty(lib.ICTUS_SPECTRAL_FEATURES, np.int16)
    breathing = np.empty(lib.ICTUS_BREATHING_FEATURES, np.int16)
    lib.ictus_rhythm_features(beats, pointer("int16_t", rhythm))
    lib.ictus_spectral_features(beats, work, pointer("int16_t", spectral))
    lib.ictus_breathing_features(beats, work, pointer("int16_t", breathing))
    return np.concatenate([rhythm, spectral, breathing]) / ONE


def random_minute(rng):
    """Beats timed to 5 ms at 25 to 250 a minute, with a drifting rate and a few left out."""
    wander = np.cumsum(rng.normal(0, 0.01, 300)) + rng.normal(0, rng.uniform(0.01, 0.06), 300)
    intervals_ms = 5 * np.round(np.maximum(12000 / rng.uniform(25, 250) * np.exp(wander), 40))
    at_s = np.cumsum(intervals_ms) / 1000
    areas = 900 + 80 * np.sin(at_s * rng.uniform(1, 3)) + rng.normal(0, 20, 300)
    kept = (at_s < 60) & (rng.random(300) > 0.05)
    return at_s[kept], intervals_ms[kept], areas[kept]


def test_features_match_their_definitions():
    rng = np.random.default_rng(0)
    minutes = [random_minute(rng) for _ in range(100)]
    expected = [hrv_features(*each) for each in minutes]
    errors = np.abs(
        [features_of(*m) - list(e.values()) for m, e in zip(minutes, expected, strict=True)]
    )
    for name, column in zip(expected[0], errors.T, strict=True):
        # These rest on comparisons, and float32 can decide a near tie the other way.
        compares = "permutation" in name or "sample" in name or name.startswith("D(")
        assert np.mean(column > 2 / ONE) <= (0.02 if compares else 0), name


def test_a_wave_puts_its_variance_in_its_own_band():
    at_s = np.cumsum(np.random.default_rng(0).uniform(0.55, 0.65, 99))
    intervals_ms = 600 + 40 * np.sin(2 * np.pi * 0.09 * at_s) + 20 * np.sin(2 * np.pi * 0.3 * at_s)
    found = features_of(at_s, intervals_ms, 500 + 50 * np.sin(2 * np.pi * 0.25 * at_s))
    assert 2 ** found[10:12] == pytest.approx([40**2 / 2, 20**2 / 2], rel=0.1)
    assert 2 ** found[18:23] == pytest.approx([0, 0, 0.1**2 / 2, 0, 0], abs=3e-4)


@pytest.mark.parametrize("area", [0.0, 700.0])
def test_a_paced_heart_has_no_variability(area):
    found = features_of(np.arange(60.0), np.full(60, 1000.0), np.full(60, area))
    assert 2 ** found[0] == pytest.approx(60, rel=1e-3)
    assert not found[1:5].any()
    assert not found[10:13].any()
    assert found[18:23] == pytest.approx(np.log2(1e-7), abs=1e-3)


def exponents_of(x):
    x, tau = np.asarray(x, np.float32), np.empty(len(MOMENTS), np.float32)
    work = np.empty(3 * (len(x) + 1), np.float32)
    lib.ictus_scaling_exponents(
        pointer("float", x), len(x), pointer("float", work), pointer("float", tau)
    )
    return tau


def spectrum_of(x, exponents):
    tau = pointer("float", exponents_of(x))
    return np.array([lib.ictus_singularity_dimension(tau, h) for h in exponents])


@pytest.mark.parametrize("hurst", [0.1, 0.25, 0.5])
def test_fractional_brownian_motion_has_one_exponent_and_fills_the_line(hurst):
    count, rng = 1 << 14, np.random.default_rng(0)
    amplitudes = np.r_[0, np.fft.rfftfreq(count)[1:] ** -(hurst + 0.5)]
    motion = np.fft.irfft(amplitudes * np.fft.rfft(rng.normal(0, 10, count)))
    # Under two octaves of scales, so near the sampling, make a rough estimate.
    exponents = np.arange(-0.5, 1, 0.01)
    spectrum = spectrum_of(motion, exponents)
    assert np.mean(exponents[spectrum == spectrum.max()]) == pytest.approx(hurst, abs=0.07)
    assert spectrum.max() == pytest.approx(1, abs=0.16)
    assert np.all(spectrum[np.abs(exponents - hurst) > 0.3] < 0.5)


@pytest.mark.parametrize("share", [0.3, 0.4])
def test_a_binomial_cascade_has_the_spectrum_that_theory_gives(share):
    """Mass is split unevenly between halves again and again, and its running sum is the signal."""
    mass, rng = np.array([1e6]), np.random.default_rng(0)
    for _ in range(14):
        left = rng.choice([share, 1 - share], len(mass))
        mass = np.column_stack([mass * left, mass * (1 - left)]).ravel()
    # Where a fraction f of the splits took the smaller share, h and D(h) are these.
    f = np.linspace(0.2, 0.6, 5)
    exponents = -(f * np.log2(share) + (1 - f) * np.log2(1 - share))
    dimensions = -(f * np.log2(f) + (1 - f) * np.log2(1 - f))
    assert spectrum_of(np.cumsum(mass), exponents) == pytest.approx(dimensions, abs=0.12)
