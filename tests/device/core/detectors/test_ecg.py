from dataclasses import replace

import numpy as np
import pytest

from ictus_device._core import lib
from ictus_device.pipeline import decide
from ictus_device.qrs import detect_qrs
from ictus_device.stream import Gap, split
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE, Fault
from ictus_trainer.detectors.ecg import LEVEL_LENGTHS
from tests.reference.hrv import hrv_features
from tests.support.ecg_signals import thompson_tau
from tests.support.factories import (
    ECG_RATE,
    ECG_SIGNAL,
    decisions_and_vectors,
    pulse_model,
    states,
    synthetic_ecg,
    trainers_vectors,
)

ONE = lib.ICTUS_HRV_ONE
SEIZURE_FREE = synthetic_ecg(240, None)


def test_a_vector_has_the_features_of_the_beats_that_pass_the_tau_test():
    ecg = SEIZURE_FREE[: ECG_SIGNAL.window].copy()
    ecg[4000:4250] = ecg[4000]  # a beat goes missing
    beats = np.concatenate(list(detect_qrs(ECG_SIGNAL, [ecg])))
    intervals = np.diff(beats["at"])
    kept = thompson_tau(intervals)
    assert intervals[kept].max() < intervals.max() * 0.7
    normal = beats[1:][kept]
    expected = hrv_features(
        normal["at"] / ECG_RATE, 5.0 * intervals[kept], normal["area"].astype(float)
    )
    (vector,) = trainers_vectors([ecg]) / ONE
    assert np.delete(vector, np.s_[10:20]) == pytest.approx(list(expected.values()), abs=2 / ONE)
    assert not vector[10:20].any()  # the deltas start at 0


def test_tachycardia_is_detected_with_either_lead_polarity():
    ecg = synthetic_ecg()
    decisions = decide(pulse_model(), [ecg])
    assert states(decisions[:6]) == "o" * 6  # before the seizure
    assert states(decisions[12:]) == "a" * 7  # with 35 s of it, or more
    assert np.array_equal(decide(pulse_model(), [-ecg]), decisions)
    assert np.array_equal(decide(pulse_model(), split([ecg], 97)), decisions)


def test_a_lead_that_comes_off_is_a_fault_until_a_whole_window_is_clean():
    ecg = SEIZURE_FREE.copy()
    ecg[70 * ECG_RATE + 100 : 80 * ECG_RATE - 100] = 0
    assert states(decide(pulse_model(), [ecg])) == "o" * 3 + "f" * 13 + "o" * 21


@pytest.mark.parametrize("hum_uv", [30, 2000])
def test_a_lead_with_only_mains_hum_on_it_has_too_few_beats(hum_uv):
    hum = hum_uv * np.sin(2 * np.pi * 50 * np.arange(90 * ECG_RATE) / ECG_RATE)
    stream = [SEIZURE_FREE[: 70 * ECG_RATE], hum.round().astype(np.int16)[:, None]]
    decisions = decide(pulse_model(), stream)
    assert states(decisions[:3]) == "ooo"
    assert set(decisions["faults"][6:]) == {Fault.BEATS}  # from 20 s after the last beat
    assert set(states(decisions[6:])) == {"f"}
    assert not trainers_vectors(stream)[6:].any()


def test_training_sees_a_boards_vectors_whatever_faults_came_before():
    spiked = SEIZURE_FREE.copy()
    spiked[75 * ECG_RATE : 75 * ECG_RATE + 10] = 30_000
    model, stream = pulse_model(), [spiked, Gap(1000), synthetic_ecg()]
    decisions, vectors = decisions_and_vectors(model, stream)
    assert set(decisions["faults"]) == {0, Fault.RANGE, Fault.LOST}
    anew = np.concatenate([trainers_vectors(stream[:1]), trainers_vectors(stream[2:])])
    assert np.array_equal(vectors[decisions["faults"] == 0], anew)


@pytest.mark.parametrize(
    "changes", [{"rate_hz": 250}, {"window": 6000}, {"decimation": 2}, {"channels": ("A", "B")}]
)
def test_a_model_for_any_other_signal_is_refused(changes):
    with pytest.raises(IctusError, match="out of range"):
        pulse_model(replace(ECG_SIGNAL, **changes))


def test_a_tree_that_reads_past_the_vector_is_refused():
    with pytest.raises(IctusError, match="out of range"):
        pulse_model(last_feature=LEVEL_LENGTHS[1])


@pytest.mark.parametrize("gain", [1, 64])
def test_noise_through_any_filter_is_decided_within_bounds(gain):
    noise = np.random.default_rng(0).integers(-32768, 32768, (90 * ECG_RATE, 1), np.int16)
    signal = replace(ECG_SIGNAL, sections=((gain, 0, 0, -0.99, 0),) * 6, range_uv=1e30)
    decisions = decide(pulse_model(signal), [noise])
    assert len(decisions) == 7
    assert decisions["score"].max() <= SCORE_ONE


def test_an_ecg_model_takes_no_ram_for_a_history():
    model = pulse_model()
    assert model.board_ram_bytes == model.ram_bytes + model.signatures_bytes
