from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import bootstrap

from ictus_trainer.evaluation.metrics import summarise
from ictus_trainer.scoring import Score

HOUR = {"duration_s": 3600, "seizure_free_s": 3600}
PARTS = [
    Score(1, 1, 2, 0, 1, 1, events=1, events_detected=1, latencies_s=(2,), alarm_s=36, **HOUR),
    Score(8, 0, 1, 3, 3, 0, events=3, events_detected=1, false_alarms=1, latencies_s=(9,), **HOUR),
    Score(true_negatives=6, false_alarms=2, fault_s=1080, **HOUR),
]


def test_a_patients_recordings_are_pooled():
    expected = {
        "gmean": (9 / 10 * 9 / 12) ** 0.5,
        "event_sensitivity": 2 / 4,
        "event_precision": 2 / 5,
        "event_f1": 4 / 9,
        "false_alarms_a_day": 24,
        "latency_s": 5.5,
        "alarm_share": 1 / 300,
        "fault_share": 1 / 10,
    }
    summary = summarise(PARTS, average=False)
    assert {name: summary[name] for name in expected} == pytest.approx(expected)


def test_a_metric_is_averaged_over_the_patients_that_have_it():
    summary = summarise(PARTS, average=True)
    assert summary["gmean"] == pytest.approx((0.5**0.5 + 0.5) / 2)
    assert summary["event_precision"] == pytest.approx((1 + 1 / 2 + 0) / 3)
    assert (summary["found_share"], summary["long_found_share"]) == (1 / 4, None)


@pytest.mark.parametrize("average", [False, True])
def test_false_alarms_a_day_are_pooled_over_at_least_three_seizure_free_hours(average):
    parts = [
        Score(false_alarms=n, duration_s=9e4, seizure_free_s=s) for n, s in ((1, 60), (2, 10740))
    ]
    assert summarise(parts, average)["false_alarms_a_day"] == 24
    short = summarise([replace(parts[0], seizure_free_s=59), parts[1]], average)
    assert short["false_alarms_a_day"] is short["intervals"]["false_alarms_a_day"] is None


def test_intervals_are_scipys_percentile_bootstrap():
    hits = np.random.default_rng(0).integers(20, 100, 100)
    parts = [Score(int(n), int(100 - n), latencies_s=(float(n),)) for n in hits]
    found = summarise(parts, average=True)["intervals"]
    for name, scale, statistic in (("sensitivity", 100, np.mean), ("latency_s", 1, np.median)):
        expected = bootstrap([hits], statistic, method="percentile", random_state=1)
        assert np.multiply(found[name], scale) == pytest.approx(expected.confidence_interval, abs=1)


@pytest.mark.parametrize("parts", [[], PARTS[:1], PARTS[:1] * 3])
def test_there_is_no_interval_without_variation_between_parts(parts):
    assert not any(summarise(parts, average=True)["intervals"].values())
