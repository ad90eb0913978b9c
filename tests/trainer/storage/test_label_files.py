"""The examples that a forest takes from a board's labels."""

import numpy as np
import pytest

from ictus_device.kernels import QUANTISED_FEATURES
from ictus_device.label import Label
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.signals import TEMPORAL_CHANNELS
from ictus_trainer.storage.label_files import distinct_windows
from ictus_trainer.training import train


def label(background, seizure=()):
    """Every feature of a window has the value that is given for it."""
    values = np.array([*background, *seizure], np.int16)
    is_seizure = np.arange(len(values)) >= len(background)
    features = np.repeat(values[:, None], QUANTISED_FEATURES, axis=1)
    return Label(
        1, "press", 1, 0, 9, TEMPORAL_CHANNELS, np.arange(len(values)), is_seizure, features
    )


def deltas(*labels):
    rows, _ = distinct_windows(labels)
    return dict(rows[:, [0, QUANTISED_FEATURES]].tolist())


def test_a_seizures_delta_is_from_the_background_of_its_own_label():
    found = deltas(label([1000], [3000]), label([5000], [5500]))
    assert found == pytest.approx({1000: 0, 3000: 2000, 5000: 0, 5500: 500}, abs=10)


def test_a_rejected_alarms_delta_is_from_the_background_of_the_other_labels():
    assert deltas(label([4000]), label([1000], [3000]))[4000] == pytest.approx(3000, abs=15)
    assert deltas(label([4000])) == {4000: 0}


@pytest.mark.parametrize("order", [1, -1])
def test_a_window_is_a_seizure_if_any_label_says_so(order):
    rows, is_seizure = distinct_windows([label([1, 2], [3]), label([1], [2])][::order])
    assert dict(zip(rows[:, 0].tolist(), is_seizure, strict=True)) == {1: False, 2: True, 3: True}


def test_labels_train_a_cascade():
    labels = [label(range(8), range(4000, 4008))]
    model = train([], by_name("forest"), Options(recipe="cascade", trees=2), labels=labels)
    assert model.device.levels == 2
