"""The labeler on real EEG, with the shipped model's scores.

That model was trained on these seizures. `make pretrained` measures the same with models that were
not, for docs/reference/learning-results.md.
"""

import numpy as np
import pytest

from dev.everyday import labeling
from dev.everyday.data import EVERYDAY

pytestmark = [pytest.mark.accuracy, pytest.mark.filterwarnings("ignore:.*(annotations|stands in)")]


@pytest.fixture(scope="module")
def patients(scored_patients):
    return labeling.groups(scored_patients)


@pytest.mark.parametrize(
    ("group", "minutes", "placements"),
    [("chbmit", 20, 4), ("siena", 20, 4), pytest.param("chbmit", 55, 3, marks=pytest.mark.slow)],
)
def test_nine_labels_in_ten_are_within_30_s(patients, group, minutes, placements):
    errors_s = np.array(labeling.search_errors_s(patients[group], minutes, placements)["fitted"])
    assert len(errors_s) == {"chbmit": 45, "siena": 19}[group] * placements
    assert np.median(errors_s) <= 6
    assert np.mean(errors_s <= 30) >= 0.9


def test_an_accidental_press_teaches_in_under_one_everyday_recording_in_twenty(items, scored_by):
    everyday = [each for each in items if each.source in EVERYDAY and not each.recording.seizures]
    taught = np.array([labeling.accidental_press(scored_by(each)) for each in everyday])
    with_scores, without = taught.mean(axis=0)
    assert with_scores < 0.05 < without


@pytest.mark.slow
def test_a_self_trained_forest_stays_above_a_floor_of_5_points_under_the_experts(patients):
    """The aim is 2 points, and is missed."""
    gmeans = labeling.self_trained_gmeans(patients["chbmit"])
    losses = [np.mean(gmeans["experts"]) - np.mean(gmeans[each]) for each in ("search", "board")]
    assert max(losses) <= 0.05
