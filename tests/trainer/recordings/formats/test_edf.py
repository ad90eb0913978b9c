import csv
import gzip
import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.catalogue import find_recordings, open_recording
from ictus_trainer.recordings.formats import data_records
from ictus_trainer.recordings.formats.edf import read_edf
from ictus_trainer.recordings.recording import Annotation, Channel, RecordingWarning, Span
from ictus_trainer.recordings.units import microvolts_in
from tests.support.factories import RATE, write_edf, write_gapped_edf

RAMP = np.linspace(-100, 100, 20 * RATE)


@pytest.fixture
def path(tmp_path):
    return write_edf(
        tmp_path / "a.edf",
        {"F7-T7": RAMP, "F8-T8": -RAMP},
        recording=edfio.Recording(startdate=date(2020, 3, 4)),
        starttime=time(5, 6, 7),
    )


def values(recording, index):
    count = round(sum(run.duration_s for run in recording.runs) * recording.channels[index].rate_hz)
    return recording.read({index: range(count)})[index]


def patch(path, offset, text):
    content = bytearray(path.read_bytes())
    content[offset : offset + len(text)] = text
    path.write_bytes(content)


def test_a_file_gives_back_what_was_written(path):
    recording = read_edf(path)
    assert recording.channels == (Channel("F7-T7", RATE, "uV"), Channel("F8-T8", RATE, "uV"))
    assert (recording.duration_s, recording.gaps) == (20, ())
    assert recording.start == datetime(2020, 3, 4, 5, 6, 7)
    np.testing.assert_allclose(values(recording, 1), -RAMP, atol=0.01)


def test_a_gap_counts_towards_the_duration(tmp_path):
    recording = read_edf(
        write_gapped_edf(tmp_path / "a.edf", {"F7-T7": RAMP}, after_s=12, gap_s=30)
    )
    assert (recording.gaps, recording.duration_s) == ((Span(12, 30),), 50)


@pytest.mark.parametrize("kept", [100, 300, 768, 5000, -1])
def test_a_file_cut_anywhere_is_truncated(path, kept):
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(IctusError, match=r"a\.edf: it is truncated"):
        read_edf(path)


@pytest.mark.parametrize("content", [b"", b"time,F7\n0,1\n" * 100, b"\x89PNG" + bytes(999)])
def test_a_file_of_another_format_is_refused_as_not_edf(path, content):
    path.write_bytes(content)
    with pytest.raises(IctusError, match="not an EDF or BDF recording"):
        read_edf(path)


@pytest.mark.parametrize(
    ("offset", "text"),
    [(252, b"two "), (252, b"0   "), (184, b"512 "), (244, b"-1 "), (244, b"0 "), (688, b"0   ")],
)
def test_a_damaged_header_is_refused_as_damaged(path, offset, text):
    patch(path, offset, text)
    with pytest.raises(IctusError, match="header is damaged"):
        read_edf(path)


def test_a_record_count_of_minus_one_means_all(path):
    patch(path, 236, b"-1      ")
    recording = read_edf(path)
    assert (recording.duration_s, len(values(recording, 0))) == (20, len(RAMP))


def test_a_file_longer_than_its_header_says_is_read_whole_with_a_warning(path):
    patch(path, 236, b"15      ")
    with pytest.warns(RecordingWarning, match="reading all 20"):
        assert len(values(read_edf(path), 0)) == len(RAMP)


@pytest.mark.filterwarnings("ignore::ictus_trainer.recordings.recording.RecordingWarning")
def test_other_projects_files_give_what_other_readers_agree_on(data):
    folder = data / "formats" / "edf"
    rows = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) > 15
    for row in rows:
        recording = read_edf(folder / row["file"])
        channels, rates = recording.channels, filter(None, row["sample_rates_hz"].split(","))
        assert len(channels) == int(row["n_signals"]), row
        assert "|".join(each.name for each in channels[:3]) == row["first3_labels"], row
        assert sorted({each.rate_hz for each in channels}) == pytest.approx([*map(float, rates)])
        recorded_s = sum(run.duration_s for run in recording.runs)
        assert recorded_s == pytest.approx(float(row["duration_s"])), row
        assert recording.duration_s == pytest.approx(float(row["span_s"])), row
        assert bool(recording.gaps) == (row["gaps"] != "no"), row
        assert len(recording.annotations()) == int(row["n_annotations"]), row
        if channels:
            x, expected = values(recording, 0), (float(row["mean_sig0"]), float(row["std_sig0"]))
            assert (x.mean(), x.std()) == pytest.approx(expected, rel=1e-7, abs=1e-9), row
            assert channels[0].unit == row["unit_sig0"], row


@pytest.mark.filterwarnings("ignore")
def test_starts_and_annotations_equal_edfios(data):
    for path in (data / "formats").rglob("*.?df"):
        read = edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf
        theirs, ours = read(path, header_encoding="latin-1"), read_edf(path)
        assert ours.start == theirs.startdatetime, path
        notes = sorted((round(x.onset_s, 6), x.text, x.duration_s) for x in ours.annotations())
        assert notes == sorted((round(x.onset, 6), x.text, x.duration) for x in theirs.annotations)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("batch_bytes", [1, 50_000], ids=["in slices", "in batches"])
def test_any_range_of_any_signal_has_edfios_values(data, monkeypatch, batch_bytes):
    monkeypatch.setattr(data_records, "_BATCH_BYTES", batch_bytes)
    rng = np.random.default_rng(0)
    for path in (data / "formats").rglob("*.?df"):
        read = edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf
        theirs = [signal.data for signal in read(path, header_encoding="latin-1").signals]
        wanted = {i: range(*sorted(rng.integers(len(x), size=2))) for i, x in enumerate(theirs)}
        ours = read_edf(path).read(wanted) if wanted else {}
        for index, samples in wanted.items():
            assert np.array_equal(ours[index], theirs[index][samples.start : samples.stop]), path


def test_a_recording_is_small_enough_to_send_to_a_worker(path):
    sent = pickle.dumps(read_edf(path))
    assert len(sent) < 1500
    np.testing.assert_allclose(values(pickle.loads(sent), 0), RAMP, atol=0.01)


def test_a_file_that_is_truncated_or_deleted_after_opening_is_reported(path):
    recording = read_edf(path)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(IctusError, match="cut short while being read"):
        values(recording, 1)
    path.unlink()
    with pytest.raises(IctusError, match="cannot read it"):
        values(recording, 1)


@pytest.mark.filterwarnings("ignore")
def test_any_junk_in_any_header_field_is_read_or_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"F7": RAMP[:RATE]}, annotations=[])
    whole, refused = path.read_bytes(), 0
    for offset in range(0, 768, 4):
        for junk in (b"0   ", b"-1  ", b"nan ", b"    ", b"\xff\0x.", b"1e99"):
            path.write_bytes(whole[:offset] + junk + whole[offset + 4 :])
            try:
                assert np.isfinite(values(read_edf(path), 0)).all()
            except IctusError:
                refused += 1
    assert refused > 50


def test_a_file_that_was_cut_short_is_read_if_asked(ictus, refusal, path):
    path.write_bytes(path.read_bytes()[:-1500])
    assert "--partial" in refusal("inspect", path)
    outcome = ictus("inspect", path, "--partial")
    assert ("a: 18 s" in outcome.out, "counts 20 data records" in outcome.err) == (True, True)


@pytest.mark.parametrize(
    ("offset", "text"),
    [(244, b"1,000"), (236, b"20\0\0\0\0\0\0"), (236, b"  "), (464, b"-100,0"), (261, b"\0\0")],
)
def test_common_deviations_from_the_standard_are_read_as_meant(path, offset, text):
    patch(path, offset, text)
    recording = read_edf(path)
    assert recording.channels[0] == Channel("F7-T7", RATE, "uV")
    np.testing.assert_allclose(values(recording, 0), RAMP, atol=0.01)


@pytest.mark.parametrize(
    "unit", [b"\xb5V", "µV".encode(), "\u03bcV".encode(), b"\x83\xcaV", b"microV", b"uVolts"]
)
def test_microvolts_are_recognised_in_any_encoding(path, unit):
    patch(path, 448, unit)
    assert microvolts_in(read_edf(path).channels[0].unit) == 1


def test_gaps_are_found_in_a_file_that_is_marked_continuous(tmp_path):
    path = write_gapped_edf(tmp_path / "a.edf", {"F7-T7": RAMP}, after_s=12, gap_s=30)
    patch(path, 192, b"EDF+C")
    with pytest.warns(RecordingWarning, match="marked continuous"):
        assert read_edf(path).gaps == (Span(12, 30),)


def test_annotations_with_no_zero_between_them_are_read(tmp_path):
    notes = [edfio.EdfAnnotation(0.5, 3, "seizure")]
    path = write_edf(tmp_path / "a.edf", {"F7": RAMP}, annotations=notes)
    path.write_bytes(path.read_bytes().replace(b"\0+0.5\x153\x14seizure", b"+0.50\x153\x14seizure"))
    assert read_edf(path).annotations() == [Annotation(0.5, 3, "seizure")]


@pytest.mark.parametrize("name", ["b.edf.gz", "b.EDF.GZ", "b.edf", "b.rec"])
def test_a_gzipped_file_is_the_same_recording_here_and_in_a_worker(tmp_path, name):
    plain = write_gapped_edf(tmp_path / "a.edf", {"F7-T7": RAMP}, after_s=12, gap_s=30)
    (tmp_path / name).write_bytes(gzip.compress(plain.read_bytes()))
    recording = open_recording(find_recordings([tmp_path])[1])
    assert (recording.name, recording.gaps) == ("b", (Span(12, 30),))
    with ThreadPoolExecutor(1) as worker:  # which has no copy of its samples yet
        sent = worker.submit(values, pickle.loads(pickle.dumps(recording)), 0).result()
    assert sent.tolist() == values(recording, 0).tolist() == values(read_edf(plain), 0).tolist()


@pytest.mark.parametrize("damage", [lambda x: x[:-9], lambda x: x[:-8] + bytes(8)])
def test_a_damaged_gzip_is_refused_when_it_is_opened(path, damage):
    path.write_bytes(damage(gzip.compress(path.read_bytes())))
    with pytest.raises(IctusError, match="gzip is damaged"):
        read_edf(path)
