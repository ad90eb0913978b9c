import re

import numpy as np
import pytest

from ictus_device import sources
from ictus_device._core import ffi, lib
from ictus_device.kernels import EGLASS_FEATURES, EGLASS_ONE, eglass_features, standardise
from ictus_device.memory import allocate, pointer
from ictus_device.pipeline import cut
from ictus_device.sources import CORE
from ictus_device.stream import Gap, split
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.streams import stream_of
from tests.reference import logarithm
from tests.reference.features import BANDS, FINE_BANDS, eglass
from tests.support.factories import TOTAL_POWER, loudness_model, signal_of, synthetic_eeg

SIGNAL = signal_of("forest")
LOST, FLAT = 1, 2

# Two units in the last place of Q5.10, as docs/reference/results.md states.
TOLERANCE = 2 / EGLASS_ONE


def errors_on(stream):
    """Return each feature's name, and its error on every channel of every fault-free window."""
    windows = np.concatenate([w[faults == 0] for w, faults in cut(SIGNAL, stream)])
    expected = [eglass(row) for row in windows.reshape(-1, 1024)]
    found = eglass_features(windows).reshape(len(expected), -1) / EGLASS_ONE
    return list(expected[0]), np.abs(found - [list(each.values()) for each in expected])


def assert_close(names, errors):
    for name, column in zip(names, errors.T, strict=True):
        # These count comparisons, and float32 can decide a near tie the other way.
        counts_ties = "permutation" in name or "sample" in name
        assert np.mean(column > TOLERANCE) <= (0.005 if counts_ties else 0), name


def test_features_match_their_definitions_on_synthetic_eeg():
    assert_close(*errors_on([synthetic_eeg()]))


def test_features_match_their_definitions_on_real_eeg(data):
    paths = [data / "chbmit" / f"{case}/{case}_01.edf" for case in ("chb01", "chb09", "chb15")]
    names, errors = zip(
        *(errors_on(stream_of(open_recording(p), SIGNAL)) for p in paths), strict=True
    )
    assert_close(names[0], np.concatenate(errors))


def test_a_sine_has_its_textbook_power_and_frequency():
    sine = 100 * np.sin(2 * np.pi * 10 * np.arange(1024) / 256)
    found = dict(
        zip(
            eglass(sine + 1e-3 * np.cos(np.arange(1024))),
            eglass_features(sine[None, None])[0] / EGLASS_ONE,
            strict=True,
        )
    )
    assert found["power (8, 12)"] == pytest.approx(np.log2(100**2 / 2), abs=TOLERANCE)
    assert found["relative power (8, 12)"] == 0
    assert found["peak frequency"] == 10
    assert list(found).index("total power") == TOTAL_POWER


def test_the_feature_names_are_in_the_order_of_the_reference():
    bands = ["DELTA", "THETA", "ALPHA", "BETA", "GAMMA", "DC", "SLOW", "SIGMA"]
    fine_bands = ["HIGH_DELTA", "LOW_THETA", "HIGH_THETA", "LOW_BETA", "HIGH_BETA", "MUSCLE"]
    spelt = {"peak frequency": "PEAK_HZ"}
    for name, edges in zip(bands + fine_bands, BANDS + FINE_BANDS, strict=True):
        spelt |= {f"power {edges}": name, f"relative power {edges}": f"RELATIVE_{name}"}
    expected = [
        spelt.get(name, name).replace("0.2", "TIGHT").replace("0.35", "LOOSE").replace(" ", "_")
        for name in eglass(synthetic_eeg()[:1024, 0])
    ]
    enum = re.search(r"(?s)typedef enum \{(.*?)\}", (CORE / "features/eglass.h").read_text())[1]
    assert re.findall(r"ICTUS_EGLASS_(\w+),", enum) == [name.upper() for name in expected]


@pytest.mark.parametrize("value", [0.0, 1e-30, 3e38, np.inf, np.nan])
def test_any_input_gives_features_below_the_top_of_int16(value):
    window = np.full((1, 1, 1024), value, np.float32)
    window[..., ::3] = 0
    assert eglass_features(window).max() < np.iinfo(np.int16).max


def test_standardising_gives_z_scores():
    x = np.random.default_rng(0).normal(5, [[4], [32], [500]], (20, 3, 255))
    waves = standardise(x)
    deviation = np.sqrt(x.var(axis=2, keepdims=True) + 0.25)
    np.testing.assert_allclose(waves, (x - x.mean(axis=2, keepdims=True)) / deviation, atol=1e-5)


@pytest.mark.parametrize("step_s", [1 / 16, 1, 2, 4])
def test_the_forests_wavelet_cache_changes_no_feature(step_s):
    model, eeg = loudness_model(step_s=step_s), synthetic_eeg(60)
    eeg[3000:3600, 1] = 0
    stream = [eeg[:8192], Gap(1024), eeg[9216:]]
    pipeline, ram = ffi.new("ictus_pipeline *"), allocate(model.ram_bytes)
    lib.ictus_pipeline_start(pipeline, model.handle, ram, model.ram_bytes)
    found, decision, unscored = [], ffi.new("ictus_decision *"), ffi.new("bool *")
    for step in split(stream, model.signal.step):
        samples = ffi.NULL if isinstance(step, Gap) else pointer("int16_t", step.copy())
        made = lib.desktop_decide(pipeline, samples, len(step), decision, ffi.NULL, unscored)
        if made and not unscored[0]:
            found.append(ffi.unpack(pipeline.vector, 2 * EGLASS_FEATURES))
    windows, faults = map(np.concatenate, zip(*cut(model.signal, stream), strict=True))
    assert set(faults) == {0, LOST, FLAT}
    assert np.array_equal(found, eglass_features(windows[faults != LOST]))


def test_the_table_of_logarithms_matches_its_reference():
    text = (sources.CORE / "features" / "log2_table.inc").read_text().partition("*/")[2]
    table = np.array(re.findall(r"([\d.]+)f", text), np.float32)
    counts = np.arange(1, len(table) + 1)
    assert np.array_equal(table, logarithm.log2(counts))
    np.testing.assert_allclose(table, np.log2(counts), atol=2e-6)
