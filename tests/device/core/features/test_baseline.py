"""Baseline and deltas, in the core and in the Python engine."""

import numpy as np
import pytest

from ictus_board.python.baseline import Baseline as PythonBaseline
from ictus_device.kernels import Baseline


def in_the_core(features):
    baseline = Baseline(features.shape[1])
    return np.concatenate([baseline.deltas(block) for block in np.split(features, [0, 1, 7])])


def in_python(features):
    baseline = PythonBaseline(features.shape[1])
    return np.array([baseline.deltas(row, True) for row in features.tolist()])


@pytest.fixture(params=[in_the_core, in_python])
def deltas_of(request):
    return lambda *columns: request.param(np.array(columns, np.int16).T).T


def test_a_lasting_delta_decays_over_256_windows(deltas_of):
    (deltas,) = deltas_of([-3000] * 5 + [7000] * 1500)
    assert deltas[:5].tolist() == [0] * 5
    np.testing.assert_allclose(deltas[5:], 10_000 * (255 / 256) ** np.arange(1, 1501), atol=1)


def test_a_baseline_starts_as_a_mean_and_then_falls_over_8_windows(deltas_of):
    (deltas,) = deltas_of([9000, 7000, 8000, 4000] + [1000] * 60)
    assert deltas[:4].tolist() == [0, -1000, 0, -3000]
    np.testing.assert_allclose(deltas[4:], -6000 * (7 / 8) ** np.arange(1, 61), atol=1)


def test_the_largest_delta_stays_under_the_highest_threshold(deltas_of):
    up, down = deltas_of([-32768] * 4 + [32767], [32767] * 4 + [-32768])
    assert (up[-1], down[-1]) == (32766, -32768)


def test_both_engines_round_alike():
    features = np.random.default_rng(0).integers(-9000, 9000, (200, 5), np.int16)
    assert np.array_equal(in_the_core(features), in_python(features))
