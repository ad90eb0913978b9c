import numpy as np
import pytest

from dev.accuracy import labeling
from ictus_trainer.recordings.catalogue import open_recording

pytestmark = pytest.mark.accuracy


@pytest.fixture
def scored(cases):
    return [cases[int(case[3:])] for case in labeling.CASES]


@pytest.mark.parametrize(
    ("minutes", "placements"), [(20, 10), pytest.param(55, 3, marks=pytest.mark.slow)]
)
def test_labels_are_within_6_s_in_the_median_and_mostly_within_30_s(scored, minutes, placements):
    errors_s = np.array(labeling.search_errors_s(scored, minutes, placements)["fitted"])
    assert len(errors_s) == 45 * placements
    assert np.median(errors_s) <= 6
    assert np.mean(errors_s <= 30) >= 0.89  # the aim is 0.9; see docs/reference/results.md


def test_three_accidental_presses_in_four_find_nothing(scored, data):
    background = [open_recording(path) for path in sorted((data / "background").glob("*.edf"))]
    stood_out = labeling.accidental_presses(scored, background)
    assert np.mean(stood_out["tiled"]) <= 1 / 4
    assert np.mean(stood_out["background"]) <= 1 / 4


@pytest.mark.slow
def test_a_forest_from_a_boards_labels_is_close_to_one_from_expert_annotations(scored):
    gmeans = labeling.self_trained_gmeans(scored)
    losses = [np.mean(gmeans["experts"]) - np.mean(gmeans[each]) for each in ("search", "board")]
    assert max(losses) <= 0.035  # the aim is 0.02; see docs/reference/results.md
