"""The Siena database's seizure lists, with synthetic signals."""

import json
import shutil
from datetime import date, time

import edfio
import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.lookup import find_seizures
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import RecordingWarning, Span
from tests.support.factories import UV_PER_COUNT, synthetic_eeg, write_edf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LIST = """\
Seizure n 1 (in sleep):
File name: PN99-1.2.edf
Registration start time: 23.50.00
Registration end time:  00.40.00
Seizure start time: 23.59.30
Seizure end time:00.00.40

Seizure n 2
File name: PN99-1.2.edf
Seizure start time: 00.20.00
Seizure end time: 00.20.15

Seizure n 3
File name: PN99-3.edf
Registration start time: 08.00.00
Seizure start time: 08.10.00
Seizure end time: 08.11.00
"""
SEIZURES = (Span(570, 70), Span(1800, 15))


def as_if_whole(path):
    """The files here hold only their first seconds."""
    return read_recording(path, Overrides(partial=True))


def started_at(start):
    return {"starttime": start, "recording": edfio.Recording(startdate=date(2016, 1, 1))}


def listed(folder, text=LIST, name="PN99-1.2.edf", start=time(23, 50), seconds=1):
    if text is not None:
        (folder / "Seizures-list-PN99.txt").write_text(text)
    signals = {"EEG F7": np.arange(seconds + 1.0)}
    return find_seizures(as_if_whole(write_edf(folder / name, signals, 1, **started_at(start))))


@pytest.mark.parametrize(
    ("name", "start", "seizure"),
    [
        ("PN00-1.edf", time(19, 39, 33), Span(1143, 70)),
        ("PN00-2.edf", time(2, 18, 17), Span(1220, 54)),
        ("PN16-1.edf", time(20, 45, 21), Span(7184, 123)),
        ("PN16-2.edf", time(0, 53, 55), Span(8574, 107)),
    ],
)
def test_sienas_own_lists_are_read(data, tmp_path, name, start, seizure):
    shutil.copytree(data / "formats" / "siena", tmp_path, dirs_exist_ok=True)
    assert listed(tmp_path, None, name, start) == (seizure,)


def test_a_real_siena_header_is_matched_to_its_list(data, tmp_path):
    shutil.copytree(data / "formats" / "siena", tmp_path, dirs_exist_ok=True)
    path = shutil.copy(
        data / "formats/edf/epilepsy2bids_PN00-5_sample.edf", tmp_path / "PN00-5.edf"
    )
    assert find_seizures(as_if_whole(path)) == (Span(904, 67),)


def test_the_end_of_pn00s_third_seizure_is_corrected_with_a_warning(data, tmp_path):
    shutil.copytree(data / "formats" / "siena", tmp_path, dirs_exist_ok=True)
    with pytest.warns(RecordingWarning, match="19:29:29, is a typo"):
        assert listed(tmp_path, None, "PN00-3.edf", time(18, 15, 44)) == (Span(765, 60),)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("23.59.30", "23:59.30 "),
        (": 23.50.00", ":2 3.50.00"),
        ("00.20.15", "00.20.45 opure 00.20.15"),
        ("00.20.00", "00.19.54 (CLINICAL ONSET); 00.20.00 (ELECTRIC ONSET)"),
        ("Seizure start time", "Start time"),
        ("Seizure end time", "End time"),
        ("n 2\nFile name: PN99-1.2.edf", "n 2"),
        ("08.10.00", "unknown"),
    ],
)
def test_a_list_is_read_across_midnight_however_it_was_typed(tmp_path, old, new):
    assert listed(tmp_path, LIST.replace(old, new)) == SEIZURES


@pytest.mark.parametrize(
    ("typed", "name"),
    [("PNO6-2.edf", "PN06-2.edf"), ("PN01.edf", "PN01-1.edf"), ("PN11-.edf ", "PN11-1.edf")],
)
def test_a_misspelt_name_finds_its_recording(tmp_path, typed, name):
    assert listed(tmp_path, LIST.replace("PN99-1.2.edf", typed), name) == SEIZURES


def test_a_recording_that_the_list_leaves_out_has_no_annotations(tmp_path):
    assert listed(tmp_path, name="PN99-1.edf") is None


def test_the_headers_start_takes_precedence_unless_it_was_anonymised(tmp_path):
    with pytest.warns(RecordingWarning, match="start at 20:50:00; using its header's 23:50:00"):
        assert listed(tmp_path, LIST.replace("23.50.00", "20.50.00")) == SEIZURES
    assert listed(tmp_path, start=time()) == SEIZURES


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LIST.replace("00.20.00", "00.20"), {}, "line 10: '00.20' is not a time of day"),
        (LIST.replace("00.20.00", "00.61.00"), {}, "not a time of day"),
        (LIST.replace("23.59.30", "11.59.30 PM"), {}, "not a time of day"),
        (LIST.replace("00.20.15", "00.19.15"), {}, "ends before it starts"),
        (LIST.replace("Seizure end time:00.00.40", ""), {}, "line 9: it is out of place"),
        (LIST.replace("Seizure start time: 00.20.00", ""), {}, "line 11: it is out of place"),
        (LIST[: LIST.index("Seizure end")], {}, "no end time"),
        (LIST[: LIST.index("Seizure start")], {}, "no seizure's start"),
        (LIST.replace("Registration start", "Begun"), {"start": time()}, "says when"),
        (LIST, {"seconds": 24 * 3600}, "over a day"),
    ],
    ids=range(10),
)
def test_a_malformed_or_ambiguous_list_is_refused(tmp_path, text, options, message):
    with pytest.raises(IctusError, match=message):
        listed(tmp_path, text, **options)


def test_evaluate_scores_a_patient_laid_out_like_sienas(ictus, tmp_path):
    text = ""
    for number in (1, 2):
        left, right = np.repeat(synthetic_eeg(120, Span(60, 30), number), 2, 0).T * UV_PER_COUNT
        halves = {"EEG F7": left, "EEG T3": -left, "EEG F8": right, "EEG T4": -right}
        signals = {name: x / 2 for name, x in halves.items()}
        write_edf(tmp_path / f"PN06/PN06-{number}.edf", signals, 512, **started_at(time(23, 59)))
        text += f"File name: PNO6-{number}.edf\nStart time: 00.00.00\nEnd time: 00.00.30\n"
    (tmp_path / "PN06/Seizures-list-PN06.txt").write_text(text)
    options = ("--detector", "forest", "--trees", 5, "--scheme", "personal", "--jobs", 1)
    ictus("evaluate", tmp_path / "PN06", *options, "--out", tmp_path / "out")
    scores = json.loads((tmp_path / "out/scores.json").read_text())
    assert scores["patients"]["PN06"]["gmean"] > 0.8
