"""The quirks of the whole CHB-MIT and Siena databases, on their lists and made-up signals."""

import json
import re
import shutil
from datetime import date, time
from itertools import pairwise

import edfio
import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.lookup import find_seizures
from ictus_trainer.recordings.annotations.physionet_lists import read_seizure_marks, read_summary
from ictus_trainer.recordings.catalogue import open_recording, read_recording
from ictus_trainer.recordings.recording import RecordingWarning, Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import unfiltered_signal
from tests.support.factories import RATE, UV_PER_COUNT, named, synthetic_eeg, write_edf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CHAINS = ("FP1 F7 T7 P7 O1", "FP1 F3 C3 P3 O1", "FP2 F4 C4 P4 O2", "FP2 F8 T8 P8 O2", "FZ CZ PZ")
DOUBLE_BANANA = [pair for chain in map(str.split, CHAINS) for pair in pairwise(chain)]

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


def potential(electrode):
    return np.random.default_rng(list(electrode.replace("01", "O1").encode())).normal(0, 30, RATE)


def write_montage(path, labels):
    """Dummy channels get no unit and no range."""
    signals = []
    for label in labels:
        active, _, reference = label.partition("-")
        signals.append((label, potential(active) - potential(reference or "Ref")))
    content = bytearray(write_edf(path, signals).read_bytes())
    for index in (index for index, label in enumerate(labels) if label in ("-", ".")):
        for field, text in ((96, b""), (104, b"0"), (112, b"0")):
            at = 256 + field * len(labels) + 8 * index
            content[at : at + 8] = text.ljust(8)
    path.write_bytes(content)
    return path


def test_every_montage_of_chbmit_gives_the_18_usual_channels(data, tmp_path):
    montages = {
        tuple(re.findall(r"Channel \d+: (\S+)", part))
        for summary in (data / "chbmit-metadata").glob("*-summary.txt")
        for part in summary.read_text().split("Channels ")[1:]
    }
    assert len(montages) > 10
    signal = unfiltered_signal(["-".join(pair) for pair in DOUBLE_BANANA], step_s=1)
    expected = [potential(active) - potential(reference) for active, reference in DOUBLE_BANANA]
    for labels in montages:
        (samples,) = stream_of(open_recording(write_montage(tmp_path / "a.edf", labels)), signal)
        assert np.abs(np.transpose(samples) * UV_PER_COUNT - expected).max() < 0.15, labels


def test_every_record_of_chbmit_with_a_seizure_finds_its_labels(data):
    folder = data / "chbmit-metadata"
    summaries = {
        k: v for path in folder.glob("*-summary.txt") for k, v in read_summary(path).items()
    }
    records = (folder / "RECORDS").read_text().split()
    found = {name: summaries.get(name[6:-4]) for name in records}
    listed = (folder / "RECORDS-WITH-SEIZURES").read_text().replace("07_18", "07_19").split()
    assert {name for name, seizures in found.items() if seizures} == set(listed)
    assert {name[:5] for name, seizures in found.items() if seizures is None} == {"chb24"}
    assert find_seizures(named(folder / "chb02_16+.edf")) == (Span(2972, 81),)


def test_chbmits_seizure_files_agree_with_its_summaries(data, tmp_path):
    files = sorted((data / "chbmit-metadata").glob("*.seizures"))
    assert len(files) == 8
    for path in files:
        listed = read_summary(path.with_name(f"{path.name[:5]}-summary.txt"))[path.name[:8]]
        shutil.copy(path, tmp_path)
        assert find_seizures(named(tmp_path / path.stem)) == listed
    (tmp_path / "cut").write_bytes(files[0].read_bytes()[:-6])
    with pytest.raises(IctusError, match="damaged"):
        read_seizure_marks(tmp_path / "cut")


def test_the_published_events_files_give_their_seizures_and_nothing_else(data, tmp_path):
    found = []
    for path in sorted((data / "formats" / "events").iterdir()):
        shutil.copyfile(path, tmp_path / "a_events.tsv")
        found.append([(x.onset_s, x.duration_s) for x in find_seizures(named(tmp_path / "a.edf"))])
    assert list(map(len, found)) == [3, 0, 0, 1, 1, 3, 4]
    assert (found[0][0], found[3], found[4]) == ((36.89, 200.32), [(57975, 72)], [(28285, 25)])


def test_chbmits_own_clips_are_read_with_their_repeated_channel(data):
    signal = unfiltered_signal(["-".join(pair) for pair in DOUBLE_BANANA], step_s=1)
    for path in (data / "formats" / "chbmit").iterdir():
        (samples,) = stream_of(open_recording(path), signal)
        theirs = edfio.read_edf(path).signals[:18]
        assert np.abs(np.transpose(samples) * UV_PER_COUNT - [x.data for x in theirs]).max() < 0.13


def test_a_header_whose_clock_is_past_24_hours_is_read(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"F7-T7": potential("F7")})
    content = path.read_bytes()
    path.write_bytes(content[:176] + b"25.10.00" + content[184:])
    assert (open_recording(path).start, open_recording(path).duration_s) == (None, 1)


def started_at(start):
    return {"starttime": start, "recording": edfio.Recording(startdate=date(2016, 1, 1))}


def listed(folder, text=LIST, name="PN99-1.2.edf", start=time(23, 50), seconds=1):
    if text is not None:
        (folder / "Seizures-list-PN99.txt").write_text(text)
    signals = {"EEG F7": np.arange(seconds + 1.0)}
    return find_seizures(read_recording(write_edf(folder / name, signals, 1, **started_at(start))))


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


def test_a_real_siena_header_meets_its_list(data, tmp_path):
    shutil.copytree(data / "formats" / "siena", tmp_path, dirs_exist_ok=True)
    path = shutil.copy(
        data / "formats/edf/epilepsy2bids_PN00-5_sample.edf", tmp_path / "PN00-5.edf"
    )
    assert find_seizures(read_recording(path)) == (Span(904, 67),)


def test_the_end_of_pn00s_third_seizure_is_mended_with_a_warning(data, tmp_path):
    shutil.copytree(data / "formats" / "siena", tmp_path, dirs_exist_ok=True)
    with pytest.warns(RecordingWarning, match="19:29:29, is a slip"):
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


def test_a_recording_that_the_list_leaves_out_has_no_labels(tmp_path):
    assert listed(tmp_path, name="PN99-1.edf") is None


def test_the_headers_start_outranks_the_lists_unless_it_was_blanked(tmp_path):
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
        (LIST.replace("Registration start", "Begun"), {"start": time()}, "settles when"),
        (LIST, {"seconds": 24 * 3600}, "over a day"),
    ],
    ids=range(10),
)
def test_a_list_that_cannot_be_trusted_is_refused(tmp_path, text, options, message):
    with pytest.raises(IctusError, match=message):
        listed(tmp_path, text, **options)


def test_evaluate_scores_a_patient_laid_out_like_sienas(ictus, tmp_path):
    text = ""
    for number in (1, 2):
        left, right = np.repeat(synthetic_eeg(120, Span(60, 30), number), 2, 0).T * UV_PER_COUNT
        halves = {"EEG F7": left, "EEG T3": -left, "EEG F8": right, "EEG T4": -right}
        signals = {label: x / 2 for label, x in halves.items()}
        write_edf(tmp_path / f"PN06/PN06-{number}.edf", signals, 512, **started_at(time(23, 59)))
        text += f"File name: PNO6-{number}.edf\nStart time: 00.00.00\nEnd time: 00.00.30\n"
    (tmp_path / "PN06/Seizures-list-PN06.txt").write_text(text)
    options = ("--detector", "forest", "--trees", 5, "--scheme", "personal", "--jobs", 1)
    ictus("evaluate", tmp_path / "PN06", *options, "--out", tmp_path / "out")
    scores = json.loads((tmp_path / "out/scores.json").read_text())
    assert scores["patients"]["PN06"]["gmean"] > 0.8
