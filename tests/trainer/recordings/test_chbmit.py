"""The quirks of the whole CHB-MIT database, on its summaries and synthetic signals."""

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
from ictus_trainer.recordings.recording import Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import unfiltered_signal
from tests.support.factories import RATE, UV_PER_COUNT, named, write_edf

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


def potential(electrode):
    return np.random.default_rng(list(electrode.replace("01", "O1").encode())).normal(0, 30, RATE)


def write_montage(path, names):
    """Dummy channels get no unit and no range."""
    signals = []
    for name in names:
        active, _, reference = name.partition("-")
        signals.append((name, potential(active) - potential(reference or "Ref")))
    content = bytearray(write_edf(path, signals).read_bytes())
    for index in (index for index, name in enumerate(names) if name in ("-", ".")):
        for field, text in ((96, b""), (104, b"0"), (112, b"0")):
            at = 256 + field * len(names) + 8 * index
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
    for names in montages:
        (samples,) = stream_of(open_recording(write_montage(tmp_path / "a.edf", names)), signal)
        assert np.abs(np.transpose(samples) * UV_PER_COUNT - expected).max() < 0.15, names


def test_every_record_of_chbmit_with_a_seizure_has_annotations(data):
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
