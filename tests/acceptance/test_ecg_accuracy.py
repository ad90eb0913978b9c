"""The ECG detector on szdb, leaving one record out. With six seizures, the metrics are rough."""

import pytest

from ictus_tools.power.cascade_cost import costs
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.evaluation import Scheme, evaluate
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.signals import ecg_signal

pytestmark = [pytest.mark.accuracy, pytest.mark.filterwarnings("ignore:.*seizure")]


@pytest.fixture(scope="module")
def thresholds(data):
    """The scores at each confidence threshold, from level 1 alone to every level."""
    recordings = open_annotated([data / "szdb"])
    assert [len(each.seizures) for each in recordings] == [1, 1, 0, 1, 1, 1, 1]
    return evaluate(recordings, by_name("ecg"), Scheme.UNSEEN, Options()).as_json()["cascade"]


def test_running_every_level_reaches_a_gmean_of_87(thresholds):
    assert thresholds[-1]["level_shares"] == [0, 1]
    assert thresholds[-1]["pooled_gmean"] >= 0.87


def test_some_threshold_halves_the_classifying_cost_for_2_points_of_gmean(thresholds):
    saved = [
        costs("ecg", ecg_signal(), each["level_shares"])["classifying_saved"]
        for each in thresholds
        if each["pooled_gmean"] >= thresholds[-1]["pooled_gmean"] - 0.02
        and min(each["level_shares"]) > 0.1  # both levels make decisions
    ]
    assert max(saved) >= 0.5
