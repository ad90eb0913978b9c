"""Commands that take several files, when some of them are bad or share a name."""

import json
import re
import shutil
import threading

import numpy as np
import pytest

from ictus_device.pipeline import decide
from ictus_tools.cli import demo
from ictus_trainer.detectors import by_name
from ictus_trainer.models.model_file import load_model
from tests.support.factories import RATE, read_table, write_edf

NOISE = np.random.default_rng(0).normal(0, 20, 300 * RATE).clip(-60, 60)
BAD = ("cut", "empty", "labels", "late")


@pytest.fixture(scope="module")
def mixed(patients, tmp_path_factory):
    """Three good records, among files that are found to be bad at different moments."""
    folder = tmp_path_factory.mktemp("mixed")
    for path in patients.glob("sub-a_*"):
        shutil.copy(path, folder)
    good = next(folder.glob("*.edf")).read_bytes()
    (folder / "sub-a_cut.edf").write_bytes(good[:300])
    (folder / "sub-a_empty.edf").touch()
    (folder / "sub-a_labels.edf").write_bytes(good)
    (folder / "sub-a_labels_events.tsv").write_text("onset\tduration\teventType\nsoon\t3\tsz\n")
    twin = np.concatenate([NOISE[:-RATE], -NOISE[-RATE:]])
    write_edf(folder / "sub-a_late.edf", [("F7-T7", NOISE), ("F7-T7", twin), ("F8-T8", NOISE)])
    (folder / "sub-a_late_events.tsv").write_text("onset\tduration\teventType\n0\t300\tbckg\n")
    return folder


def check_reported(outcome):
    errors = [line for line in outcome.err.splitlines() if line.startswith("error: ")]
    assert outcome.status == 1
    assert [sum(f"sub-a_{name}" in line for line in errors) for name in BAD] == [1, 1, 1, 1]
    assert outcome.err.endswith("left out 4 of 7 files; see the errors\n")


@pytest.mark.parametrize("command", ["detect", "replay --port virtual"])
def test_the_good_recordings_get_their_tables_and_the_report(ictus, mixed, tmp_path, command):
    check_reported(ictus(*command.split(), mixed, "--out", tmp_path, check=False))
    run = json.loads((tmp_path / "run.json").read_text())["recordings"]
    whole = [name for name, facts in run.items() if facts["cut_short_by"] is None]
    assert whole == [f"sub-a_acq-synthetic_run-0{number}" for number in (1, 2, 3)]
    assert all(len(read_table(tmp_path / f"{name}_windows.tsv")) == 97 for name in whole)
    assert "sub-a_empty" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("command", ["train --detector knn", "personalise"])
def test_bad_files_do_not_change_the_model(ictus, mixed, tmp_path, command):
    outcome = ictus(*command.split(), mixed, "--out", tmp_path / "mixed.ictus", check=False)
    check_reported(outcome)
    assert " 3 recordings" in outcome.out
    ictus(*command.split(), *sorted(mixed.glob("*_eeg.edf")), "--out", tmp_path / "good.ictus")
    assert (tmp_path / "mixed.ictus").read_bytes() == (tmp_path / "good.ictus").read_bytes()


def test_an_evaluation_scores_the_good_recordings_and_lists_the_others(ictus, mixed, tmp_path):
    chosen = ("--detector", "knn", "--scheme", "personal", "--jobs", 1, "--out", tmp_path)
    check_reported(ictus("evaluate", mixed, *chosen, check=False))
    scores = json.loads((tmp_path / "scores.json").read_text())
    assert scores["overall"]["duration_s"] == 300
    assert sorted(scores["skipped"]) == [str(mixed / f"sub-a_{name}.edf") for name in BAD]


def test_the_demo_goes_on_without_a_bad_file(ictus, patients, tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "has_toolchain", lambda: False)
    monkeypatch.setattr(demo, "DETECTORS", [by_name("knn")])
    (shutil.copytree(patients, tmp_path / "data") / "empty.edf").touch()
    outcome = ictus("demo", "--data", tmp_path / "data", "--out", tmp_path / "out", check=False)
    assert (outcome.status, "empty.edf" in outcome.err) == (1, True)
    assert "detected, with a latency" in outcome.out


def test_training_skips_a_damaged_board_label(ictus, record, tmp_path):
    (tmp_path / "x.label.json").write_text("{")
    chosen = ("--detector", "forest", "--trees", 2, "--out", tmp_path / "m.ictus")
    outcome = ictus("train", record, tmp_path / "x.label.json", *chosen, check=False)
    assert (outcome.status, "this label is damaged" in outcome.err) == (1, True)
    assert len(load_model(tmp_path / "m.ictus").training["recordings"]) == 1


def test_a_mistake_that_fails_every_file_gets_one_message_and_no_model(refusal, patients, tmp_path):
    chosen = ("--detector", "knn", "--channels", "C3-P3", "--out", tmp_path / "m.ictus")
    assert refusal("train", patients, *chosen).endswith("(likewise for 5 other files)")
    assert not (tmp_path / "m.ictus").exists()


@pytest.mark.parametrize("command", ["detect", "replay --port virtual"])
def test_recordings_with_the_same_name_get_separate_tables(ictus, tmp_path, command):
    names = ("a/x.edf", "a/X.EDF", "a/x_eeg.edf", "A/x.edf", "b/x.edf", "x.edf")
    for seconds, name in enumerate(names, 10):
        channels = dict.fromkeys(("F7-T7", "F8-T8"), NOISE[: seconds * RATE])
        write_edf(tmp_path / "in" / name, channels)
    ictus(*command.split(), tmp_path / "in", "--out", tmp_path / "out")
    tables = {str(path).lower(): path for path in tmp_path.glob("out/**/*_events.tsv")}
    lengths_s = sorted(float(read_table(path)[0]["recordingDuration"]) for path in tables.values())
    assert lengths_s == [10, 11, 12, 13, 14, 15]


def test_detect_works_on_several_files_at_once_and_reports_them_in_order(
    ictus, record, tmp_path, monkeypatch
):
    paths = [shutil.copy(record, tmp_path / f"{name}.edf") for name in "abcd"]
    together = threading.Barrier(2, timeout=60)

    def decide_in_pairs(*arguments):
        together.wait()
        return decide(*arguments)

    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    monkeypatch.setattr("ictus_tools.cli.detect.decide", decide_in_pairs)
    said = ictus("detect", *paths, "--out", tmp_path / "out").out
    assert re.findall(r"(?m)^(\w): ", said) == list("abcd")
    assert len({path.read_text() for path in (tmp_path / "out").glob("*_windows.tsv")}) == 1
