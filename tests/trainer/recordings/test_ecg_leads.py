"""Finding the ECG lead and its seizures, and `ictus beats`."""

import numpy as np
import pytest

from ictus_device.stream import split
from ictus_trainer.recordings.catalogue import find_recordings, open_recording
from ictus_trainer.recordings.montage import derive
from ictus_trainer.recordings.recording import RecordingWarning, Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import ecg_signal
from tests.support.ecg_signals import drawn_ecg, pulse
from tests.support.factories import write_edf


def test_szdb_has_one_case_per_record_and_six_seizures(data):
    with pytest.warns(RecordingWarning, match="only what lies inside"):
        recordings = [open_recording(path) for path in find_recordings([data / "szdb"])]
    assert [each.case for each in recordings] == [f"sz0{n}" for n in range(1, 8)]
    assert [len(each.seizures) for each in recordings] == [1, 1, 0, 1, 1, 1, 1]
    assert recordings[0].seizures == (Span(876, 96),)


def test_seizeit2_has_its_events_under_eeg(data):
    recordings = [open_recording(path) for path in find_recordings([data / "seizeit2"])]
    assert [each.seizures for each in recordings] == [(), (), (Span(4494, 156),)]
    assert sum(map(len, stream_of(recordings[2], ecg_signal()))) == 6216 * 200


@pytest.mark.parametrize(
    "name", ["ECG", "ekg", "ECG SD", "EKG1-EKG2", "EEG ECG-Ref", "MLII", "Lead II", "V5", "aVF"]
)
def test_ecg_is_the_first_lead_whatever_it_is_called(name):
    assert derive("ECG", ["F7-T7", "VNS", "C5", "EMG", "IBI", name, "ECG"]) == [(5, 1)]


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


@pytest.mark.parametrize("pair", [("EKG1", "EKG2"), ("LA", "RA")])
def test_beats_takes_the_difference_of_the_pair_that_is_named(ictus, tmp_path, pair):
    times = pulse(20)
    shared = 2 * drawn_ecg(np.arange(0.5, 20, 0.47), 20)
    path = write_edf(
        tmp_path / "a.edf", zip(pair, [shared + drawn_ecg(times, 20), shared], strict=True), 200
    )
    outcome = ictus("beats", path, "--channels", "-".join(pair))
    np.testing.assert_allclose(np.array(outcome.out.splitlines(), float), times, atol=0.008)
    assert outcome.err == ""


def test_channels_that_have_no_effect_give_a_warning(ictus, record, tmp_path):
    path = write_edf(tmp_path / "a.edf", [("II", drawn_ecg(pulse(8), 8))], 200)
    assert "ECG is read, and not V5 of --channels" in ictus("beats", path, "--channels", "V5").err
    assert "renames none" in ictus("inspect", path, "--channels", "II").err
    detect = ("detect", record, "--out", tmp_path / "out", "--channels")
    assert "and not F3-C3 of --channels" in ictus(*detect, "F3-C3").err
    assert ictus(*detect, "F7-T3,F8-T4").err == ""
    assert "options for a recording are not used" in ictus("inspect", "pretrained", "--rate", 9).err


@pytest.mark.parametrize(("stated", "true", "uv"), [("mV", "uV", 1), ("uV", "mV", 1000)])
def test_a_wrong_unit_gives_a_warning_and_can_be_overruled(
    ictus, refusal, tmp_path, stated, true, uv
):
    times = pulse(20)
    path = write_edf(tmp_path / "a.edf", [("ECG", drawn_ecg(times, 20) / uv)], 200, stated)
    assert "which no EEG or ECG does" in ictus("beats", path).err
    outcome = ictus("beats", path, "--force-unit", true)
    np.testing.assert_allclose(np.array(outcome.out.splitlines(), float), times, atol=0.008)
    assert outcome.err == ""
    assert "give one of them" in refusal("beats", path, "--force-unit", true, "--unit", true)
