"""The commands that learn, as a user runs them."""

import json

import pytest

from ictus_device.model import DeviceModel
from ictus_trainer.models.model_file import Model, load_model, save_model
from ictus_trainer.recordings.catalogue import open_recording
from tests.support.boards import boot, stream_through
from tests.support.factories import (
    PROMPT,
    UV_PER_COUNT,
    forest_body,
    read_table,
    signal_of,
    synthetic_eeg,
    write_edf,
)
from tests.support.serial_lines import on_a_pty

NAME = "sub-c_acq-synthetic_run-01"


@pytest.mark.parametrize("search", ["fitted", "published"])
def test_label_prints_the_onset_and_the_duration(ictus, record, search):
    (seizure,) = open_recording(record).seizures
    arguments = ("label", record, "--length", seizure.duration_s, "--search", search)
    found = json.loads(ictus(*arguments, "--json").out)
    assert (found["onset"], found["duration"]) == pytest.approx(
        (seizure.onset_s, seizure.duration_s), abs=5
    )
    assert f"seizure at onset {found['onset']} s" in ictus(*arguments).out


def test_label_says_when_nothing_stands_out_or_there_is_too_little(ictus, refusal, tmp_path):
    sides = synthetic_eeg(200, None).T * UV_PER_COUNT
    path = write_edf(tmp_path / "a.edf", zip(("F7-T7", "F8-T8"), sides, strict=True))
    found = json.loads(ictus("label", path, "--length", 30, "--json").out)
    assert not found["stands_out"]
    said = ictus("label", path, "--length", 30)
    assert ("best candidate" in said.out, "nothing stands out" in said.err) == (True, True)
    assert "too little usable signal" in refusal("label", path, "--length", 900)
    assert ictus("label", path, "--length", "nan", check=False).status == 2


def test_personalise_replaces_the_signatures_and_nothing_else(
    ictus, patients, record, model_files, tmp_path
):
    general, personal = model_files["epilepsynet"], tmp_path / "personal.ictus"
    said = ictus(
        "personalise", patients, "--model", general, "--signatures", 10, "--out", personal
    ).out
    assert "10 of its 10 signatures are the wearer's" in said
    before, after = load_model(general), load_model(personal)
    assert (after.onnx, after.device.body) == (before.onnx, before.device.body)
    assert len(after.training["personalised"]) == 6

    assert "detected" in ictus("detect", record, "--model", personal, "--out", tmp_path).out
    nearest = read_table(tmp_path / f"{NAME}_nearest.tsv")
    assert len(nearest) == 97
    assert {(row["class"], row["origin"]) for row in nearest} == {
        ("free", "recording"),
        ("seizure", "recording"),
    }


def test_personalise_refuses_a_forest_and_too_few_signatures(
    refusal, record, model_files, tmp_path
):
    arguments = ("personalise", record, "--out", tmp_path / "m.ictus", "--model")
    assert "a forest has no signatures" in refusal(*arguments, model_files["forest"])
    assert "change --signatures" in refusal(
        *arguments, model_files["epilepsynet"], "--signatures", 4
    )


def test_labels_pulled_after_missed_seizures_train_a_forest_that_finds_them(
    ictus, refusal, patients, record, tmp_path
):
    deaf = DeviceModel.assemble(1, PROMPT, signal_of("forest"), forest_body([(0, 0, -1, -1)]))
    save_model(Model(deaf, {}), tmp_path / "deaf.ictus")
    port, pulled = ("--port", f"virtual:{tmp_path / 'flash'}"), tmp_path / "pulled"
    said = ictus(
        "replay",
        patients,
        *port,
        "--model",
        tmp_path / "deaf.ictus",
        "--feedback",
        "--out",
        tmp_path,
    ).out
    assert (said.count("missed"), said.count("found a seizure")) == (6, 6)

    for _ in range(2):
        assert "6 labels" in ictus("device", "pull", *port, "--out", pulled).out
    assert len(list(pulled.glob("*.label.json"))) == 6
    (log,) = pulled.glob("log-*.tsv")
    assert [row["event"] for row in read_table(log)] == ["stream", "lesson"] * 6

    personal = tmp_path / "personal.ictus"
    assert "use --detector forest" in refusal(
        "train", pulled, "--detector", "knn", "--out", personal
    )
    arguments = ("train", pulled, "--detector", "forest", "--out", personal)
    assert "give those as --channels" in refusal(*arguments, "--channels", "F8-T8,F7-T7")
    assert "from 6 board labels" in ictus(*arguments).out
    said = ictus("replay", record, *port, "--model", personal, "--out", tmp_path).out
    assert "detected, with a latency" in said
    assert "0 false alarms" in said
    assert "6 board labels" in ictus(*arguments, record).out

    label = next(pulled.glob("*.label.json"))
    content = label.read_text()
    for text, message in (
        (content[:-99], "is damaged"),
        (content.replace('"format": 1', '"format": 2'), "update Ictus"),
    ):
        label.write_text(text)
        assert message in refusal("train", label, *arguments[2:])


def test_replay_says_that_a_board_has_learned(ictus, record, model_files, tmp_path):
    arguments = ("replay", record, "--port", f"virtual:{tmp_path / 'flash'}", "--out", tmp_path)
    first = ictus(*arguments, "--model", model_files["epilepsynet"], "--feedback")
    assert "lesson 1: confirmed a seizure" in first.out
    assert "(synthetic)" in first.err
    second = ictus(*arguments)
    assert "signatures that it has learned" in second.err
    assert "(confirmed, lesson 1)" in second.err


def test_the_virtual_board_does_not_overwrite_a_file_that_is_not_its_flash(refusal, tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "not a virtual board's flash" in refusal(
        "device", "info", "--port", f"virtual:{tmp_path / 'notes'}"
    )
    assert (tmp_path / "notes").read_text() == "mine"


def test_device_commands_give_feedback_and_show_its_effect(ictus, refusal, models):
    board, model = boot(), models["epilepsynet"].device
    stream_through(board, model, synthetic_eeg())
    with on_a_pty(board.link._port) as port:

        def device(*arguments):
            return ictus("device", *arguments, "--port", port).out

        def origins():
            return {
                each["origin"] for each in json.loads(device("signatures", "--json"))["signatures"]
            }

        assert origins() == {"synthetic", "training"}
        device("settings", "--length", 15, "--learn-unconfirmed")
        assert json.loads(device("settings", "--json")) == {
            "length_s": 15,
            "search": "fitted",
            "learn_unconfirmed": True,
            "confidence": "own",
            "sensitivity": "normal",
            "threshold": "own",
            "min_duration_s": "own",
            "cancel_delay_s": 0,
        }
        assert "lesson 1: rejected an alarm" in device("feedback", "reject")
        assert "label_only" in device("lessons")  # since the alarm was a true one
        assert "rejected" not in device("signatures")
        assert "no alarm" in refusal("device", "feedback", "confirm", "--port", port)
        assert "undid lesson 1" in device("undo")
        assert "lesson 2: found a seizure" in device("press")
        assert "nothing in the last hour stands out" in device("press")
        assert origins() == {"press", "training"}
        assert "add --yes" in refusal("device", "forget", "--port", port)
        device("forget", "--yes")
        assert origins() == {"synthetic", "training"}


def test_evaluate_plots_a_learning_curve(ictus, refusal, patients, tmp_path):
    arguments = ("evaluate", patients, "--learn", "--jobs", 1, "--out", tmp_path, "--scheme")
    assert "seizures learned" in ictus(*arguments, "first", "--detector", "knn").out
    scores = json.loads((tmp_path / "scores.json").read_text())
    assert [each["seizures_learned"] for each in scores["learning"]] == [0, 1, 2, 3, 4, 5, 8, "all"]
    assert scores["overall"] == scores["learning"][-1]["overall"]
    assert (tmp_path / "report.html").read_text().count("data:image/svg") == 5
    assert "no signatures to learn with" in refusal(*arguments, "unseen", "--detector", "forest")
    assert "leaves no record" in refusal(*arguments, "personal", "--detector", "knn")


def test_upload_replaces_a_boards_model(ictus, model_files, models, tmp_path):
    port = ("--port", f"virtual:{tmp_path / 'flash'}")
    ictus("device", "upload", model_files["forest"], *port)
    facts = json.loads(ictus("device", "info", "--json", *port).out)
    assert (facts["model_crc"], facts["live"]) == (f"{models['forest'].device.crc:08x}", False)
