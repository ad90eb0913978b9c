"""Deriving a model's channels from a recording."""

import numpy as np
import pytest

from ictus_device.pipeline import decide
from ictus_device.stream import Gap
from ictus_protocol import IctusError
from ictus_trainer.recordings.formats.edf import read_edf
from ictus_trainer.recordings.streams import stream_of
from tests.support.factories import (
    RATE,
    UV_PER_COUNT,
    loudness_model,
    read_table,
    signal_of,
    states,
    write_edf,
    write_gapped_edf,
)

SIGNAL = signal_of("forest")
NAMES = ("F7", "T7", "F8", "T8", "Fp1", "CS2", "")
AT = dict(zip(NAMES, np.random.default_rng(0).normal(0, 50, (7, 20 * RATE)), strict=True))
BIPOLAR = {"F7-T7": AT["F7"] - AT["T7"], "F8-T8": AT["F8"] - AT["T8"]}


def microvolts(path):
    (samples,) = stream_of(read_edf(path), SIGNAL)
    return np.transpose(samples) * UV_PER_COUNT


@pytest.mark.parametrize(
    "montage",
    [
        {"F8-T8": "F8 T8", "F7-T7": "F7 T7"},
        {"T3-F7": "T7 F7", "f8-t4": "F8 T8"},
        {"EEG F7-Ref": "F7 ", "EEG T3-Ref": "T7 ", "EEG F8-Ref": "F8 ", "EEG T4-Ref": "T8 "},
        {"F7..": "F7 ", "T7..": "T7 ", "F8..": "F8 ", "T8..": "T8 ", "-": "CS2 "},
        {"F7_T7": "F7 T7", "EEG.F8.T8": "F8 T8"},
        {f"{name}-CS2": f"{name} CS2" for name in ("F7", "T7", "F8", "T8")},
        {"FP1-F7": "Fp1 F7", "FP1-T7": "Fp1 T7", "F8-T8-0": "F8 T8"},
    ],
    ids=lambda montage: next(iter(montage)),
)
def test_any_montage_with_the_electrodes_gives_the_same_channels(tmp_path, montage):
    pairs = {name: pair.split(" ") for name, pair in montage.items()}
    path = write_edf(tmp_path / "a.edf", {name: AT[a] - AT[b] for name, (a, b) in pairs.items()})
    np.testing.assert_allclose(microvolts(path), list(BIPOLAR.values()), atol=0.15)


@pytest.mark.parametrize(("unit", "size"), [("mV", 1e3), ("V", 1e6), ("UV", 1)])
def test_units_are_converted(tmp_path, unit, size):
    path = write_edf(tmp_path / "a.edf", {k: x / size for k, x in BIPOLAR.items()}, unit=unit)
    np.testing.assert_allclose(microvolts(path), list(BIPOLAR.values()), atol=0.15)


@pytest.mark.parametrize(
    ("signals", "unit", "message"),
    [
        ({"F7-T7": AT["F7"], "F8-Cz": AT["F8"]}, "uV", "F8-T8 is missing .* 'F7-T7', 'F8-Cz'"),
        (BIPOLAR, "counts", "the unit of 'F7-T7' is 'counts'"),
        ([*BIPOLAR.items(), ("F8-T8", AT["F8"])], "uV", "signals 2 and 3 are both 'F8-T8'"),
    ],
)
def test_a_missing_unitless_or_ambiguous_channel_is_refused(tmp_path, signals, unit, message):
    with pytest.raises(IctusError, match=message):
        microvolts(write_edf(tmp_path / "a.edf", signals, unit=unit))


def test_duplicate_channels_that_differ_late_are_refused_while_streaming(tmp_path):
    duplicate = BIPOLAR["F8-T8"].copy()
    duplicate[-1] = duplicate[0]
    with pytest.raises(IctusError, match="signals 2 and 3 are both 'F8-T8'"):
        microvolts(write_edf(tmp_path / "a.edf", [*BIPOLAR.items(), ("F8-T8", duplicate)]))


@pytest.mark.parametrize("command", [["detect"], ["replay", "--port", "virtual"]])
def test_the_next_recording_runs_after_one_that_fails_partway(
    ictus, model_files, tmp_path, command
):
    duplicate = BIPOLAR["F8-T8"].copy()
    duplicate[-1] = duplicate[0]
    bad = write_edf(tmp_path / "a.edf", [*BIPOLAR.items(), ("F8-T8", duplicate)])
    good, out = write_edf(tmp_path / "b.edf", BIPOLAR), tmp_path / "out"
    outcome = ictus(
        *command, bad, good, "--model", model_files["forest"], "--out", out, check=False
    )
    assert (outcome.status, "are both 'F8-T8'" in outcome.err) == (1, True)
    assert len(read_table(out / "b_windows.tsv")) == 17


def test_a_rate_too_far_from_the_models_is_refused(tmp_path):
    with pytest.raises(IctusError, match=r"the rate of 'F7-T7' is 0\.125 Hz"):
        microvolts(write_edf(tmp_path / "a.edf", BIPOLAR, rate=0.125))


def test_identical_duplicate_channels_are_accepted(tmp_path):
    path = write_edf(tmp_path / "a.edf", [*BIPOLAR.items(), ("F8-T8", BIPOLAR["F8-T8"])])
    np.testing.assert_allclose(microvolts(path), list(BIPOLAR.values()), atol=0.15)


def test_a_gap_in_the_file_is_a_gap_in_the_stream(tmp_path):
    path = write_gapped_edf(tmp_path / "a.edf", BIPOLAR, after_s=12, gap_s=30)
    before, gap, after = stream_of(read_edf(path), SIGNAL)
    assert (len(before), gap, len(after)) == (12 * RATE, Gap(30 * RATE), 8 * RATE)


def test_a_railed_electrode_is_a_fault_though_the_other_of_its_pair_is_not(tmp_path):
    signals = {name: AT[name] / 5 for name in ("F7", "T7", "F8", "T8")}
    signals["T8"][10 * RATE :] = 40
    stream = stream_of(read_edf(write_edf(tmp_path / "a.edf", signals)), SIGNAL)
    assert states(decide(loudness_model(), stream)) == "o" * 8 + "f" * 9
