"""PhysioNet's WFDB records."""

import gzip
import shutil
from datetime import datetime

import numpy as np
import pytest
import wfdb

from ictus_device.stream import Gap, split
from ictus_protocol import IctusError
from ictus_trainer.evaluation.cache import recording_digest
from ictus_trainer.recordings.catalogue import find_recordings, open_recording
from ictus_trainer.recordings.recording import Channel, Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import ecg_signal
from tests.reference.annotated_beats import read_annotated_beats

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
def test_a_gzipped_record_is_refused_with_advice_to_unpack_it(header, suffix):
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
        (HEADER.replace(" 200 ", " 0 "), "no rate|sampling frequency"),  # ours, or wfdb's
        (HEADER.replace(" 1000", " 1001"), "cut short"),
        (HEADER.replace("dat 16", "dat 17"), "not as the header describes"),
        (HEADER.replace("dat 16", "dat 8"), "format 8"),
        (HEADER.replace("rec.dat", "gone.dat"), r"gone\.dat: cannot read it"),
        ("rec/2 2 200 20\na 10\nb 10\n", r"a\.hea: cannot read it"),
        ("rec/1 2 200 20\nrec 20\n", "header is damaged"),
    ],
)
def test_a_broken_record_is_refused_when_it_is_opened(header, text, message):
    header.write_text(text)
    with pytest.raises(IctusError, match=message):
        open_recording(header)


@pytest.mark.parametrize(
    ("written", "start"),
    [
        ("05:06:07 08/05/2014", datetime(2014, 5, 8, 5, 6, 7)),
        ("2014-05-08 05:06:07", datetime(2014, 5, 8, 5, 6, 7)),
        ("05:06:07 05/28/2014", datetime(2014, 5, 28, 5, 6, 7)),
        ("0:0:0 0/0/0", None),
    ],
)
def test_a_record_is_read_however_its_date_is_written(header, written, start):
    header.write_text(HEADER.replace(" 1000\n", f" 1000 {written}\n"))
    recording = open_recording(header)
    assert (recording.start, recording.read({0: range(1)})[0]) == (start, [-0.1])


def test_segments_are_joined_by_their_signals_names(header):
    folder = header.parent
    np.arange(100, dtype="<i2").tofile(folder / "b.dat")
    (folder / "b.hea").write_text("b 1 200 100\nb.dat 16 1/mV 16 0 0 0 0 Resp\n")
    (folder / "layout.hea").write_text("layout 1 200 0\n~ 0 1/mV 16 0 0 0 0 Resp\n")
    (folder / "all.hea").write_text("all/4 2 200 1300\nlayout 0\nb 100\n~ 200\nrec 1000\n")
    (path,) = find_recordings([folder])
    recording = open_recording(path)
    assert (path.name, recording.duration_s, recording.gaps) == ("all.hea", 6.5, (Span(0.5, 1),))
    values = recording.read({0: range(98, 302), 1: range(599, 602)})
    np.testing.assert_allclose(values[0], [98, 99, *[np.nan] * 200, -0.1, -0.07])
    np.testing.assert_allclose(values[1], [np.nan, 0.5, 1])
    (folder / "b.hea").write_text("b 1 200 100\nb.dat 16 1/uV 16 0 0 0 0 Resp\n")
    with pytest.raises(IctusError, match="segments differ in a unit"):
        open_recording(path)


def test_annotations_give_the_beats_and_nothing_else(header):
    wfdb.wrann("rec", "atr", np.array([5, 100, 150, 300]), list("+N~V"), write_dir=header.parent)
    assert read_annotated_beats(header.with_suffix(".atr")).tolist() == [0.5, 1.5]


def test_format_212_samples_are_the_same_in_any_pieces(data):
    recording = open_recording(data / "mitdb" / "100")
    whole = recording.read({0: range(650_000), 1: range(650_000)})
    # The header's first values and checksums.
    for index, first, checksum in ((0, 995, -22131), (1, 1011, 20052)):
        digital = np.rint(whole[index] * 200 + 1024).astype(np.int16)
        assert (digital[0], digital.sum(dtype=np.int16)) == (first, checksum)
        assert np.array_equal(recording.read({index: range(33, 98)})[index], whole[index][33:98])


def test_the_commands_open_a_record(ictus, refusal, header, tmp_path):
    assert "rec: 5 s" in ictus("inspect", header.with_suffix("")).out
    assert "no beats" in ictus("beats", header.with_suffix(".dat")).err
    assert "F7-T7 is missing" in refusal("label", header, "--length", 30)
    assert "F7-T7 is missing" in refusal("detect", header.parent, "--out", tmp_path / "out")
