"""The recurrent detector in C, against NumPy, onnxruntime and signals with known answers."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logit

from ictus_device.model import DeviceModel
from ictus_device.pipeline import cut, decide, trace
from ictus_device.stream import Gap, to_samples
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE, Fault, State
from ictus_trainer.export.onnx_graph import plain_session
from ictus_trainer.export.onnx_layers import QuantisedGraph
from ictus_trainer.models.model_file import PRETRAINED, load_model
from ictus_trainer.recurrent.spectrogram import band_powers, filter_bank, network_inputs
from tests.support.factories import RATE, UV_PER_COUNT, synthetic_eeg

SHIPPED = load_model(PRETRAINED)
MODEL = SHIPPED.device
SCALE = QuantisedGraph(SHIPPED.onnx).scale_of("embedding")
HOLD_WINDOWS = 30
ADJUSTMENT_AT = 24 + struct.unpack_from("<2I", MODEL.body)[1]


@pytest.fixture(scope="module")
def eeg():
    return synthetic_eeg()


def noise(seconds, uv, seed=0):
    return np.random.default_rng(seed).normal(0, uv, (seconds * RATE, 2))


def test_embeddings_are_onnxruntimes_on_the_trainers_spectrogram(eeg):
    vectors = trace(MODEL, [eeg]).vectors
    seconds = np.concatenate([x for x, _ in cut(replace(MODEL.signal, window=RATE), [eeg])])
    powers = band_powers(np.hstack(seconds)[None], filter_bank()[None])
    holds = np.convolve(np.append(False, SCALE * vectors[:-1, 0] > -1), [1] * HOLD_WINDOWS) > 0
    counts = np.arange(1.0, len(vectors) + 1)
    (inputs,) = network_inputs(powers, counts[None], holds[None, : len(vectors)])

    session, expected = plain_session(SHIPPED.onnx), []
    state = np.zeros((1, session.get_inputs()[1].shape[1]), np.float32)
    for each in inputs:
        embedding, state = session.run(None, {"spectra": each.swapaxes(1, 2)[None], "state": state})
        expected.append(embedding[0] / SCALE)
    errors = np.abs(vectors - np.array(expected))
    assert holds.any()
    assert np.ptp(vectors[:, 0]) > 50
    # In steps of int8. A value that the two round differently lives on in the state.
    assert errors.mean() < 0.3
    assert errors.max() < 3.5


def test_the_score_is_the_sigmoid_of_the_embeddings_first_value(eeg):
    traced = trace(MODEL, [eeg])
    expected = SCORE_ONE * expit(SCALE * traced.vectors[:, 0])
    assert traced.decisions["score"] == pytest.approx(expected, abs=0.7)


def test_the_order_of_the_channels_changes_no_score(eeg):
    assert np.array_equal(decide(MODEL, [eeg])["score"], decide(MODEL, [eeg[:, ::-1]])["score"])


@pytest.mark.parametrize("lost", ["flat", "noise"])
def test_with_one_channel_lost_the_other_is_scored_alone_and_the_fault_shows(eeg, lost):
    damaged = eeg.copy()
    damaged[:, 1] = to_samples(noise(len(eeg) // RATE, 3 * (lost == "noise"))[:, 0], UV_PER_COUNT)
    decisions, twice = decide(MODEL, [damaged]), decide(MODEL, [eeg[:, [0, 0]]])
    assert np.array_equal(decisions["score"], twice["score"])
    assert (decisions["faults"] == Fault.FLAT).all()


def mains(hz, uv, phase):
    return uv * np.sin(2 * np.pi * hz * np.arange(120 * RATE)[:, None] / RATE + phase + [0, 1])


@pytest.mark.parametrize(
    "signal",
    [
        *(noise(600, uv) for uv in (0.7, 1, 3)),
        *(mains(hz, uv, phase) for hz in (50, 60) for uv in (20, 2000) for phase in (0, 1.5)),
        mains(50, 300, 0) + noise(120, 3),
    ],
)
def test_only_noise_or_only_mains_is_always_a_fault(signal):
    decisions = decide(MODEL, [to_samples(signal, UV_PER_COUNT)])
    assert (decisions["state"] == State.FAULT).all()


def test_a_quiet_start_leaves_no_trace_in_the_baseline(eeg):
    quiet = to_samples(noise(20, 3), UV_PER_COUNT) + eeg[0]
    after = decide(MODEL, [quiet, eeg])["score"][20:]
    difference = logit(after / SCORE_ONE) - logit(decide(MODEL, [eeg])["score"] / SCORE_ONE)
    assert np.median(np.abs(difference)) < 0.3


def test_a_dropout_is_scored_and_shown_and_a_gap_is_not_scored(eeg):
    def lose(count):
        return trace(MODEL, [eeg[: 10 * RATE], Gap(count), eeg[10 * RATE + count :]])

    short, long = lose(RATE // 2), lose(RATE // 2 + 1)
    assert not short.unscored.any()
    assert np.flatnonzero(short.decisions["faults"]).tolist() == [7, 8, 9, 10]
    assert np.flatnonzero(long.unscored).tolist() == [7, 8, 9, 10]


@pytest.mark.parametrize(
    ("at", "value"),
    [
        *((0, struct.pack("<I", units)) for units in (0, 30, 257)),
        *((at, struct.pack("<f", x)) for at in range(8, 24, 4) for x in (0, np.nan, np.inf)),
        *((ADJUSTMENT_AT + at, struct.pack("<f", np.nan)) for at in (0, 4, 8)),
        (4, struct.pack("<I", ADJUSTMENT_AT)),
        (ADJUSTMENT_AT + 12, struct.pack("<2H", 2**15, 0)),
        (ADJUSTMENT_AT + 16, struct.pack("<2H", 1000, 0)),
    ],
)
def test_a_body_with_a_bad_header_is_refused(at, value):
    body = MODEL.body[:at] + value + MODEL.body[at + 4 :]
    with pytest.raises(IctusError, match="out of range"):
        DeviceModel.assemble(MODEL.detector_id, MODEL.alarm, MODEL.signal, body, MODEL.signatures)


@pytest.mark.parametrize("change", [{"step": 128}, {"rate_hz": 250}, {"window": 512}])
def test_a_signal_that_the_spectrogram_cannot_read_is_refused(change):
    signal = replace(MODEL.signal, **change)
    with pytest.raises(IctusError, match="out of range"):
        DeviceModel.assemble(MODEL.detector_id, MODEL.alarm, signal, MODEL.body, MODEL.signatures)
