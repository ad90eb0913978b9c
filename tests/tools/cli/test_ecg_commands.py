import json

import pytest

from ictus_trainer.models.model_file import save_model
from tests.support.factories import read_table


def test_an_ecg_model_trains_exports_detects_and_replays(ictus, ecg_records, tmp_path):
    tested, *others = ecg_records
    model = tmp_path / "ecg.ictus"
    ictus("train", *others, "--detector", "ecg", "--trees", 10, "--out", model)
    facts = json.loads(ictus("inspect", model, "--json").out)
    assert (facts["detector"], facts["channels"], facts["step_s"]) == ("ecg", ["ECG"], 5)
    assert "ictus_model.h" in ictus("export", model, "--out", tmp_path / "export").out

    ictus("detect", tested, "--model", model, "--out", tmp_path / "detect")
    outcome = ictus(
        "replay", tested, "--model", model, "--port", "virtual", "--out", tmp_path / "replay"
    )
    assert "detected, with a latency" in outcome.out
    assert "history" not in outcome.err
    (detected,), (replayed,) = (
        list((tmp_path / n).glob("*_windows.tsv")) for n in ("detect", "replay")
    )
    assert len(read_table(detected)) == 49
    assert read_table(detected) == read_table(replayed)


def test_an_ecg_model_refuses_a_recording_of_eeg(refusal, ecg_model, record, tmp_path):
    save_model(ecg_model, tmp_path / "ecg.ictus")
    assert "ECG" in refusal("detect", record, "--model", tmp_path / "ecg.ictus", "--out", tmp_path)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--channels", "F7-T7", "leave --channels out"),
        ("--step", 7, "does not divide"),
        ("--step", 0, "does not divide"),
        ("--epochs", 3, "no --epochs"),
    ],
)
def test_options_that_do_not_suit_ecg_are_refused(
    refusal, ecg_records, tmp_path, option, value, message
):
    train = ("train", *ecg_records, "--detector", "ecg", "--out", tmp_path / "ecg.ictus")
    assert message in refusal(*train, option, value)
