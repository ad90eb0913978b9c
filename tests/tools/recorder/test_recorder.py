"""`ictus record`, and the quality of each channel."""

import os
from datetime import datetime

import mne
import numpy as np
import pytest

from ictus_device.stream import Gap, to_samples
from ictus_protocol import IctusError
from ictus_tools.boards import tap
from ictus_tools.recorder.quality import Recent
from ictus_tools.recorder.recorder import Recorder
from ictus_trainer.recordings.catalogue import open_recording, read_recording
from tests.support.boards import boot
from tests.support.factories import RATE, loudness_model, read_table, synthetic_eeg, tone
from tests.support.signals import best_match


class Wearing:
    """A live board that is recorded a second at a time, by a clock of its own."""

    def __init__(self, folder, monkeypatch, start=datetime(2027, 3, 4, 12)):
        self.board, self.tap, self.files = boot(model=loudness_model()), tap.Tap(), []
        self.recorder, self.now = Recorder(folder, self.files.append), start.timestamp()
        monkeypatch.setattr(tap, "time", type("Clock", (), {"time": lambda: self.now}))

    def wear(self, *stream, lead_off=0):
        for piece in self.board.pieces(loudness_model().signal, stream):
            self.board.link._port.feed_live(piece, lead_off)
            self.now += len(piece) / RATE
            self.reading = self.tap.read(self.board)
            self.recorder.take(self.reading)


def test_mne_opens_a_recording_and_detect_raises_the_boards_alarms(ictus, record, tmp_path):
    said = ictus("record", "--port", f"live:{record}?speed=20", "--out", tmp_path, "--seconds", 95)
    (path,) = tmp_path.glob("*.edf")
    raw = mne.io.read_raw_edf(path, exclude=["Score"], verbose="error")
    assert (raw.ch_names, raw.n_times) == (["F7-T7", "F8-T8"], 95 * RATE)
    assert abs(raw.info["meas_date"].replace(tzinfo=None) - datetime.now()).total_seconds() < 600
    source = mne.io.read_raw_edf(record, verbose="error").get_data(raw.ch_names).T
    assert best_match(raw.get_data().T, RATE, np.pad(source, ((RATE, 0), (0, 0))), RATE)[1] > 0.999
    raised_s = [each["onset"] for each in raw.annotations if each["description"] == "alarm"]
    ictus("detect", path, "--out", tmp_path / "results")
    found = read_table(tmp_path / "results" / f"{path.stem}_events.tsv")
    assert [float(each["onset"]) for each in found] == pytest.approx(raised_s, abs=2)
    assert (len(raised_s), "raised the alarm" in said.out) == (1, True)
    assert open_recording(path).seizures is None  # an alarm is no label


def test_a_file_is_whole_after_each_second_and_a_new_one_starts_at_midnight(tmp_path, monkeypatch):
    wearing = Wearing(tmp_path, monkeypatch, datetime(2027, 3, 4, 23, 59, 50))
    for seconds in range(1, 21):
        wearing.wear(tone((1, 20)))
        assert sum(read_recording(each).duration_s for each in wearing.files) == seconds - 1
    assert [each.name for each in wearing.files] == [
        "2027-03-04T23-59-50.edf",
        "2027-03-05T00-00-00.edf",
    ]


def test_lost_samples_and_a_loose_electrode_are_annotated(tmp_path, monkeypatch):
    wearing = Wearing(tmp_path, monkeypatch)
    wearing.wear(tone((5, 20)), Gap(2 * RATE), tone((3, 20)))
    wearing.wear(tone((4, 20)), lead_off=2)
    wearing.recorder.close()
    notes = {
        e.text: (e.onset_s, e.duration_s) for e in read_recording(wearing.files[0]).annotations()
    }
    assert (notes["samples lost"], notes["loose electrode"]) == ((5, 2), (10, 4))


def test_a_full_disk_keeps_what_was_written(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, os.strerror(28))

    wearing = Wearing(tmp_path, monkeypatch)
    wearing.wear(tone((6, 20)))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(IctusError, match="its 5 s are intact"):
        wearing.wear(tone((1, 20)))
    assert mne.io.read_raw_edf(wearing.files[0], verbose="error").n_times == 5 * RATE


def test_a_board_that_is_not_live_is_refused(refusal, tmp_path):
    assert "not live" in refusal("record", "--port", "virtual", "--out", tmp_path)


def sine(hz, rms_uv):
    return rms_uv * 2**0.5 * np.sin(2 * np.pi * hz * np.arange(3 * RATE) / RATE)


@pytest.mark.parametrize(
    ("trouble", "lead_off", "verdict"),
    [
        (lambda x: x, 0, "good"),
        (lambda x: x + sine(50, 100), 0, "mains"),
        (lambda x: x + sine(60, 100), 0, "mains"),
        (lambda x: x + sine(37, 40), 0, "noise"),
        (lambda x: (x + sine(2, 200)).clip(-150, 150), 0, "clipped or flat"),
        (lambda x: x, 2, "loose electrode"),
    ],
)
def test_each_channel_gets_its_own_verdict(trouble, lead_off, verdict):
    board, eeg, recent = boot(model=loudness_model()), synthetic_eeg(3, None) * 0.25, None
    board.link._port.feed_live(
        to_samples(np.column_stack([eeg[:, 0], trouble(eeg[:, 1])]), 0.25), lead_off
    )
    for chunk in tap.Tap().read(board).chunks:
        recent = Recent.after(recent, chunk)
    assert [each.verdict for each in recent.quality()] == ["good", verdict]
