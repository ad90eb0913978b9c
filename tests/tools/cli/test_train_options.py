"""Calibration, borrowing and stand-ins, in `ictus train` and `ictus evaluate`."""

import json

import numpy as np
import pytest

from ictus_device.pipeline import decide
from ictus_trainer import calibration, training
from ictus_trainer.evaluation import tasks
from ictus_trainer.models.model_file import load_model
from ictus_trainer.recordings import synthetic
from ictus_trainer.recordings.recording import Span
from tests.support.factories import synthetic_eeg, write_edf

FOREST = ("--detector", "forest", "--trees", 9)
RHYTHM = Span(10, 40)


@pytest.fixture
def own(patients):
    return sorted(patients.glob("sub-a*.edf"))


def write_other(folder, seed, channels=synthetic.CHANNELS, rhythm=None):
    eeg = synthetic.generate(np.random.default_rng(seed), 60, rhythm)
    return write_edf(folder / f"person{seed}" / "day.edf", zip(channels, eeg, strict=True))


@pytest.fixture
def evaluate(ictus, tmp_path):
    def run(*arguments):
        ictus("evaluate", *arguments, "--jobs", 1, "--out", tmp_path / "scores")
        return json.loads((tmp_path / "scores" / "scores.json").read_text())

    return run


def test_train_shows_each_points_measurement_or_says_that_there_is_none(ictus, own, tmp_path):
    chosen = (*FOREST, "--out", tmp_path / "m.ictus")
    lines = ictus("train", *own, *chosen).out.splitlines()
    assert lines[1] == "Measured on 1 of 3 recordings, left out of one fit:"
    assert [line.split()[:8] for line in lines[3:]] == [
        [name, "1", "of", "1", "0", "in", "0.00", "h"] for name in ("low", "normal", "high")
    ]
    assert "unmeasured: no recording can be left out" in ictus("train", own[0], *chosen).err
    assert "unmeasured: --folds is 0" in ictus("train", *own, "--folds", 0, *chosen).err


def test_a_forest_that_borrows_a_rhythm_scores_it_lower(ictus, own, tmp_path):
    lent = [write_other(tmp_path, seed, rhythm=RHYTHM) for seed in (1, 2)]
    scores, path = [], tmp_path / "m.ictus"
    for borrow in ((), ("--borrow", *lent)):
        said = ictus("train", *own, *borrow, *FOREST, "--folds", 0, "--out", path)
        scores.append(decide(load_model(path).device, [synthetic_eeg(60, RHYTHM, 1)])["score"])
    assert scores[0][15:40].mean() > 5000 > scores[1][15:40].mean()
    assert "from 3 recordings and 2 borrowed recordings" in said.out
    assert "no annotations" not in said.err


def test_borrowed_people_are_in_every_fold_and_never_scored(
    evaluate, refusal, own, tmp_path, monkeypatch
):
    lent, sizes, fit_model = [write_other(tmp_path, n) for n in (1, 2)], [], training.fit_model
    monkeypatch.setattr(
        training, "fit_model", lambda e, *x: sizes.append(len(e)) or fit_model(e, *x)
    )
    chosen = (*FOREST, "--scheme", "personal")
    scores = evaluate(*own, "--borrow", *lent, *chosen)
    assert sizes == [2 + 2] * 3
    assert [*scores["patients"], *scores["seizure_free_people"], *scores["skipped"]] == ["sub-a"]
    twice = ("--test-only", lent[0], "--borrow", lent[0], "--out", tmp_path)
    assert "given twice" in refusal("evaluate", *own, *chosen, *twice)


def test_evaluate_scores_at_the_chosen_operating_point(evaluate, own):
    def overall(*point):
        return evaluate(*own, "--detector", "knn", "--scheme", "first", *point)["overall"]

    normal = overall()
    assert overall("--sensitivity", "high")["latency_s"] == normal["latency_s"] - 1
    assert overall("--sensitivity", "low")["latency_s"] == normal["latency_s"] + 2
    assert overall("--min-duration", 10)["latency_s"] == normal["latency_s"] + 7
    assert overall("--threshold", 0.01)["true_negatives"] < normal["true_negatives"]


def test_evaluate_calibrates_on_a_folds_training_records_alone(evaluate, own, monkeypatch):
    used, calibrate = [], tasks.calibrate
    monkeypatch.setattr(calibration, "MIN_RATE_HOURS", 0)
    monkeypatch.setattr(tasks, "calibrate", lambda r, x: used.append(r) or calibrate(r, x))
    evaluate(*own, *FOREST, "--scheme", "personal")
    onsets_s = [float(p.with_name(p.name[:-7] + "events.tsv").read_text().split()[3]) for p in own]
    assert len(set(onsets_s)) == len(used) == 3
    for tested_s, (calibrated_on,) in zip(onsets_s, used, strict=True):
        assert calibrated_on.seizures[0].onset_s != tested_s


def test_stand_ins_are_trained_on_and_scored_only_on_request(ictus, evaluate, patients, tmp_path):
    one = write_other(tmp_path, 1, ("F8-T8", "C3-P3"))
    train = ("train", patients, one, *FOREST, "--folds", 0, "--out", tmp_path / "m.ictus")
    assert "give --stand-in" in ictus(*train, check=False).err
    assert "F8-T8 stands in for F7-T7" in ictus(*train, "--stand-in").err
    chosen = (patients, one, "--detector", "knn", "--scheme", "unseen")
    assert list(evaluate(*chosen)["skipped"]) == [str(one)]
    assert list(evaluate(*chosen, "--stand-in")["seizure_free_people"]) == ["person1"]
