import gzip
import shutil

import numpy as np
import pytest
import wfdb

from ictus_device.stream import Gap, split
from ictus_protocol import IctusError
from ictus_trainer.evaluation.cache import recording_digest
from ictus_trainer.recordings.annotations.physionet_lists import read_seizure_times
from ictus_trainer.recordings.catalogue import case_of, find_recordings, open_recording
from ictus_trainer.recordings.formats.wfdb_records import read_annotated_beats
from ictus_trainer.recordings.montage import derive
from ictus_trainer.recordings.recording import Channel, RecordingWarning, Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import ecg_signal
from tests.support.ecg_signals import drawn_ecg, pulse
from tests.support.factories import write_edf

HEADER = "rec 2 200 1000\nrec.dat 16 100(10)/mV 16 0 0 0 0 Resp\nrec.dat 16x2 2/uV 16 0 0 0 0 II\n"
FRAMES = np.arange(3000, dtype="<i2").reshape(1000, 3)


@pytest.fixture
def header(tmp_path):
    FRAMES.tofile(tmp_path / "rec.dat")
    (tmp_path / "rec.hea").write_text(HEADER)
    return tmp_path / "rec.hea"


def test_a_record_gives_each_channel_at_its_own_rate_and_scale(header):
    recording = open_recording(header)
    assert recording.channels == (Channel("Resp", 200, "mV"), Channel("II", 400, "uV"))
    assert (recording.name, recording.duration_s, recording.seizures) == ("rec", 5, None)
    values = recording.read({0: range(7, 20), 1: range(13, 1999)})
    assert np.allclose(values[0], (FRAMES[7:20, 0] - 10) / 100)
    assert np.allclose(values[1], FRAMES[:, 1:].ravel()[13:1999] / 2)


def test_a_record_is_named_by_its_header_its_samples_its_bare_name_or_its_folder(header):
    names = [header, header.with_suffix(".dat"), header.with_suffix("")]
    assert [open_recording(name).path for name in names] == [header] * 3
    assert find_recordings([*names, header.parent]) == [header]


@pytest.mark.parametrize("folder", ["a b", "a[1]", "a*", "a?", "s3:", "µ.x"])
def test_a_records_folder_may_have_any_name(header, folder):
    (moved := header.parent / folder).mkdir()
    for suffix in (".hea", ".dat"):
        shutil.move(header.with_suffix(suffix), moved)
    assert open_recording(moved / "rec.hea").read({0: range(1)})[0] == [-0.1]


def test_invalid_samples_are_a_gap(tmp_path):
    samples = np.arange(1000, dtype="<i2")
    samples[300:450] = -32768
    samples.tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text("a 1 200 1000\na.dat 16 1/uV 16 0 0 0 0 II\n")
    before, gap, after = split(stream_of(open_recording(tmp_path / "a"), ecg_signal()), 1000)
    assert (before[-1], gap, after[0]) == (299, Gap(150), 450)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_micro_sign_is_not_dropped_from_a_unit(header, encoding):
    header.write_bytes(HEADER.replace("uV", "µV").encode(encoding))
    assert open_recording(header).channels[1].unit == "µV"


@pytest.mark.parametrize("suffix", [".hea", ".dat"])
def test_a_gzipped_record_is_told_to_be_unpacked(header, suffix):
    part = header.with_suffix(suffix)
    part.with_name(f"{part.name}.gz").write_bytes(gzip.compress(part.read_bytes()))
    part.unlink()
    with pytest.raises(IctusError, match="unpack"):
        open_recording(*find_recordings([header.parent]))


def test_new_samples_under_an_old_header_are_not_taken_from_the_cache(header):
    before = recording_digest(open_recording(header))
    np.tile(FRAMES, 2).tofile(header.with_suffix(".dat"))
    assert recording_digest(open_recording(header)) != before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "header is damaged"),
        ("not a header\n", "header is damaged"),
        ("rec 2 200 1000\n", "lacks a line"),
        ("rec 0 200 1000\n", "lacks a line"),
        (HEADER.replace(" 200 1000", " 200"), "no length"),
        (HEADER.replace(" 200 ", " 0 "), "no rate"),
        (HEADER.replace(" 1000", " 1001"), "cut short"),
        (HEADER.replace("dat 16", "dat 17"), "not as the header describes"),
        (HEADER.replace("dat 16", "dat 8"), "format 8"),
        (HEADER.replace("rec.dat", "gone.dat"), r"gone\.dat: cannot read it"),
        ("rec/2 2 200 20\na 10\nb 10\n", "segments"),
    ],
)
def test_a_broken_record_is_refused_when_it_is_opened(header, text, message):
    header.write_text(text)
    with pytest.raises(IctusError, match=message):
        open_recording(header)


def test_annotations_give_the_beats_and_nothing_else(header):
    wfdb.wrann("rec", "atr", np.array([5, 100, 150, 300]), list("+N~V"), write_dir=header.parent)
    assert read_annotated_beats(header.with_suffix(".atr")).tolist() == [0.5, 1.5]


def test_packed_samples_are_the_same_in_any_pieces(data):
    recording = open_recording(data / "mitdb" / "100")
    whole = recording.read({0: range(650_000), 1: range(650_000)})
    # The header's first values and checksums.
    for index, first, checksum in ((0, 995, -22131), (1, 1011, 20052)):
        digital = np.rint(whole[index] * 200 + 1024).astype(np.int16)
        assert (digital[0], digital.sum(dtype=np.int16)) == (first, checksum)
        assert np.array_equal(recording.read({index: range(33, 98)})[index], whole[index][33:98])


def test_szdb_has_a_case_a_record_and_six_seizures_inside_them(data):
    with pytest.warns(RecordingWarning, match="only what lies inside"):
        recordings = [open_recording(path) for path in find_recordings([data / "szdb"])]
    assert [case_of(each.path) for each in recordings] == [f"sz0{n}" for n in range(1, 8)]
    assert [len(each.seizures) for each in recordings] == [1, 1, 0, 1, 1, 1, 1]
    assert recordings[0].seizures == (Span(876, 96),)


def test_seizeit2_has_its_events_under_eeg(data):
    recordings = [open_recording(path) for path in find_recordings([data / "seizeit2"])]
    assert [each.seizures for each in recordings] == [(), (), (Span(4494, 156),)]
    assert sum(map(len, stream_of(recordings[2], ecg_signal()))) == 6216 * 200


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_seizure_times_are_read_however_they_were_typed(tmp_path, encoding):
    text = "# onset, end\r\nSZ01\t25:00:00  25:00:30.5 \r\n\r\nsz01 0:1:00 00:02:00 # first"
    (tmp_path / "times.seize").write_bytes(text.encode(encoding))
    assert read_seizure_times(tmp_path / "times.seize") == {
        "sz01": (Span(60, 60), Span(90_000, 30.5))
    }


@pytest.mark.parametrize(
    "line", ["a 00:01:00", "a 00:01:00 00:61:00", "a 60 90", "a 00:02:00 00:01:00"]
)
def test_a_wrong_seizure_time_is_refused_with_its_line(tmp_path, line):
    (tmp_path / "times.seize").write_text(f"\n{line}\n")
    with pytest.raises(IctusError, match="line 2"):
        read_seizure_times(tmp_path / "times.seize")


@pytest.mark.parametrize(
    "label", ["ECG", "ekg", "ECG SD", "EKG1-EKG2", "EEG ECG-Ref", "MLII", "Lead II", "V5", "aVF"]
)
def test_ecg_is_the_first_lead_whatever_it_is_called(label):
    assert derive("ECG", ["F7-T7", "VNS", "C5", "EMG", "IBI", label, "ECG"]) == [(5, 1)]


@pytest.mark.parametrize(("unit", "uv"), [("mV", 1000), ("uV", 1)])
def test_a_lead_is_read_in_microvolts_though_another_has_its_name(tmp_path, unit, uv):
    ecg = drawn_ecg(pulse(10), 10)
    path = write_edf(tmp_path / "a.edf", [("ECG", ecg / uv), ("ECG", -ecg / uv)], 200, unit)
    (samples,) = split(stream_of(open_recording(path), ecg_signal()), 2000)
    assert np.abs(samples[:, 0] - ecg).max() < 1


@pytest.mark.parametrize("rate", [128, 200, 360, 1000])
def test_beats_prints_the_recordings_own_times(ictus, tmp_path, rate):
    times = pulse(20)
    path = write_edf(tmp_path / "a.edf", [("EKG", drawn_ecg(times, 20, rate))], rate)
    printed = np.array(ictus("beats", path).out.splitlines(), float)
    np.testing.assert_allclose(printed, times, atol=0.008)


def test_beats_says_when_there_are_none_or_there_is_no_lead(ictus, refusal, tmp_path, record):
    outcome = ictus("beats", write_edf(tmp_path / "a.edf", [("ECG", drawn_ecg([], 20))], 200))
    assert outcome.out == ""
    assert "no beats found" in outcome.err
    assert "no ECG lead among" in refusal("beats", record)


def test_the_commands_open_a_record(ictus, refusal, header, tmp_path):
    assert "rec: 5 s" in ictus("inspect", header.with_suffix("")).out
    assert "no beats" in ictus("beats", header.with_suffix(".dat")).err
    assert "F7-T7 is missing" in refusal("label", header, "--length", 30)
    assert "F7-T7 is missing" in refusal("detect", header.parent, "--out", tmp_path / "out")
