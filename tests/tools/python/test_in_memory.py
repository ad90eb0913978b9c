"""Arrays, MNE's objects and streams, against the EDF file of the same signal."""

import pickle
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pytest
from scipy.signal import resample_poly

import ictus as api
from ictus_trainer.recordings import synthetic
from tests.support.factories import write_edf

PAIRS = {"rate_hz": 256, "channels": ["F7-T7", "F8-T8"], "unit": "uV"}
ELECTRODES = ["F7", "T3", "F8", "T4"]
EEG = synthetic.generate(np.random.default_rng(3), 70, api.Span(30, 25))


def electrodes_at(rate_hz):
    common = np.random.default_rng(0).normal(0, 10, (2, EEG.shape[1]))
    rows = np.array([EEG[0] + common[0], common[0], EEG[1] + common[1], common[1]])
    return resample_poly(rows, round(10 * rate_hz), 2560, axis=1)


def raw_of(microvolts, names=PAIRS["channels"], first=0):
    return mne.io.RawArray(
        microvolts / 1e6, mne.create_info(names, 256, "eeg"), first, verbose=False
    )


def decisions(found):
    return found.scores.tolist(), found.states.tolist(), found.alarms, found.alarm_ends


@pytest.mark.parametrize("rate_hz", [256, 500])
def test_an_array_an_mne_object_and_the_edf_give_the_same_decisions(tmp_path, rate_hz):
    # A step of an eighth of a microvolt puts half of the samples between two of the core's counts.
    signals = [
        edfio.EdfSignal(
            x, rate_hz, label=name, physical_dimension="uV", physical_range=(-4096, 4095.875)
        )
        for name, x in zip(ELECTRODES, electrodes_at(rate_hz), strict=True)
    ]
    path = tmp_path / "a.edf"
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(30, 25, "seizure")]).write(path)
    raw, file = mne.io.read_raw_edf(path, verbose="error"), api.read(path)
    named = {"rate_hz": rate_hz, "channels": ELECTRODES, "seizures": [(30, 25)]}
    others = (
        api.from_mne(raw),
        api.from_array([each.data for each in edfio.read_edf(path).signals], unit="uV", **named),
        api.from_array(raw.get_data().T, unit="V", **named),
    )
    expected = decisions(api.detect(file))
    assert len(set(expected[0])) > 20
    for other in others:
        assert (other.seizures, other.duration_s, other.path) == (file.seizures, 70, None)
        assert decisions(api.detect(other)) == expected
    assert others[0].patient == file.patient


def test_the_three_agree_on_real_eeg(data):
    for path in (
        *sorted((data / "chbmit" / "chb01").glob("*.edf"))[:2],
        next(data.glob("siena/**/*.edf")),
    ):
        raw = mne.io.read_raw_edf(path, verbose="error")
        array = api.from_array(
            raw.get_data(), rate_hz=raw.info["sfreq"], channels=raw.ch_names, unit="V"
        )
        file, *others = (
            decisions(api.detect(x)) for x in (api.read(path), api.from_mne(raw), array)
        )
        assert others == [file, file]


def test_an_array_is_copied_and_missing_samples_are_a_gap_and_a_fault():
    given = np.ma.masked_array(EEG.copy())
    given[:, 2560:2816], given[0, 5000], given[1, 9000] = np.ma.masked, np.inf, np.nan
    start = datetime(2026, 1, 2, 3, tzinfo=UTC)
    recording = api.from_array(given, **PAIRS, seizures=[], patient="kim", start=start)
    given[:] = 0
    assert np.array_equal(recording.samples("F8-T8")[:2560], EEG[1, :2560])
    assert (recording.gaps, recording.seizures) == ((api.Span(10, 1),), ())
    assert (recording.patient, recording.start) == ("kim", datetime(2026, 1, 2, 3))
    found = api.detect(pickle.loads(pickle.dumps(recording)), threshold=0.9999)
    faults = found.onsets_s[found.states == "fault"].tolist()
    assert faults == [7, 8, 9, 10, 16, 17, 18, 19, 32, 33, 34, 35]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"samples": EEG[None]}, r"shape \(1, 2, 17920\)"),
        ({"samples": EEG[:1]}, "2 channels are named"),
        ({"samples": EEG[:, :0]}, "no samples"),
        ({"samples": EEG + 0j}, "real numbers"),
        ({"samples": [[1, 2], [3]]}, "real numbers"),
        ({"channels": [1, 2]}, "must name each row"),
        ({"rate_hz": np.nan}, "not a sampling rate"),
        ({"unit": "counts"}, "no voltage"),
        ({"seizures": (30, 25)}, "30 is no seizure"),
        ({"seizures": [(30, -1)]}, "is no seizure"),
        ({"seizures": [(7680, 6400)]}, "all lie outside the 70 s"),
        ({"patient": 3}, "no name for a patient"),
    ],
)
def test_a_wrong_array_is_refused(changes, message):
    with pytest.raises(api.IctusError, match=message):
        api.from_array(**{"samples": EEG, **PAIRS} | changes)


def test_a_seizure_past_the_end_and_a_wrong_unit_are_warned_of():
    with pytest.warns(api.RecordingWarning, match="reaches outside"):
        assert api.from_array(EEG, **PAIRS, seizures=[(60, 80)]).seizures == (api.Span(60, 10),)
    with pytest.warns(api.RecordingWarning, match="which no EEG or ECG does"):
        api.detect(api.from_array(EEG / 1e6, **PAIRS))


@pytest.mark.parametrize("date", [None, datetime(2026, 1, 2, tzinfo=UTC)])
def test_a_cropped_raw_keeps_its_times_both_ways(date):
    raw = raw_of(EEG).set_meas_date(date)
    notes = ([8, 14, 30, 55], [2, 1, 0, 0], ["BAD_ACQ_SKIP", "bad F7", "sz onset", "sz end"])
    raw.set_annotations(mne.Annotations(*notes, ch_names=[(), ("F7-T7",), (), ()])).crop(5)
    recording = api.from_mne(raw, patient="kim")
    assert (recording.seizures, recording.gaps) == ((api.Span(25, 25),), (api.Span(3, 2),))
    assert [np.isnan(recording.samples(index)).sum() for index in (0, 1)] == [768, 512]
    assert recording.start == (date and datetime(2026, 1, 2, 0, 0, 5))

    found = api.detect(recording, model=api.load_model("pretrained-1"))
    (alarm,) = found.alarms
    for annotations in (found.to_annotations(raw), found.to_annotations()):
        back = raw.copy().set_annotations(annotations).annotations
        assert back.description.tolist() == ["fault", "fault", "alarm"]
        assert (back.onset - raw.first_time).tolist() == [4, 10, alarm.onset_s]
        assert back.duration.tolist() == [5, 4, alarm.duration_s]
    assert len(raw.annotations + found.to_annotations(raw)) == 7
    assert api.from_mne(raw.set_annotations(found.to_annotations())).seizures is None


def test_a_join_is_a_gap_and_a_seizure_that_is_marked_bad_is_not():
    joined = mne.concatenate_raws([raw_of(EEG), raw_of(EEG)], verbose=False)
    joined.annotations.append(30, 25, "BAD_seizure")
    joined.info["bads"] = ["F8-T8"]
    with pytest.warns(api.RecordingWarning, match="F8-T8.* is marked bad"):
        recording = api.from_mne(joined)
    assert (recording.gaps, recording.seizures) == ((api.Span(70, 1 / 256),), (api.Span(30, 25),))
    with pytest.raises(TypeError, match=r"mne\.io\.Raw"):
        api.from_mne(EEG)


@pytest.mark.parametrize("rate_hz", [256, 250, 173.6, 1000])
def test_a_stream_decides_as_detect_does_however_it_is_cut_up(rate_hz):
    samples, second = electrodes_at(rate_hz) / 1000, round(rate_hz)
    samples[:, 10 * second : 12 * second] = np.nan
    samples[1, 15 * second : 18 * second] = 3  # a railed electrode
    signal = {"rate_hz": rate_hz, "channels": ELECTRODES, "unit": "mV"}
    chosen = {"model": api.load_model("pretrained-1"), "min_duration_s": 5}
    expected = api.detect(api.from_array(samples, **signal), **chosen)
    assert {"ok", "fault", "alarm"} <= {*expected.states}

    stream = api.Stream(**signal, **chosen)
    made = [each for index in range(50) for each in stream.feed(samples[:, index])]
    with pytest.raises(api.IctusError, match=r"\(4, samples\)"):
        stream.feed(samples[:, :10].T)
    edges = np.sort(np.random.default_rng(0).integers(0, samples.shape[1] - 50, 200))
    made += [each for part in np.split(samples[:, 50:], edges, 1) for each in stream.feed(part)]
    rows = [(each.onset_s, each.score, each.state) for each in made]
    assert rows == list(expected.to_frame().itertuples(index=False))
    assert decisions(stream.detection())[:2] == decisions(expected)[:2]
    assert stream.detection().alarms[0] == expected.alarms[0]


def test_a_stream_keeps_few_samples_and_refuses_a_missing_channel():
    stream = api.Stream(rate_hz=250, channels=ELECTRODES, unit="uV")
    stream.feed(electrodes_at(250))
    assert stream._arriving._held.shape[1] < 250
    with pytest.raises(api.IctusError, match="channel F8-T8 is missing"):
        api.Stream(rate_hz=250, channels="F7,T7", unit="uV")


def test_arrays_train_and_score_as_their_files_do(patients, tmp_path):
    files = [api.read(path) for path in sorted(patients.glob("*.edf"))]
    arrays = [
        api.from_array(
            [x.samples(0), x.samples(1)], **PAIRS, seizures=x.seizures, patient=x.patient
        )
        for x in files
    ]
    crcs = {api.train(x, detector="knn").manifest["crc"] for x in (files, arrays)}
    assert len(crcs) == 1
    chosen = {"detector": "knn", "scheme": "past", "jobs": 1, "cache": tmp_path}
    expected, found = (api.evaluate(x, **chosen).to_frame("patients") for x in (files, arrays))
    assert expected.seizures.tolist() == [2, 2]
    assert found.equals(expected)


def test_a_written_file_and_its_array_differ_in_no_feature(tmp_path):
    file = api.read(write_edf(tmp_path / "a.edf", zip(PAIRS["channels"], EEG, strict=True)))
    array = api.from_array([file.samples(0), file.samples(1)], **PAIRS)
    assert api.features(array, detector="knn").equals(api.features(file, detector="knn"))
