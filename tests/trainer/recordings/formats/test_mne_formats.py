"""The formats that come through MNE."""

import pickle
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.extras import Extra
from ictus_trainer.recordings.catalogue import find_recordings, open_recording
from ictus_trainer.recordings.recording import Channel, RecordingWarning, Span

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COUNTS = np.arange(2000, dtype="<i2").reshape(1000, 2)
CHANNELS = (Channel("F7", 100, "uV"), Channel("T3", 100, "uV"))
HEADER = """\
Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
Codepage=UTF-8
DataFile=a.eeg
MarkerFile=a.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
SamplingInterval=10000
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
Ch1=F7,,0.5,µV
Ch2=T3,,0.002,mV
"""
MARKERS = """\
Brain Vision Data Exchange Marker File, Version 1.0
[Common Infos]
Codepage=UTF-8
DataFile=a.eeg
[Marker Infos]
Mk1=New Segment,,1,1,0,20200304141000000000
Mk2=Comment,EEG onset,201,1,0
Mk3=Comment,EEG end,701,1,0
"""


@pytest.fixture
def header(tmp_path):
    COUNTS.tofile(tmp_path / "a.eeg")
    (tmp_path / "a.vmrk").write_text(MARKERS)
    (tmp_path / "a.vhdr").write_text(HEADER, "utf-8")
    return tmp_path / "a.vhdr"


def test_brainvision_gives_its_samples_start_and_seizure(header):
    assert find_recordings([header.parent, header.with_suffix(".eeg")]) == [header]
    recording = pickle.loads(pickle.dumps(open_recording(header)))
    assert (recording.channels, recording.duration_s) == (CHANNELS, 10)
    assert (recording.start, recording.seizures) == (datetime(2020, 3, 4, 14, 10), (Span(2, 5),))
    values = recording.read({0: range(7, 20), 1: range(990, 1000)})
    np.testing.assert_allclose(values[0], COUNTS[7:20, 0] / 2)
    np.testing.assert_allclose(values[1], COUNTS[990:, 1] * 2)


def test_a_pause_in_brainvision_gives_a_warning(header):
    header.with_suffix(".vmrk").write_text(MARKERS + "Mk4=New Segment,,801,1,0\n")
    with pytest.warns(RecordingWarning, match="joins two pieces at 8 s"):
        open_recording(header)


def test_a_cropped_fif_is_timed_from_its_first_sample(tmp_path):
    raw = mne.io.RawArray(COUNTS.T * 1e-6, mne.create_info(["F7", "T3"], 100, "eeg"), verbose=0)
    raw.set_meas_date(datetime(2020, 3, 4, tzinfo=UTC))
    raw.set_annotations(mne.Annotations([5], [3], ["seizure"])).crop(2).save(tmp_path / "a_raw.fif")
    raw.annotations.save(tmp_path / "a-annot.fif")
    (recording,) = map(open_recording, find_recordings([tmp_path]))
    assert (recording.start, recording.seizures) == (datetime(2020, 3, 4, 0, 0, 2), (Span(3, 3),))
    assert recording.read({1: range(1)})[1] == pytest.approx([401])


@pytest.mark.parametrize("name", ["b.vhdr", "b.set", "b.fif", "b.eeg"])
def test_a_damaged_file_is_refused(tmp_path, name):
    (tmp_path / name).write_text("nothing\n")
    with pytest.raises(IctusError, match=name):
        open_recording(tmp_path / name)


def test_without_mne_the_refusal_says_how_to_install_it(header, monkeypatch):
    monkeypatch.setattr(Extra, "is_installed", False)
    with pytest.raises(IctusError, match=r'reading BrainVision needs MNE; .* pip install "mne'):
        open_recording(header)
