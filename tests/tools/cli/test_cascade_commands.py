"""A cascade's threshold in `train`, `detect`, `device settings`, `replay` and `evaluate`."""

import json

import pytest

from ictus_device.pipeline import decide
from ictus_tools.power import cascade_cost
from ictus_trainer.evaluation.trials import CONFIDENCES, try_model
from ictus_trainer.models.model_file import Model, load_model, save_model
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import score_decisions
from tests.support.cascades import loudness_cascade
from tests.support.factories import read_table, signal_of

CASCADE = ("--detector", "forest", "--recipe", "cascade", "--trees", 5)


def levels_in(folder):
    (table,) = folder.glob("*_windows.tsv")
    return {row["level"] for row in read_table(table)}


def test_train_stores_the_threshold_and_detect_overrides_it(ictus, record, tmp_path):
    path = tmp_path / "cascade.ictus"
    ictus("train", record, *CASCADE, "--confidence", 1, "--out", path)
    assert load_model(path).device.confidence == 10_000
    for option, level in (((), "2"), (("--confidence", 0), "1")):
        ictus("detect", record, "--model", path, *option, "--out", tmp_path / level)
        assert levels_in(tmp_path / level) == {level}


def test_only_a_cascade_takes_a_threshold_and_only_from_0_to_1(ictus, refusal, record, tmp_path):
    common = (record, "--out", tmp_path / "out", "--confidence")
    assert "no cascade" in refusal("detect", *common, 0.5)
    assert "only a cascade" in refusal("train", *common, 0.5, "--detector", "forest")
    for wrong in ("nan", 1.01, -0.1):
        assert "--confidence" in ictus("train", *common, wrong, *CASCADE, check=False).err
    assert not (tmp_path / "out").exists()


def test_a_boards_confidence_overrides_the_models_until_reset(ictus, record, tmp_path):
    path, port = tmp_path / "cascade.ictus", ("--port", f"virtual:{tmp_path / 'flash'}")
    save_model(Model(loudness_cascade().with_confidence(0), {}), path)
    for option, shown, level in (("--confidence=1", 1.0, "2"), ("--own-confidence", "own", "1")):
        ictus("device", "settings", option, *port)
        assert json.loads(ictus("device", "settings", "--json", *port).out)["confidence"] == shown
        replay = ictus("replay", record, "--model", path, *port, "--out", tmp_path / level)
        assert levels_in(tmp_path / level) == {level}
        assert ("overrides" in replay.err) == (shown != "own")


def test_each_point_of_the_sweep_is_a_run_at_that_threshold(record):
    model, (recording,) = loudness_cascade(), open_annotated([record])
    (outcome,) = try_model(model, [recording])
    assert outcome.curve == [outcome.cascade[CONFIDENCES.index(model.confidence)]]
    for at in (0, CONFIDENCES.index(model.confidence), -1):
        moved = model.with_confidence(CONFIDENCES[at])
        decisions = decide(moved, stream_of(recording, model.signal))
        assert outcome.cascade[at] == score_decisions(decisions, model.signal, recording.seizures)
        assert outcome.levels[at] == [sum(decisions["level"] == level) for level in (1, 2)]


def test_evaluate_shows_gmean_against_cost(ictus, patients, tmp_path):
    one = sorted(patients.rglob("sub-a*.edf"))[:2]
    said = ictus("evaluate", *one, *CASCADE, "--scheme", "personal", "--jobs", 1, "--out", tmp_path)
    scores = json.loads((tmp_path / "scores.json").read_text())
    first, *_, last = points = scores["cascade"]
    assert (first["confidence"], first["level_shares"]) == (0, [1, 0])
    assert (last["confidence"], last["level_shares"], last["classifying_saved"]) == (1, [0, 1], 0)
    cycles = [each["cycles_estimate"] for each in points]
    assert cycles == sorted(cycles)
    assert first["battery_days"] > last["battery_days"]
    assert last["pooled_gmean"] == pytest.approx(last["overall"]["gmean"])  # of one patient
    assert last["pooled_gmean"] > 0.8
    page = (tmp_path / "report.html").read_text()
    assert page.count("data:image/svg") == 4
    assert all(f"{cycles[-1]:,}" in each for each in (page, said.out))


def test_cascade_costs_match_a_worked_example(monkeypatch):
    cycles = cascade_cost.Cycles(1_000_000, (1_000_000, 5_000_000))
    monkeypatch.setitem(cascade_cost.CYCLES, "forest", cycles)
    # Two channels, twice a second: 10 M of the 80 M cycles, at 16.05 mA more than asleep.
    assert cascade_cost.costs("forest", signal_of("forest", step_s=0.5), [0.75, 0.25]) == {
        "cycles_estimate": 5_000_000,
        "cycles_classifying": 4_000_000,
        "classifying_saved": pytest.approx(0.6),
        "computing_ma": pytest.approx(2.00625),
        "battery_days": pytest.approx(710 / 8.40625 / 24),
    }
