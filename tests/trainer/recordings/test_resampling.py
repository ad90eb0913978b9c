"""Causal resampling."""

import numpy as np
import pytest

from ictus_trainer.recordings.resampling import Resampler
from tests.support.factories import (
    RATE,
)


def resample(x, from_hz, to_hz, count):
    resampler, wanted = Resampler(from_hz, to_hz, len(x)), range(count)
    return resampler.apply(x[resampler.sources(wanted)], wanted, x[0])


@pytest.mark.parametrize("from_hz", [128, 200, 250, 500, 512, 1000, 173.61])
def test_resampling_keeps_a_wave_on_a_large_offset_and_only_delays_it(from_hz):
    def wave(times_s):
        return 60_000 + 100 * np.sin(2 * np.pi * 11 * times_s)

    found = resample(wave(np.arange(round(8 * from_hz)) / from_hz), from_hz, RATE, 7 * RATE)
    expected = wave(np.arange(7 * RATE) / RATE - 10 / min(from_hz, RATE))
    np.testing.assert_allclose(found[RATE:], expected[RATE:], rtol=0, atol=0.5)


def test_resampling_removes_frequencies_that_would_alias():
    hum = 100 * np.sin(2 * np.pi * 250 * np.arange(4000) / 1000)
    assert np.abs(resample(hum, 1000, RATE, 4 * RATE)[RATE:]).max() < 0.1


def test_resampling_uses_no_later_sample():
    x = np.random.default_rng(0).normal(size=2000)
    changed = np.concatenate([x[:1000], -x[1000:]])
    assert np.array_equal(*(resample(each, 500, RATE, 2 * RATE) for each in (x, changed)))
