"""The desktop commands, as a user runs them."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from ictus_device import sources
from ictus_device.pipeline import decide
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from ictus_trainer.recordings.catalogue import open_recording
from tests.support.factories import RATE, read_table, synthetic_eeg, write_edf
from tests.support.requirements import ROOT

NAME = "sub-c_acq-synthetic_run-01"
NOISE = np.random.default_rng(0).normal(0, 20, 10 * RATE)


def test_inspect_shows_how_a_model_was_trained(ictus, patients, tmp_path):
    model = tmp_path / "new" / "m.ictus"
    ictus("train", patients, "--detector", "forest", "--trees", 5, "--seed", 3, "--out", model)
    facts = json.loads(ictus("inspect", model, "--json").out)
    assert (facts["detector"], facts["channels"]) == ("forest", ["F7-T7", "F8-T8"])
    assert (facts["training"]["seed"], len(facts["training"]["recordings"])) == (3, 6)
    assert "detector: forest" in ictus("inspect", model).out


def test_detect_replay_and_personalise_default_to_the_pretrained_model(ictus, record, tmp_path):
    ictus("detect", record, "--out", tmp_path / "desktop")
    ictus("replay", record, "--port", "virtual", "--out", tmp_path / "board")
    windows = [read_table(tmp_path / each / f"{NAME}_windows.tsv") for each in ("desktop", "board")]
    assert windows[0] == windows[1]
    run = json.loads((tmp_path / "board" / "run.json").read_text())
    assert run["model_crc"] == f"{load_model(PRETRAINED).device.crc:08x}"
    ictus("personalise", record, "--out", tmp_path / "mine.ictus")
    mine, general = (load_model(path).device for path in (tmp_path / "mine.ictus", PRETRAINED))
    assert mine.body == general.body
    assert len(mine.signatures.rows) > len(general.signatures.rows)


def test_packaged_models_have_names_and_a_file_of_that_name_comes_first(
    ictus, record, tmp_path, monkeypatch
):
    def crc_of(name):
        return int(json.loads(ictus("inspect", name, "--json").out)["crc"], 16)

    monkeypatch.chdir(tmp_path)
    new, old = (load_model(path) for path in (PRETRAINED, PRETRAINED_1))
    assert (crc_of("pretrained"), crc_of("pretrained-1")) == (new.device.crc, old.device.crc)
    for command in (["detect"], ["replay", "--port", "virtual"]):
        assert "detected" in ictus(*command, record, "--model", "pretrained-1", "--out", ".").out
        assert f"{old.device.crc:08x}" in (tmp_path / "run.json").read_text()
    for _ in range(2):  # the folder that it makes is no model
        ictus("export", "pretrained-1", "--out", "pretrained-1")
    assert (tmp_path / "pretrained-1" / "ictus_model.onnx").read_bytes() == old.onnx
    ictus("personalise", record, "--model", "pretrained-1", "--out", "pretrained")
    assert crc_of("pretrained") == load_model(tmp_path / "pretrained").device.crc != new.device.crc


@pytest.mark.parametrize(
    "command",
    [
        "detect {a} {b} --out {out}",
        "replay {a} {b} --port virtual --out {out}",
        "personalise {a} {b} --model pretrained-1 --out {out}.ictus",
        "label {a} --length 15",
    ],
)
def test_stand_ins_need_the_option_and_each_is_named_once(ictus, tmp_path, command):
    headband = dict(zip(("AF7-TP9", "AF8-TP10"), synthetic_eeg(60).T / 4, strict=True))
    paths = {name: write_edf(tmp_path / f"{name}.edf", headband) for name in "ab"}
    for name in paths:
        (tmp_path / f"{name}_events.tsv").write_text("onset\tduration\n12\t14\n")
    words = [word.format(**paths, out=tmp_path / "out") for word in command.split()]
    assert "give --stand-in" in ictus(*words, check=False).err
    assert ictus(*words, "--stand-in").err.count("AF7-TP9 stands in for F7-T7") == 1


def test_inspect_describes_a_recording(ictus, tmp_path):
    path = write_edf(tmp_path / "a.edf", {"F7": NOISE})
    (tmp_path / "a_events.tsv").write_text("onset\tduration\teventType\n2\t3\tsz\n")
    facts = json.loads(ictus("inspect", path, "--json").out)
    assert facts["channels"] == [{"label": "F7", "rate_hz": 256, "unit": "uV"}]
    assert (facts["duration_s"], facts["gaps"]) == (10, [])
    assert facts["seizures"] == [{"onset": 2, "duration": 3}]
    assert "seizure from 2 to 5 s" in ictus("inspect", path).out


def test_detect_writes_a_row_a_second_and_the_alarm(
    ictus, record, models, model_files, detector, tmp_path
):
    said = ictus("detect", record, "--model", model_files[detector], "--out", tmp_path).out
    windows = read_table(tmp_path / f"{NAME}_windows.tsv")
    assert list(windows[0]) == ["onset", "duration", "score", "seizure", "state"]
    window_s = models[detector].device.signal.window_s
    times = [(float(row["onset"]), float(row["duration"])) for row in windows]
    assert times == [(onset, window_s) for onset in range(101 - int(window_s))]
    (event,), (seizure,) = (
        read_table(tmp_path / f"{NAME}_events.tsv"),
        open_recording(record).seizures,
    )
    assert (event["eventType"], event["recordingDuration"]) == ("sz", "100.00")
    assert seizure.onset_s < float(event["onset"]) < seizure.end_s
    assert "detected, with a latency" in said
    assert "Detected seizure at" in (tmp_path / "report.html").read_text()


def test_no_alarm_is_one_background_row_and_a_name_stays_text(ictus, model_files, tmp_path):
    path = write_edf(tmp_path / "<b>[red].edf", {"F7-T7": NOISE / 9, "F8-T8": NOISE / 9})
    said = ictus("detect", path, "--model", model_files["forest"], "--out", tmp_path / "out").out
    (event,) = read_table(tmp_path / "out" / "<b>[red]_events.tsv")
    assert (event["onset"], event["duration"], event["eventType"]) == ("0.00", "10.00", "bckg")
    assert "<b>[red]" in said
    assert "&lt;b&gt;[red]" in (tmp_path / "out" / "report.html").read_text()


def test_annotations_and_recordings_are_never_overwritten(refusal, record, model_files):
    model = model_files["forest"]
    assert "annotations would be" in refusal(
        "detect", record, "--model", model, "--out", record.parent
    )
    assert "is no model" in refusal("train", record, "--detector", "forest", "--out", record)


@pytest.mark.parametrize(
    ("recording", "model", "message"),
    [
        ("one-sided.edf", "good.ictus", "one-sided.edf: channel F8-T8 is missing"),
        ("short.edf", "good.ictus", "short.edf: its 2 s are less than one window"),
        ("good.ictus", "good.ictus", "good.ictus: this is not an EDF"),
        ("absent.edf", "good.ictus", "absent.edf: there is no such file"),
        ("short.edf", "cut.ictus", "cut.ictus: the model is damaged"),
        ("short.edf", "short.edf", "short.edf: this is not an Ictus model"),
        ("short.edf", "absent.ictus", "absent.ictus: cannot read this model"),
    ],
)
def test_a_mistake_gets_one_message(refusal, model_files, tmp_path, recording, model, message):
    write_edf(tmp_path / "one-sided.edf", {"F7-T7": NOISE})
    write_edf(tmp_path / "short.edf", dict.fromkeys(("F7-T7", "F8-T8"), NOISE[: 2 * RATE]))
    whole = shutil.copy(model_files["forest"], tmp_path / "good.ictus").read_bytes()
    (tmp_path / "cut.ictus").write_bytes(whole[:-40])
    arguments = (tmp_path / recording, "--model", tmp_path / model, "--out", tmp_path / "out")
    assert message in refusal("detect", *arguments)


def test_exported_arrays_run_in_the_embedding_example(
    ictus, models, model_files, detector, tmp_path
):
    ictus("export", model_files[detector], "--out", tmp_path)
    graph = tmp_path / "ictus_model.onnx"
    assert (graph.read_bytes() if graph.exists() else None) == models[detector].onnx
    includes = (f"-I{sources.CORE}", "-I.", f"-isystem{sources.emlearn_headers()}")
    files = (ROOT / "examples" / "embedding.c", "ictus_model.c", *sources.core_sources())
    flags = (*sources.CORE_FLAGS, *sources.WARNING_FLAGS, *includes)
    subprocess.run(["cc", *flags, *files, "-lm"], cwd=tmp_path, check=True)
    eeg = synthetic_eeg()
    printed = subprocess.check_output([tmp_path / "a.out"], input=eeg.tobytes()).decode()
    expected = decide(models[detector].device, [eeg])[["score", "state"]].tolist()
    assert printed.splitlines() == [f"score {score}, state {state}" for score, state in expected]


def test_detecting_imports_no_training_library(record, model_files, tmp_path):
    arguments = ("detect", record, "--model", model_files["epilepsynet"], "--out", tmp_path)
    command = [sys.executable, "-X", "importtime", "-m", "ictus_tools", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split()[-1] for line in log.splitlines()}
    assert "numpy" in imported
    assert not imported & {"torch", "sklearn", "onnx", "onnxruntime", "scipy"}
