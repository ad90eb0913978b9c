"""Baseline and rises, in the core and in the Python engine."""

import importlib

import numpy as np
import pytest

import tests.support.micropython_engines  # noqa: F401, for the library's path
from ictus_device.kernels import Baseline


def in_the_core(features):
    floors = Baseline(features.shape[1])
    return np.concatenate([floors.rises(block) for block in np.split(features, [0, 1, 7])])


def in_python(features):
    floors = importlib.import_module("ictus.python.floors").Baseline(features.shape[1])
    return np.array([floors.rises(row, True) for row in features.tolist()])


@pytest.fixture(params=[in_the_core, in_python])
def rises_of(request):
    return lambda *columns: request.param(np.array(columns, np.int16).T).T


def test_a_lasting_rise_fades_over_256_windows(rises_of):
    (rises,) = rises_of([-3000] * 5 + [7000] * 1500)
    assert rises[:5].tolist() == [0] * 5
    np.testing.assert_allclose(rises[5:], 10_000 * (255 / 256) ** np.arange(1, 1501), atol=1)


def test_a_floor_starts_as_a_mean_and_then_falls_over_8_windows(rises_of):
    (rises,) = rises_of([9000, 7000, 8000, 4000] + [1000] * 60)
    assert rises[:4].tolist() == [0, -1000, 0, -3000]
    np.testing.assert_allclose(rises[4:], -6000 * (7 / 8) ** np.arange(1, 61), atol=1)


def test_the_widest_rise_stays_under_the_highest_threshold(rises_of):
    up, down = rises_of([-32768] * 4 + [32767], [32767] * 4 + [-32768])
    assert (up[-1], down[-1]) == (32766, -32768)


def test_both_engines_round_alike():
    features = np.random.default_rng(0).integers(-9000, 9000, (200, 5), np.int16)
    assert np.array_equal(in_the_core(features), in_python(features))
