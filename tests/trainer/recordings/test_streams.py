import numpy as np
import pytest

from ictus_device.pipeline import decide
from ictus_device.stream import Gap
from ictus_protocol import IctusError
from ictus_trainer.recordings.formats.edf import read_edf
from ictus_trainer.recordings.resampling import Resampler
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


def resample(x, from_hz, to_hz, count):
    resampler, wanted = Resampler(from_hz, to_hz, len(x)), range(count)
    return resampler.apply(x[resampler.sources(wanted)], wanted, x[0])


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
    pairs = {label: pair.split(" ") for label, pair in montage.items()}
    path = write_edf(tmp_path / "a.edf", {label: AT[a] - AT[b] for label, (a, b) in pairs.items()})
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
def test_a_channel_that_cannot_be_known_is_refused(tmp_path, signals, unit, message):
    with pytest.raises(IctusError, match=message):
        microvolts(write_edf(tmp_path / "a.edf", signals, unit=unit))


def test_twins_that_part_late_are_refused_when_the_stream_gets_there(tmp_path):
    twin = BIPOLAR["F8-T8"].copy()
    twin[-1] = twin[0]
    with pytest.raises(IctusError, match="signals 2 and 3 are both 'F8-T8'"):
        microvolts(write_edf(tmp_path / "a.edf", [*BIPOLAR.items(), ("F8-T8", twin)]))


@pytest.mark.parametrize("command", [["detect"], ["replay", "--port", "virtual"]])
def test_the_next_recording_runs_after_one_that_fails_partway(
    ictus, model_files, tmp_path, command
):
    twin = BIPOLAR["F8-T8"].copy()
    twin[-1] = twin[0]
    bad = write_edf(tmp_path / "a.edf", [*BIPOLAR.items(), ("F8-T8", twin)])
    good, out = write_edf(tmp_path / "b.edf", BIPOLAR), tmp_path / "out"
    outcome = ictus(
        *command, bad, good, "--model", model_files["forest"], "--out", out, check=False
    )
    assert (outcome.status, "are both 'F8-T8'" in outcome.err) == (1, True)
    assert len(read_table(out / "b_windows.tsv")) == 17


def test_a_rate_too_far_from_the_models_is_refused(tmp_path):
    with pytest.raises(IctusError, match=r"the rate of 'F7-T7' is 0\.125 Hz"):
        microvolts(write_edf(tmp_path / "a.edf", BIPOLAR, rate=0.125))


def test_a_channel_that_is_there_twice_alike_is_no_problem(tmp_path):
    path = write_edf(tmp_path / "a.edf", [*BIPOLAR.items(), ("F8-T8", BIPOLAR["F8-T8"])])
    np.testing.assert_allclose(microvolts(path), list(BIPOLAR.values()), atol=0.15)


def test_a_gap_in_the_file_is_a_gap_in_the_stream(tmp_path):
    path = write_gapped_edf(tmp_path / "a.edf", BIPOLAR, after_s=12, gap_s=30)
    before, gap, after = stream_of(read_edf(path), SIGNAL)
    assert (len(before), gap, len(after)) == (12 * RATE, Gap(30 * RATE), 8 * RATE)


def test_a_railed_electrode_is_a_fault_though_its_pair_is_alive(tmp_path):
    signals = {name: AT[name] / 5 for name in ("F7", "T7", "F8", "T8")}
    signals["T8"][10 * RATE :] = 40
    stream = stream_of(read_edf(write_edf(tmp_path / "a.edf", signals)), SIGNAL)
    assert states(decide(loudness_model(), stream)) == "o" * 8 + "f" * 9


@pytest.mark.parametrize("from_hz", [128, 200, 250, 500, 512, 1000, 173.61])
def test_resampling_keeps_a_wave_on_a_large_offset_and_only_delays_it(from_hz):
    def wave(times_s):
        return 60_000 + 100 * np.sin(2 * np.pi * 11 * times_s)

    found = resample(wave(np.arange(round(8 * from_hz)) / from_hz), from_hz, RATE, 7 * RATE)
    expected = wave(np.arange(7 * RATE) / RATE - 10 / min(from_hz, RATE))
    np.testing.assert_allclose(found[RATE:], expected[RATE:], rtol=0, atol=0.5)


def test_resampling_stops_what_would_alias():
    hum = 100 * np.sin(2 * np.pi * 250 * np.arange(4000) / 1000)
    assert np.abs(resample(hum, 1000, RATE, 4 * RATE)[RATE:]).max() < 0.1


def test_resampling_uses_no_later_sample():
    x = np.random.default_rng(0).normal(size=2000)
    changed = np.concatenate([x[:1000], -x[1000:]])
    assert np.array_equal(*(resample(each, 500, RATE, 2 * RATE) for each in (x, changed)))
