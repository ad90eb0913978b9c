"""What a review lists, and what the other commands make of its verdicts."""

import json
import shutil

import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_tools.review.collection import Collection
from ictus_tools.review.pages import Filters, montage_of, read_page
from ictus_trainer.recordings.annotations.verdicts import Judgement
from ictus_trainer.recordings.catalogue import open_labelled, open_recording, read_recording
from ictus_trainer.recordings.recording import Span
from tests.support.factories import RATE, write_edf, write_gapped_edf
from tests.support.wearers import write_recording


def source_in(*folders):
    (source,) = Collection(folders, pytest.fail).sources
    return source


@pytest.fixture
def path(tmp_path):
    return write_recording(tmp_path / "day.edf")


def test_only_what_is_judged_or_calm_is_learned(path):
    source = source_in(path.parent)
    source.judge(Span(50, 35), Judgement.SEIZURE, "Ana")
    source.judge(Span(100, 10), Judgement.UNSURE, "Ana")
    labelled = open_labelled(path)
    assert labelled.seizures == (Span(50, 35),)
    assert labelled.gaps == (Span(100, 10), Span(170, 31))  # the press has no verdict yet
    missing = np.isnan(labelled.read({0: range(95 * RATE, 115 * RATE)})[0])
    assert np.flatnonzero(missing).tolist() == list(range(5 * RATE, 15 * RATE))
    assert open_recording(path).gaps == ()  # `detect` still sees it all
    source.judge(Span(170, 31), Judgement.FALSE, "Ana")
    write_recording(path, seconds=320)
    assert open_labelled(path).gaps == (Span(100, 10), Span(300, 20))


def test_a_verdict_overrules_only_the_annotation_that_it_overlaps(path):
    path.with_name("day_events.tsv").write_text(
        "onset\tduration\teventType\n10\t5\tsz\n30\t5\tsz\n"
    )
    source_in(path.parent).judge(Span(30, 5), Judgement.FALSE, "Ana")
    assert (open_labelled(path).seizures, open_labelled(path).gaps) == ((Span(10, 5),), ())


def test_two_reviews_at_once_keep_each_others_verdicts(path):
    first, second = source_in(path.parent), source_in(path.parent)
    first.judge(Span(10, 5), Judgement.SEIZURE, "Ana")
    second.judge(Span(30, 5), Judgement.SEIZURE, "Bo")
    assert [each.reviewer for each in source_in(path.parent).verdicts] == ["Ana", "Bo"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "damaged"), ('{"format": 1}', "damaged"), ('{"format": 2}', "update Ictus")],
)
def test_verdicts_that_cannot_be_read_are_never_overwritten(path, content, cause):
    source = source_in(path.parent)
    (saved := path.with_name("day.edf.verdicts.json")).write_text(content)
    for attempt in (lambda: open_recording(path), lambda: source.judge(Span(1, 1), None, "")):
        with pytest.raises(IctusError, match=cause):
            attempt()
    assert saved.read_text() == content


def test_commands_read_the_verdicts_and_detect_leaves_them(ictus, patients, tmp_path):
    for original in sorted(patients.glob("sub-a_*.edf")):
        copy = shutil.copy(original, tmp_path / original.name)
        source_in(copy).judge(open_recording(original).seizures[0], Judgement.SEIZURE, "Ana")
    saved = {each: each.read_bytes() for each in tmp_path.glob("*.json")}
    assert "labelled seizure" in ictus("detect", tmp_path, "--out", tmp_path).out
    assert saved == {each: each.read_bytes() for each in saved}
    assert "learned 3 seizures" in ictus("personalise", tmp_path, "--out", tmp_path / "a.ictus").out
    knn = ("--detector", "knn")
    assert "no annotations" not in ictus("train", tmp_path, *knn, "--out", tmp_path / "b.ictus").err
    ictus("evaluate", tmp_path, *knn, "--scheme", "personal", "--jobs", 1, "--out", tmp_path / "e")
    assert json.loads((tmp_path / "e" / "scores.json").read_text())["overall"]["seizures"] == 3


def test_a_model_that_does_worse_is_saved_and_not_uploaded(refusal, record, tmp_path, monkeypatch):
    monkeypatch.setattr("ictus_trainer.personalising.Personalised.is_worse", True)
    port, out = f"virtual:{tmp_path / 'flash'}", tmp_path / "worse.ictus"
    assert "keeps its model" in refusal("personalise", record, "--out", out, "--port", port)
    assert (out.exists(), (tmp_path / "flash").exists()) == (True, False)


def test_results_need_their_recordings_folder_too(ictus, record, tmp_path):
    ictus("detect", record, "--out", tmp_path)
    warnings = []
    (alarm,) = Collection([tmp_path], warnings.append).items()
    assert (alarm.source, f"name {record.parent} too" in warnings[0]) == (None, True)
    same, annotation = Collection([tmp_path, record.parent], pytest.fail).items()
    assert (annotation.entry.kind, same.span, same.source.path) == (
        "annotation",
        alarm.span,
        record,
    )


def test_a_link_out_of_the_given_folders_is_not_followed(path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("given")
    (folder / "link.edf").symlink_to(path)
    own, warnings = write_recording(folder / "own.edf"), []
    assert [each.path for each in Collection([folder], warnings.append).sources] == [own]
    assert "links to another folder" in warnings[0]


def test_a_page_is_bipolar_filtered_and_in_microvolts(tmp_path):
    t = np.arange(60 * RATE) / RATE
    wave, mains = np.sin(20 * np.pi * t), np.sin(100 * np.pi * t)
    signals = {"EEG F7-Ref": 0.1 * (wave + mains) + 2, "EEG T3-Ref": 0.02 * wave}
    recording = read_recording(write_edf(tmp_path / "mv.edf", signals, unit="mV"))
    (trace,) = read_page(recording, montage_of(recording, True), 20, Filters(1, None, 50))
    assert (trace.name, trace.times_s[0], trace.times_s[-1]) == ("F7-T7", 20, 30)
    assert trace.values == pytest.approx(80 * np.sin(20 * np.pi * trace.times_s), abs=2)


def test_a_page_is_blank_in_a_gap_and_right_after_it(tmp_path):
    ramp = {"F7-T7": np.arange(40 * RATE) / RATE}
    recording = read_recording(write_gapped_edf(tmp_path / "gap.edf", ramp, 20, 5))
    (trace,) = read_page(recording, montage_of(recording, True), 18, Filters(None, None))
    assert np.array_equal(np.isnan(trace.values), (trace.times_s >= 20) & (trace.times_s < 25))
    assert trace.values[-1] - trace.values[0] == pytest.approx(5, abs=0.01)
