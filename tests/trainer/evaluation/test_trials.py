from dataclasses import replace
from pathlib import Path

import pytest

from ictus_device.pipeline import decide
from ictus_trainer.evaluation.trials import THRESHOLDS, resize, try_model, with_threshold
from ictus_trainer.evaluation.workers import Workers
from ictus_trainer.personalising import personalise
from ictus_trainer.progress import silent
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import score_decisions


@pytest.fixture
def tested(patients):
    """The second has a wrong annotation, so that learning from it changes the scores."""
    first, second, third = open_annotated([patients])[:3]
    return [first, replace(second, seizures=(replace(second.seizures[0], onset_s=70),)), third]


def score_directly(model, recording):
    decisions = decide(model, stream_of(recording, model.signal))
    return score_decisions(decisions, model.signal, recording.seizures)


@pytest.mark.parametrize("name", ["epilepsynet", "knn"])
def test_a_record_is_scored_as_if_personalised_on_the_other_records(models, name, tested):
    model, (first, second, _) = models[name], tested
    small = replace(model, device=resize(model.device, 6))
    outcomes = try_model(model.device, tested, learn_from=[0, 1], capacities=[6])
    for outcome, recording, others in zip(
        outcomes, tested, ([second], [first], tested[:2]), strict=True
    ):
        assert outcome.curve[0] == score_directly(model.device, recording)
        assert outcome.curve[1] == score_directly(
            personalise(model, others[:1]).model.device, recording
        )
        assert outcome.curve[-1] == score_directly(
            personalise(model, others).model.device, recording
        )
        assert outcome.resized == [
            score_directly(personalise(small, others).model.device, recording)
        ]
    assert outcomes[1].curve[-1] != score_directly(personalise(model, tested).model.device, second)


def test_the_sweep_equals_running_a_model_with_each_threshold(models, detector, tested):
    model = models[detector].device
    (outcome,) = try_model(model, tested[:1])
    for at in (0, len(THRESHOLDS) - 1):
        moved = with_threshold(model, THRESHOLDS[at])
        assert moved.alarm.threshold == THRESHOLDS[at]
        assert outcome.sweep[at] == score_directly(moved, tested[0])
    assert outcome.sweep[0].alarm_s > outcome.sweep[-1].alarm_s


def test_reused_workers_follow_the_current_folder(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        assert Workers(silent, jobs=2).run("", [Path.cwd] * 2) == [tmp_path / name] * 2
