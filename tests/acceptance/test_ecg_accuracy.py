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
def scores(data):
    recordings = open_annotated([data / "szdb"])
    assert [len(each.seizures) for each in recordings] == [1, 1, 0, 1, 1, 1, 1]
    return evaluate(recordings, by_name("ecg"), Scheme.UNSEEN, Options()).as_json()


def test_the_default_reaches_a_gmean_of_87_which_no_other_confidence_betters(scores):
    gmean = scores["overall"]["gmean"]  # the mean over the records
    assert gmean >= 0.87
    assert gmean >= max(each["overall"]["gmean"] for each in scores["cascade"]) - 0.01


def test_it_finds_5_of_6_seizures_with_under_45_false_alarms_a_day(scores):
    both = scores["overall"], scores["seizure_free"]
    days = sum(each["seizure_free_s"] for each in both) / 86_400
    assert scores["overall"]["seizures_found"] >= 5
    assert sum(each["false_alarms"] for each in both) / days < 45


def test_some_threshold_halves_the_classifying_cost_for_2_points_of_gmean(scores):
    thresholds = scores["cascade"]
    assert thresholds[-1]["level_shares"] == [0, 1]
    saved = [
        costs("ecg", ecg_signal(), each["level_shares"])["classifying_saved"]
        for each in thresholds
        if each["overall"]["gmean"] >= thresholds[-1]["overall"]["gmean"] - 0.02
        and min(each["level_shares"]) > 0.1  # both levels make decisions
    ]
    assert max(saved) >= 0.5
