"""Finding recordings, and whose they are."""

import json

import pytest

from ictus_trainer.recordings.annotations.lookup import find_seizures
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.patients import case_of, person_of
from ictus_trainer.recordings.recording import RecordingWarning, Span
from tests.support.factories import UV_PER_COUNT, named, synthetic_eeg, write_edf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_folders_are_searched_and_each_recording_is_listed_once(tmp_path):
    (tmp_path / "deep").mkdir()
    for name in ("b.EDF", "deep/a.bdf", "._b.EDF", "notes.txt"):
        (tmp_path / name).touch()
    found = find_recordings([tmp_path, tmp_path / "b.EDF"])
    assert found == [tmp_path / "b.EDF", tmp_path / "deep/a.bdf"]


@pytest.mark.parametrize(
    ("name", "person"),
    [
        ("x/chb17b_63.edf", "chb17"),
        ("x/chb21_01.edf", "chb01"),
        ("eeg/sub-07_run-1_eeg.edf", "sub-07"),
        ("background/clinic_03_2.edf", "clinic_03"),
        ("background/headset_41.edf", "headset_41"),
        ("anna/night.edf", "anna"),
        ("anna/session 2/night.edf", "anna"),
        ("sub-07/ses-pre/eeg/night.edf", "sub-07"),
        ("train/aaaaaxab/s002_2014/02_tcp_le/aaaaaxab_s002_t000.edf", "aaaaaxab"),
        ("01_tcp_ar/002/00000258/s002_2003_07_21/00000258_s002_t000.edf", "00000258"),
    ],
)
def test_a_recordings_person_comes_from_its_name_or_its_folder(tmp_path, name, person):
    assert person_of(case_of(tmp_path / name)) == person


@pytest.mark.parametrize(
    ("pattern", "case"), [("^[^_]+", "kim"), (r"P\d+", "P22"), ("ward/(.+?)/", "P22")]
)
def test_a_pattern_finds_the_patient_in_the_name_or_else_in_the_path(tmp_path, pattern, case):
    assert case_of(tmp_path / "P1/ward/P22/edf/kim_2.edf", pattern) == case


def test_evaluate_shows_the_people_and_groups_them_by_the_pattern(ictus, refusal, tmp_path):
    for seed, name in enumerate(("kim_1", "kim_2", "lee_1")):
        left, right = synthetic_eeg(60, Span(20, 20), seed).T * UV_PER_COUNT
        write_edf(tmp_path / f"all/{name}.edf", {"F7-T7": left, "F8-T8": right})
        (tmp_path / f"all/{name}_events.csv").write_text("onset,end\n20,40\n")
    command = ("evaluate", tmp_path / "all", "--detector", "forest", "--trees", 2, "--jobs", 1)
    command += ("--scheme", "unseen", "--out", tmp_path / "out")
    assert "--patient" in refusal(*command)
    assert "finds no name in its path" in refusal(*command, "--patient", "^chb")
    assert "no regular expression" in refusal(*command, "--patient", "(")
    assert "kim (2), lee (1)" in ictus(*command, "--patient", "^[a-z]+").out
    scores = json.loads((tmp_path / "out/scores.json").read_text())
    assert scores["people"] == {"kim": ["kim_1.edf", "kim_2.edf"], "lee": ["lee_1.edf"]}
    assert list(scores["patients"]) == ["kim", "lee"]


@pytest.mark.parametrize("name", ["b.xdf", "a.mat", "b_events.tsv", "diary.xlsx", "b.dat"])
def test_data_in_a_folder_that_is_not_read_is_named(tmp_path, name):
    for each in ("a.edf", name):
        (tmp_path / each).touch()
    with pytest.warns(RecordingWarning, match=f"{name} looks like data, and is not read"):
        assert find_recordings([tmp_path]) == [tmp_path / "a.edf"]


@pytest.mark.parametrize("name", ["a.lbl", "a-annot.fif", "a_notes.csv", "seizures.xlsx"])
def test_labels_beside_a_recording_that_are_not_read_are_named(tmp_path, name):
    (tmp_path / name).write_text("onset,end\n1,2\n")
    with pytest.warns(RecordingWarning, match=f"{name} may hold its annotations"):
        assert find_seizures(named(tmp_path / "a.edf")) is None


def test_another_recordings_labels_and_what_ictus_writes_are_not_named(tmp_path):
    events, rows = "onset\tduration\n1\t2\n", "time\tscore\n" + "1\t2\n" * 300
    files = dict.fromkeys(("a.edf", "a_2.edf", "a.clip.edf", "a.edf.verdicts.json"), "")
    files |= dict.fromkeys(("a_2_events.tsv", "a_events.tsv", "b_events.tsv"), events)
    files |= dict.fromkeys(("a_windows.tsv", "b_windows.tsv", "signatures.tsv"), rows)
    files |= {"diary.csv": "date,time,duration_s,status,confirmed_by\n", "log-1-9.tsv": events}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert [path.name for path in find_recordings([tmp_path])] == ["a.edf", "a_2.edf"]
    assert find_seizures(named(tmp_path / "a.edf")) is None
