"""The three alarm rules: how they are chosen from scores, and how `train` gets those scores."""

from dataclasses import replace

import numpy as np
import pytest

from ictus_device.model import AlarmRule
from ictus_device.pipeline import DECISION, Trace, decide
from ictus_protocol import IctusError
from ictus_trainer import training
from ictus_trainer.calibration import LeftOut, calibrate, default_rules, measure
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.evaluation.trials import resize
from ictus_trainer.personalising import personalise
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.recording import Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import score_decisions
from tests.support.factories import loudness_model

RULE = AlarmRule(threshold=5000, smoothing=1, raise_after=4, release_after=5)
MODEL = loudness_model(RULE)
KNN = by_name("knn")


def left_out(duration_s, bursts=(), seizures=(), background=0):
    """Bursts and seizures are an onset, a duration and the score meanwhile."""
    decisions = np.zeros(duration_s - 3, DECISION)
    decisions["score"] = background
    for onset_s, length_s, score in (*bursts, *seizures):
        decisions["score"][onset_s : onset_s + length_s] = score
    traced = Trace(decisions, np.empty((0, 0), np.int16), np.zeros(len(decisions), bool))
    return LeftOut(MODEL, traced, [Span(*each[:2]) for each in seizures], duration_s)


# Six hours, with 10 s bursts that score 1000, 1500, ... 7000. A day's 4 false alarms allow one.
QUARTER_DAY = left_out(6 * 3600, [(1000 * n, 10, 500 * n) for n in range(2, 15)])


def seizures_scoring(*scores):
    return [left_out(100, seizures=[(30, 30, score)]) for score in scores]


def thresholds(recordings):
    rules = calibrate(recordings, RULE)
    return [rules[name].threshold for name in ("low", "normal", "high")]


def test_each_threshold_is_the_lowest_within_its_budget_of_false_alarms():
    assert thresholds([QUARTER_DAY, *seizures_scoring(9000)]) == [7000, 6500, 4000]


def test_a_threshold_stops_rising_where_it_would_miss_too_many_seizures():
    weak = seizures_scoring(2000, 3000, 5200, 5600, 9000, 9000)
    assert thresholds([QUARTER_DAY, *weak]) == [5199, 2999, 1999]


def test_no_threshold_is_fitted_to_the_weakest_of_a_few_seizures():
    assert thresholds([QUARTER_DAY, *seizures_scoring(6100, 9000)]) == [5000, 5000, 4000]


def test_no_threshold_finds_seizures_by_an_alarm_that_never_stops():
    unseen = [left_out(100, seizures=[(30, 30, 3000)], background=3000) for _ in range(6)]
    recordings = [left_out(4 * 3600, background=3000), *unseen]
    assert measure(recordings, replace(RULE, threshold=2999)).found_share == 1
    assert thresholds(recordings) == [3000] * 3


@pytest.mark.parametrize("recordings", [[QUARTER_DAY], seizures_scoring(*[9000] * 6)])
def test_thresholds_stay_without_a_seizure_or_without_hours_of_background(recordings):
    assert calibrate(recordings, RULE) == default_rules(RULE)


def test_a_rate_is_over_seizure_free_time_and_needs_three_hours_of_it():
    def rate(duration_s):
        recording = left_out(duration_s, [(5000, 10, 9000)], [(100, 30, 9000)])
        return measure([recording], RULE).false_alarms_a_day

    assert (rate(3 * 3600 + 119), rate(3 * 3600 + 120)) == (None, 8)


def test_high_catches_shorter_seizures_sooner():
    visible = [left_out(100, [(30, length_s, 9000)]) for length_s in (3, 5, 9)]
    recordings, rules = [replace(r, seizures=[Span(30, 15)]) for r in visible], default_rules(RULE)
    measured = [measure(recordings, rules[name]) for name in ("low", "normal", "high")]
    assert [(each.seizures_found, each.latency_s) for each in measured] == [(1, 9), (2, 7), (3, 5)]


def test_high_has_a_lower_threshold_where_one_decision_raises_the_alarm():
    prompt = replace(RULE, raise_after=1)
    clean = [left_out(4 * 3600, background=4000), *seizures_scoring(9000)]
    for rules in (default_rules(prompt), calibrate(clean, prompt)):
        assert rules["high"].threshold < rules["normal"].threshold
        assert rules["low"].raise_after > rules["normal"].raise_after


@pytest.fixture(scope="module")
def recordings(patients):
    return open_annotated([patients])


def test_train_measures_on_people_left_out_and_then_fits_to_everyone(recordings):
    a, b = recordings[:3], recordings[3:]
    model = training.train(recordings, KNN, Options())
    assert model.device.data == training.train(recordings, KNN, Options(), folds=0).device.data
    assert model.training["calibration"]["method"] == "3 of 6 recordings, left out of one fit"
    of_b = training.train(b, KNN, Options(), folds=0).device
    for name, point in model.training["calibration"]["points"].items():
        device = of_b.with_alarms(model.device.alarms[name])
        decided = ((decide(device, stream_of(each, device.signal)), each.seizures) for each in a)
        latencies_s = [score_decisions(d, device.signal, s).latencies_s[0] for d, s in decided]
        assert (point["seizures_found"], point["latency_s"]) == (3, np.median(latencies_s))


def test_folds_leave_every_recording_out_once(recordings):
    calibration = training.train(recordings[:3], KNN, Options(), folds=5).training["calibration"]
    assert calibration["method"] == "3 of 3 recordings, left out of 3 fits in turn"
    assert calibration["points"]["normal"]["seizures"] == 3


def test_one_record_gets_default_rules_and_no_measurement(recordings):
    model = training.train(recordings[:1], KNN, Options())
    assert (model.device.format, "calibration" in model.training) == (2, False)
    assert model.device.alarms == default_rules(KNN.trainer().alarm)


@pytest.mark.parametrize(("folds", "message"), [(2, "can be left out"), (1, "2 or more")])
def test_folds_that_cannot_be_made_are_refused(recordings, folds, message):
    with pytest.raises(IctusError, match=message):
        training.train(recordings[:1], KNN, Options(), folds=folds)


def test_personalising_and_resizing_keep_the_three_rules(recordings):
    model = training.train(recordings[:1], KNN, Options())
    changed = (
        personalise(model, recordings[1:2], capacity=500).model.device,
        resize(model.device, 6),
    )
    assert [each.alarms for each in changed] == [model.device.alarms] * 2
    assert len(set(model.device.alarms.values())) == 3
