import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus_device._core import ffi, lib
from ictus_device.kernels import (
    EGLASS_ONE,
    dequantise_features,
    eglass_features,
    quantise_features,
)
from ictus_device.learning import HISTORY_S, ROW, History
from ictus_device.pipeline import cut
from ictus_device.stream import Gap
from ictus_trainer.labeling import labeler_signal
from ictus_trainer.models.model_file import PRETRAINED, load_model
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.recording import Span
from ictus_trainer.recordings.streams import stream_of
from tests.reference import labeling
from tests.reference.features import eglass
from tests.support.factories import RATE, loudness_model, synthetic_eeg
from tests.support.recorders import record

SIGNAL = labeler_signal()


def history(*stream, seconds=3600):
    return History(SIGNAL, stream, seconds)


def recorded_rows(model, stream):
    return record(model, stream).rows


def assert_found(result, seizure, within_s=3):
    assert result.stands_out
    assert (result.onset_s, result.end_s) == pytest.approx(
        (seizure.onset_s, seizure.end_s), abs=within_s
    )


def test_a_row_holds_the_papers_ten_features_interpolated_between_its_sides_turns():
    eeg = synthetic_eeg()
    ((windows, _),) = cut(SIGNAL, [eeg])
    sides = [[eglass(each) for each in window] for window in windows]
    expected = np.array([[each[side][name] for side, name in labeling.FEATURES] for each in sides])
    seconds = np.arange(len(expected))
    for column, (side, _) in enumerate(labeling.FEATURES):
        turns = np.union1d(0, seconds[2 * side :: 4])
        expected[:, column] = np.interp(seconds, turns, expected[turns, column])
    lows, steps = np.array([-2, -21, -2, -21, *[0] * 6]), np.array([12] * 4 + [32] * 6)
    errors = np.abs(history(eeg).rows["codes"] - (expected - lows) * steps)
    assert np.mean(errors > 0.6) < 0.01  # float32 can decide a near tie the other way


def test_every_detector_leaves_the_same_history(models, detector):
    stream = (synthetic_eeg(), Gap(700), synthetic_eeg(20, None))
    model = models[detector].device
    assert np.array_equal(recorded_rows(model, stream), History(SIGNAL, stream, 3600, model).rows)


def test_a_history_from_the_shipped_models_scores_has_a_boards_calm_rows():
    model, stream = load_model(PRETRAINED).device, [synthetic_eeg(120, Span(70, 30))]
    rows = History(SIGNAL, stream, HISTORY_S, model).rows
    assert np.array_equal(rows, recorded_rows(model, stream))
    calm = rows["flags"] == lib.ICTUS_ROW_CALM
    assert calm[20:60].mean() > 0.75
    assert not calm[78:95].any()


def test_nothing_stands_out_of_rows_that_the_detector_found_calm():
    made = history(synthetic_eeg(300, Span(200, 50)))
    assert made.search(50).stands_out
    np.frombuffer(ffi.buffer(made._rows), ROW)["flags"] = lib.ICTUS_ROW_CALM
    found = made.search(50)
    assert found is None or not found.stands_out


@pytest.mark.parametrize("channels", [("F8-T8",), ("F8-T8", "F7-T7"), ("C4-P4", "C3-P3")])
def test_a_history_from_a_signal_alone_takes_the_same_sides_as_a_board(channels):
    stream = [synthetic_eeg()[:, : len(channels)]]
    expected = recorded_rows(loudness_model(channels=channels), stream)
    assert np.array_equal(History(labeler_signal(channels), stream, HISTORY_S).rows, expected)


def test_a_byte_keeps_each_feature_of_real_eeg_within_a_sixteenth(data):
    stream = stream_of(open_recording(data / "chbmit/chb01/chb01_01.edf"), SIGNAL)
    features = np.concatenate([eglass_features(each) for each, _ in cut(SIGNAL, stream)])
    errors = np.abs(dequantise_features(quantise_features(features)) - features) / EGLASS_ONE
    assert np.mean(errors > 1 / 16 + 1 / EGLASS_ONE) < 0.001


@settings(max_examples=30)
@given(st.integers(0, 99), st.integers(4, 40), st.integers(45, 150), st.booleans())
def test_the_published_search_matches_the_reference(seed, length, kept, ictal):
    made = history(synthetic_eeg(130, Span(90, 20) if ictal else None, seed), seconds=kept)
    norms = labeling.norms(labeling.stored_values(made.rows["codes"]), length)
    found = made.search(length, published=True)
    first_second = 127 - len(made.rows)
    assert (found.onset_s - 2 - first_second, found.end_s - found.onset_s) == (
        norms.argmax(),
        length,
    )


def test_the_published_search_matches_the_reference_on_real_eeg(data):
    paths = sorted((data / "chbmit" / "chb03").glob("*.edf"))
    made = history(*(stream_of(open_recording(path), SIGNAL)[0] for path in paths))
    norms = labeling.norms(labeling.stored_values(made.rows["codes"]), 57)
    assert made.search(57, published=True).onset_s - 2 == norms.argmax()


@pytest.mark.parametrize(
    "seizure", [Span(200, 20), Span(200, 50), Span(200, 130), Span(0, 40), Span(560, 40)]
)
def test_the_fitted_search_finds_the_seizures_own_start_and_end(seizure):
    assert_found(history(synthetic_eeg(600, seizure)).search(50), seizure, within_s=4)


def test_a_seizure_that_fills_half_of_a_short_history_is_found():
    assert_found(history(synthetic_eeg(80, Span(30, 40))).search(40), Span(30, 40))


def knocks(eeg, rng):
    for at in rng.integers(400 * RATE, 440 * RATE, 12):
        eeg[at : at + 60] += (4000 * np.exp(-np.arange(60) / 15)).astype(np.int16)[:, None]


def sway(eeg, rng):
    eeg[400 * RATE : 440 * RATE] += (4000 * np.sin(np.arange(40 * RATE) * 2 * np.pi / RATE)).astype(
        np.int16
    )[:, None]


def burst(eeg, rng):
    eeg[400 * RATE : 404 * RATE] += rng.normal(0, 2500, (4 * RATE, 2)).astype(np.int16)


def overload(eeg, rng):
    eeg[400 * RATE : 440 * RATE] += (
        20000 * np.sin(np.arange(40 * RATE) * 10 * np.pi / RATE)
    ).astype(np.int16)[:, None]


@pytest.mark.parametrize("add_artefact", [knocks, sway, burst, overload])
def test_an_artefact_larger_than_the_seizure_is_never_taken_for_one(add_artefact):
    seizure = Span(100, 40)
    ictal, free = synthetic_eeg(600, seizure), synthetic_eeg(600, None)
    for eeg in (ictal, free):
        add_artefact(eeg, np.random.default_rng(0))
    assert_found(history(ictal).search(40), seizure)
    assert not history(free).search(40).stands_out


@pytest.mark.parametrize("usual_s", [4, 30, 200, 1800])
def test_nothing_stands_out_of_an_hour_of_background(usual_s):
    assert not history(synthetic_eeg(3600, None)).search(usual_s).stands_out


def test_times_after_a_gap_include_its_length():
    made = history(
        synthetic_eeg(100, None), Gap(300 * RATE), synthetic_eeg(100, Span(30, 40), seed=1)
    )
    assert_found(made.search(40), Span(430, 40))


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("seconds", [1, 4, 10])
def test_too_little_signal_gives_no_result(seconds, published):
    assert history(synthetic_eeg(seconds, None)).search(30, published) is None


def test_an_example_has_every_feature_of_its_own_window_whichever_the_detector(models, detector):
    eeg = synthetic_eeg(400, Span(300, 40))
    ((windows, _),) = cut(SIGNAL, [eeg])
    examples = record(models[detector].device, [eeg]).examples
    assert len(examples) == 144
    assert examples["second"].max() > 380
    expected = quantise_features(eglass_features(windows[examples["second"]]))
    assert np.array_equal(examples["codes"], expected)


def test_a_full_history_takes_few_windows_of_background_and_most_of_a_seizure():
    recorded = record(load_model(PRETRAINED).device, [synthetic_eeg(5400, Span(5000, 60))])
    assert np.count_nonzero((recorded.taken_s >= 3600) & (recorded.taken_s < 4800)) < 1200 / 12
    kept_s = recorded.examples["second"]
    assert np.count_nonzero((kept_s >= 5000) & (kept_s < 5060)) >= 20
    assert np.diff(np.sort(kept_s)).max() < 90
