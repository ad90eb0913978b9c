"""Resampling from the ADC's 250 Hz to a model's rate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_device._core import ffi, lib
from tests.reference.resampling import SOURCE_HZ, resample

DELAY_S = 8 / SOURCE_HZ


def started(rate_hz, channels):
    resampler = ffi.new("ictus_resampler *")
    return resampler, lib.ictus_resampler_start(resampler, rate_hz, channels)


def run(counts, rate_hz, rows_at_once=8):
    channels = counts.shape[1]
    resampler, _ = started(rate_hz, channels)
    differences, made = np.diff(counts, axis=0, prepend=0).astype(np.int16), []
    for start in range(0, len(counts), rows_at_once):
        block, out = differences[start : start + rows_at_once], np.empty(72, np.int16)
        given, taken = (ffi.from_buffer("int16_t[]", each) for each in (block, out))
        count = lib.ictus_resampler_run(resampler, given, len(block), taken)
        assert count * channels <= len(out)
        made.append(out[: count * channels].reshape(count, channels))
    return np.concatenate(made)


@given(st.sampled_from([256, 200]), st.integers(1, 8), st.integers(1, 64), st.integers(0, 999))
def test_resampling_matches_scipy_however_far_the_signal_drifts(rate_hz, channels, at_once, seed):
    steps = np.random.default_rng(seed).integers(-12000, 16384, (300, channels))
    counts = steps.cumsum(0)
    found = run(counts, rate_hz, min(at_once, 64 // channels))
    assert np.array_equal(found, resample(counts, rate_hz).astype(np.int16))


def wave(hz, times_s):
    return 8000 * np.sin(2 * np.pi * hz * times_s)[:, None]


@pytest.mark.parametrize(("rate_hz", "top_hz"), [(256, 90), (200, 70)])
def test_a_wave_keeps_its_shape_to_two_parts_in_a_thousand(rate_hz, top_hz):
    for hz in np.linspace(0.5, top_hz, 15):
        found = run(np.rint(wave(hz, np.arange(750) / SOURCE_HZ)), rate_hz)
        assert len(found) == 3 * rate_hz
        error = found - wave(hz, np.arange(len(found)) / rate_hz - DELAY_S)
        assert np.abs(error[20:]).max() < 16, hz


@pytest.mark.parametrize("rate_hz", [256, 200, 500])
def test_lost_samples_keep_the_streams_time(rate_hz):
    resampler, _ = started(rate_hz, 2)
    lost = [lib.ictus_resampler_skip(resampler, count) for count in (1, 7, 0, 65535, 207)]
    assert sum(lost) == 263 * rate_hz


def test_another_rate_and_a_ninth_channel_are_refused():
    assert [started(*each)[1] for each in ((256, 8), (256, 9), (128, 2))] == [True, False, False]
