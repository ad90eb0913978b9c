import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as scipy_signal
from scipy import stats

from ictus_device._core import ffi, lib
from ictus_device.pipeline import cut
from ictus_device.qrs import RATE_HZ, SPAN, QrsDetector, detect_qrs
from ictus_device.stream import Gap, to_samples
from ictus_protocol import IctusError
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import ecg_signal
from tests.reference import qrs as reference
from tests.support.ecg_signals import WAVES, drawn_ecg, pulse, thompson_tau

TIMES = pulse(90)
ECG = drawn_ecg(TIMES, 90)


def found(*pieces):
    detector = QrsDetector()
    return np.concatenate([detector.feed(piece) for piece in pieces])


def assert_beats_at(beats, times, apart_from=(0, 0)):
    def outside(x):
        return x[(x < apart_from[0]) | (x > apart_from[1])]

    np.testing.assert_allclose(outside(beats["at"] / RATE_HZ), outside(times), atol=0.008)


def assert_as_defined(ecg):
    beats, (at, areas) = found(ecg), reference.pan_tompkins(ecg.astype(np.float32))
    assert len(at) > 20
    assert beats["at"].tolist() == at
    np.testing.assert_allclose(beats["area"], areas, rtol=1e-6)


def rough_ecg(seed):
    """Uneven beats and gains, bursts of noise, and a flat interval."""
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(0.25, 1.3, 70))
    ecg = drawn_ecg(times, 60, gains=rng.lognormal(0, 0.5, 70))
    for size_uv in (100, 1000, 50_000):
        ecg[rng.integers(11_000) :][:500] += rng.normal(0, size_uv, 500)
    ecg[rng.integers(9000) :][:2000] = 0
    return ecg


@pytest.mark.parametrize("seed", range(8))
def test_beats_and_areas_match_the_reference_on_rough_signals(seed):
    assert_as_defined(rough_ecg(seed))


@pytest.mark.parametrize("name", ["szdb/sz01.hea", "seizeit2/*/*/ecg/*run-07_ecg.edf"])
def test_beats_and_areas_match_the_reference_on_real_ecg(data, name):
    signal = ecg_signal(60)
    windows, _ = next(cut(signal, stream_of(read_recording(next(data.glob(name))), signal)))
    assert_as_defined(windows.ravel())


@pytest.mark.parametrize("bpm", [30, 72, 150, 200])
@pytest.mark.parametrize("gain", [0.15, 1, 8])
def test_every_beat_is_found_from_the_first(bpm, gain):
    times = pulse(40, bpm)
    assert_beats_at(found(drawn_ecg(times, 40, gains=gain)), times)


def test_a_beats_area_ignores_baseline_wander():
    ecg = drawn_ecg(TIMES, 90, waves=[(0, 0.012, 1000)], noise_uv=0)
    wander = 200 * np.sin(2 * np.pi * 0.05 * np.arange(len(ecg)) / RATE_HZ)
    area = 1000 * 0.012 * np.sqrt(2 * np.pi)
    np.testing.assert_allclose(found(ecg + wander)["area"], [area] * len(TIMES), rtol=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_an_inverted_lead_gives_the_same_beats(seed):
    assert np.array_equal(found(-rough_ecg(seed)), found(rough_ecg(seed)))


@settings(max_examples=25)
@given(st.integers(0, 3), st.lists(st.integers(0, SPAN), max_size=30))
def test_beats_do_not_depend_on_the_block_boundaries(seed, cuts):
    ecg = rough_ecg(seed)
    assert np.array_equal(found(*np.split(ecg, sorted(cuts))), found(ecg))


def test_the_peak_does_not_alternate_between_r_and_s_waves_of_similar_size():
    s_waves = drawn_ecg(TIMES, 90, gains=1 - 0.2 * np.cos(TIMES), waves=[(0.04, 0.011, -1000)])
    beats = found(drawn_ecg(TIMES, 90, waves=WAVES[2:3]) + s_waves)
    assert np.ptp((beats["at"] / RATE_HZ - TIMES)[TIMES > 4]) < 0.015


def test_a_t_wave_as_tall_as_the_r_wave_is_no_beat():
    assert_beats_at(found(drawn_ecg(TIMES, 90, waves=[*WAVES[:4], (0.28, 0.045, 1000)])), TIMES)


def test_a_small_beat_is_found_by_searching_back():
    gains = np.where(np.arange(len(TIMES)) % 20 == 19, 0.44, 1)
    assert_beats_at(found(drawn_ecg(TIMES, 90, gains=gains)), TIMES)


@pytest.mark.parametrize(("gain", "settled_s"), [(0.1, 30), (10, 40)])
def test_qrs_detection_adapts_to_a_change_of_gain(gain, settled_s):
    ecg = drawn_ecg(TIMES, 90, gains=np.where(TIMES > 30, gain, 1))
    assert_beats_at(found(ecg), TIMES, apart_from=(30, settled_s))


@pytest.mark.parametrize("size_uv", [3000, 1e9, np.inf, np.nan])
@pytest.mark.parametrize("onset_s", [0, 30])
def test_qrs_detection_recovers_from_an_artefact(size_uv, onset_s):
    ecg = ECG.copy()
    ecg[onset_s * RATE_HZ :][:1000] = size_uv * np.random.default_rng(1).normal(size=1000)
    assert_beats_at(found(ecg), TIMES, apart_from=(onset_s - 0.5, onset_s + 10))


@pytest.mark.parametrize(("noise_uv", "hum_uv"), [(0, 0), (10, 0), (5, 300)])
def test_no_beats_are_detected_while_the_lead_is_off_and_all_after(noise_uv, hum_uv):
    times = TIMES[(TIMES < 20) | (TIMES > 50)]
    ecg = drawn_ecg(times, 90, noise_uv=noise_uv)
    hum = hum_uv * np.sin(2 * np.pi * 50 * np.arange(len(ecg)) / RATE_HZ)
    beats = found(ecg + hum)
    assert len(beats) == len(times)
    np.testing.assert_allclose(beats["at"] / RATE_HZ, times, atol=0.02)


def test_times_after_a_gap_include_its_length():
    signal = ecg_signal()
    samples = to_samples(ECG + 40_000, signal.uv_per_count)[:, None]
    beats = np.concatenate(list(detect_qrs(signal, [samples[:6003], Gap(2001), samples[8004:]])))
    assert_beats_at(beats, TIMES, apart_from=(29.5, 40.4))
    assert not ((beats["at"] > 6003) & (beats["at"] < 8004)).any()


@pytest.mark.parametrize("before", [2**31 - 8192, 2**32 - 8192])
def test_the_sample_counter_may_wrap(before):
    detector = QrsDetector()
    lib.ictus_qrs_feed(detector._state, ffi.NULL, before)
    detector._now = before
    beats = detector.feed(ECG)
    assert np.array_equal(detector.kept(), beats[beats["at"] >= before + len(ECG) - SPAN])
    beats["at"] -= before
    assert np.array_equal(beats, found(ECG))


def test_a_gap_of_the_counters_whole_range_leaves_no_beat():
    detector = QrsDetector()
    detector.feed(ECG)
    lib.ictus_qrs_feed(detector._state, ffi.NULL, 2**32 - 1)
    assert len(detector.kept()) == 0


def test_the_fastest_beats_fit_and_only_the_last_minute_is_kept():
    detector = QrsDetector()
    beats = detector.feed(np.tile(np.pad([500, 1000, 500], (0, 38)), 900))
    assert len(beats) > 890
    assert np.array_equal(detector.kept(), beats[beats["at"] >= 41 * 900 - SPAN])
    detector.feed(np.zeros(SPAN))
    assert len(detector.kept()) == 0


def test_the_ecg_filter_is_scipys_band_pass():
    signal = ecg_signal(60)
    samples = to_samples(ECG[:SPAN] + 7000, signal.uv_per_count)
    ((windows, faults),) = cut(signal, [samples[:, None]])
    expected = (samples - samples[0]) * signal.uv_per_count
    for edge_hz, kind in ((0.5, "highpass"), (60, "lowpass")):
        expected = scipy_signal.lfilter(*scipy_signal.butter(2, edge_hz, kind, fs=200), expected)
    np.testing.assert_allclose(windows.ravel(), expected, atol=0.5)
    assert not faults.any()


def test_a_step_must_divide_the_minute():
    with pytest.raises(IctusError, match="choose 60, 30, 20, 15, 12, 10, "):
        ecg_signal(7)


@settings(max_examples=60)
@given(st.lists(st.integers(150, 170) | st.integers(40, 900), max_size=70))
def test_the_tau_test_matches_the_reference(intervals):
    kept = thompson_tau(np.array(intervals, int))
    assert np.array_equal(kept, reference.thompson_tau(intervals))


@pytest.mark.parametrize("n", [3, 4, 5, 6, 7, 8, 12, 30, 150, 299])
def test_the_tau_threshold_matches_students_t(n):
    t = stats.t.ppf(0.975, n - 2)
    tau = t * (n - 1) / np.sqrt(n * (n - 2 + t**2))
    others, outcomes = np.linspace(194, 206, n - 1).round().astype(int), set()
    for last in range(206, 400):
        x = np.append(others, last)
        outcomes.add(expected := (last - x.mean()) / x.std(ddof=1) <= tau)
        assert thompson_tau(x)[-1] == expected
    assert outcomes == {True, False}
