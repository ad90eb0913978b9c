"""Every command on tables and gzip, the options that they need, and gaps from file to decision."""

import gzip
import json
import re
from datetime import datetime

import numpy as np
import pytest

from ictus_device.pipeline import decide
from ictus_device.stream import Gap, split
from ictus_trainer.detectors import by_name
from ictus_trainer.evaluation.cache import recording_digest
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.training import examples_of
from tests.support.ecg_signals import drawn_ecg, pulse
from tests.support.factories import (
    RATE,
    UV_PER_COUNT,
    read_table,
    signal_of,
    synthetic_eeg,
    write_edf,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EEG = synthetic_eeg(70, Span(30, 25)) * UV_PER_COUNT
OPTIONS = ("--rate", RATE, "--unit", "mV", "--channels", "F7,T7,-,F8,T8")


def save(path, columns, header=""):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.column_stack(columns), "%.8g", ",", header=header, comments="")
    return path


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """Two gzipped tables in millivolts, with no header, and their annotations."""
    folder = tmp_path_factory.mktemp("bare")
    left, right = EEG.T / 2000
    for name in "ab":
        save(folder / f"{name}.csv.gz", [left, -left, 0 * left, right, -right])
    (folder / "seizures.csv").write_text("file,onset,duration\na,30,25\nb,30,25\n")
    return folder


@pytest.mark.parametrize("command", [["detect"], ["replay", "--port", "virtual"]])
def test_a_table_gives_the_decisions_of_its_samples(ictus, bare, tmp_path, command):
    outcome = ictus(*command, bare, *OPTIONS, "--out", tmp_path)
    expected = decide(load_model(PRETRAINED).device, [np.int16(EEG / UV_PER_COUNT)])
    scores = [float(row["score"]) for row in read_table(tmp_path / "b_windows.tsv")]
    assert scores == pytest.approx(expected["score"] / 10_000)
    assert "labelled seizure from 30 to 55 s" in outcome.out


def test_train_evaluate_personalise_label_and_inspect_read_tables(ictus, bare, tmp_path):
    forest = ("--detector", "forest", "--trees", 3, *OPTIONS)
    ictus("train", bare, *forest, "--out", tmp_path / "m.ictus")
    assert load_model(tmp_path / "m.ictus").device.signal.channels == ("F7-T7", "F8-T8")
    scored = ictus(
        "evaluate", bare, *forest, "--scheme", "personal", "--jobs", 1, "--out", tmp_path
    )
    assert json.loads((tmp_path / "scores.json").read_text())["overall"]["gmean"] > 0.8, scored.out
    taught = ictus("personalise", bare, *OPTIONS, "--out", tmp_path / "p.ictus")
    assert "learned 2 seizures" in taught.out
    found = json.loads(ictus("label", bare / "a.csv.gz", *OPTIONS, "--length", 25, "--json").out)
    assert found["onset"] == pytest.approx(30, abs=4)
    held = json.loads(ictus("inspect", bare / "a.csv.gz", *OPTIONS, "--json").out)
    assert held["channels"][3] == {"label": "F8", "rate_hz": RATE, "unit": "mV"}


def test_beats_takes_a_table_and_the_lead_that_is_named(ictus, tmp_path):
    times = pulse(12)
    path = save(tmp_path / "a.csv", [np.zeros(2400), drawn_ecg(times, 12)], "I (uV),V5 (uV)")
    printed = ictus("beats", path, "--rate", 200, "--channels", "v5").out
    np.testing.assert_allclose(np.array(printed.splitlines(), float), times, atol=0.008)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (OPTIONS[2:], "does not say its sampling rate; give --rate"),
        (OPTIONS[:4], "names an electrode; name them in order, as with --channels"),
        ((*OPTIONS[:2], *OPTIONS[4:]), "is not stated; give --unit"),
        ((*OPTIONS[:5], "F7,T7,F8,T8,O1,O2"), "lists 6 names for its 5 signals"),
        ((*OPTIONS[:5], "F7,T7,T8,F8,T8"), "both 'T8' but differ; .* --channels 5=-"),
        (("--rate", "nan"), "not a sampling rate"),
        (("--unit", "counts"), "no voltage"),
    ],
)
def test_an_ambiguous_tables_error_names_the_option_to_give(
    refusal, bare, tmp_path, options, message
):
    refused = refusal("detect", bare / "a.csv.gz", *options, "--out", tmp_path)
    assert all(part in refused for part in message.split(".*")), refused


def test_options_override_an_edf_files_channel_names_and_unit(ictus, tmp_path):
    signals = [("F7-T7", -EEG[:, 0]), ("F7-T7", EEG[:, 0]), ("right", EEG[:, 1])]
    path = write_edf(tmp_path / "a.edf", signals, unit="")
    recording = open_recording(path, Overrides(unit="uV", channels=("1=-", "Right=F8-T8")))
    (samples,) = stream_of(recording, signal_of("forest"))
    assert np.array_equal(np.asarray(samples) * UV_PER_COUNT, EEG)
    assert recording_digest(recording) != recording_digest(open_recording(path))
    assert "names of their own" in ictus("inspect", path, "--channels", "F8,T8,Cz").err


def test_detect_reads_openbci_and_emotiv_files(ictus, data, tmp_path):
    folders = [data / "formats" / name for name in ("openbci", "emotiv")]
    ictus("detect", *folders, "--rate", 128, "--channels", "F7,T7,F8,T8", "--out", tmp_path)
    windows = [read_table(tmp_path / f"{x}_windows.tsv") for x in ("gui-v6", "legacy", "signal-3")]
    assert windows[0] == windows[1]
    assert list(map(len, windows)) == [27, 27, 17]


@pytest.fixture(scope="module")
def gapped(tmp_path_factory):
    """A table that lacks its rows from 10.3 to 20 s, and one signal's sample at 60.5 s."""
    rows = np.column_stack([np.arange(len(EEG)) / RATE, EEG])
    rows[round(60.5 * RATE), 1] = np.nan
    rows = np.delete(rows, range(round(10.3 * RATE), 20 * RATE), axis=0)
    return save(tmp_path_factory.mktemp("gapped") / "a.csv", [rows], "t,F7-T7 (uV),F8-T8 (uV)")


def test_a_gap_is_a_fault_and_restarts_the_detector(ictus, gapped, tmp_path):
    ictus("detect", gapped, "--model", "pretrained-1", "--out", tmp_path / "desktop")
    ictus(
        "replay",
        gapped,
        "--model",
        "pretrained-1",
        "--port",
        "virtual",
        "--out",
        tmp_path / "board",
    )
    rows = read_table(tmp_path / "desktop/a_windows.tsv")
    assert rows == read_table(tmp_path / "board/a_windows.tsv")
    unscored = [float(row["onset"]) for row in rows if row["state"] == "fault"]
    assert unscored[:13] == list(range(7, 20))
    assert {*unscored[13:]} <= {57, 58, 59, 60}  # an alarm that is sounding outranks a fault

    model = load_model(PRETRAINED_1).device
    whole = decide(model, stream_of(open_recording(gapped), model.signal))
    restarted = decide(model, [np.int16(EEG[20 * RATE : 60 * RATE] / UV_PER_COUNT)])
    fields = ["score", "seizure", "state"]
    assert whole[20:57][fields].tolist() == restarted[fields].tolist()
    assert np.flatnonzero(whole["faults"]).tolist() == [*range(7, 20), *range(57, 61)]


def test_training_skips_windows_over_a_gap_and_restarts_after_it(gapped, tmp_path):
    after = save(tmp_path / "after.csv", [EEG[20 * RATE : 60 * RATE]], "F7-T7 uV,F8-T8 uV")
    whole, restarted = (
        examples_of(
            open_recording(x, Overrides(RATE)), by_name("forest").trainer(), signal_of("forest")
        )
        for x in (gapped, after)
    )
    assert len(whole.inputs) == 67 - 13 - 4
    assert np.array_equal(whole.inputs[7:44], restarted.inputs)


@pytest.mark.parametrize("row", ["", "{t},nan,1\n"], ids=["no row", "no value"])
def test_a_loss_shorter_than_the_models_sample_is_a_gap_too(tmp_path, row):
    lines = [(row if n == 1000 else "{t},{t},-{t}\n").format(t=n / 1024) for n in range(2048)]
    (tmp_path / "a").write_bytes(gzip.compress("".join(["t,F7-T7 uV,F8-T8 uV\n", *lines]).encode()))
    pieces = list(split(stream_of(open_recording(tmp_path / "a"), signal_of("forest")), 999))
    assert [isinstance(each, Gap) for each in pieces] == [False, True, False]
    assert (len(pieces[0]), sum(map(len, pieces))) == (250, 512)


def test_a_report_gives_the_time_of_day_from_openbcis_timestamps(ictus, tmp_path):
    began = datetime(2027, 3, 4, 22, 58).timestamp()
    eeg = synthetic_eeg(60) * 0.25
    lines = ["%OpenBCI Raw EXG Data", "%Number of channels = 2", "%Sample Rate = 256 Hz"]
    lines += ["Sample Index, EXG Channel 0, EXG Channel 1, Timestamp"]
    lines += [f"{n % 256}, {a}, {b}, {began + n / 256:.4f}" for n, (a, b) in enumerate(eeg)]
    (path := tmp_path / "OpenBCI-RAW.txt").write_text("\n".join(lines))
    ictus("detect", path, "--channels", "F7-T7,F8-T8", "--out", tmp_path)
    assert re.search(r"22:58:[1-5]\d", (tmp_path / "report.html").read_text(encoding="utf-8"))
