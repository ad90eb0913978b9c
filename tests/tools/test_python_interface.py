"""The package `ictus`, against its page and against the command line."""

import dataclasses
import doctest
import inspect
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import ictus as api  # the fixture `ictus` is the command line
from dev import api_reference
from ictus_trainer.models.model_file import Model, save_model
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.recording import Span
from tests.support.chains import write_linear_network
from tests.support.factories import RATE, read_table, write_edf, write_gapped_edf
from tests.support.requirements import ROOT, need_toolchain
from tests.tools.alarm_rules import graded_model, write_tone

PAGE = (ROOT / "docs" / "reference" / "python.md").read_text()
NOISE = np.random.default_rng(0).normal(0, 20, 30 * RATE)

POINT = "sensitivity=None, threshold=None, min_duration_s=None"
FITTING = (
    "channels=None, step_s=None, recipe='default', seed=0, trees=None, epochs=None, signatures=None"
)
INPUT = "channels=None, step_s=None, band_hz=None"
# This may grow, and never change or shrink.
SURFACE = {
    "Board": {"name", "install(model)", f"replay(recording, *, realtime=False, {POINT})"},
    "Channel": {"label", "rate_hz", "unit"},
    "Decision": {"onset_s", "score", "state"},
    "Detection": {
        *("alarms", "alarm_ends", "onsets_s", "scores", "states"),
        *("plot(ax=None)", "to_annotations(raw=None)", "to_frame(table='windows')"),
    },
    "Evaluation": {
        "scores",
        "plot(ax=None)",
        "save(folder, *, figures='svg')",
        "to_frame(table='overall')",
    },
    "IctusError": Exception,
    "Model": {"detector", "channels", "window_s", "step_s", "manifest", "save(path)"},
    "Recording": {
        *("path", "patient", "channels", "start", "duration_s", "gaps", "seizures"),
        "samples(channel)",
    },
    "RecordingWarning": UserWarning,
    "Span": {"onset_s", "duration_s", "end_s"},
    "Stream": {"feed(samples)", "detection()"},
    "Windows": {"samples", "is_seizure", "onsets_s"},
    "beats": "beats(recording)",
    "connect": "connect(port=None)",
    "cost": "cost(model, *, board='nucleo-l476rg')",
    "detect": f"detect(recording, *, model=None, {POINT}, confidence=None)",
    "evaluate": "evaluate(recordings, *, detector=None, model=None, scheme=None, folds=7, "
    f"test_only=(), borrow=(), learn=False, mistakes=None, resize=(), {FITTING}, {POINT}, "
    "cache=None, jobs=None, scheduler=None)",
    "export": "export(model, folder, *, library=False, history_s=3600, seizures=12, rejections=12, "
    "clips=16, page_size=4096)",
    "features": "features(recording, *, detector='forest', channels=None, step_s=None)",
    "from_array": "from_array(samples, *, rate_hz, channels, unit, seizures=None, patient=None, "
    "start=None)",
    "from_mne": "from_mne(raw, *, patient=None, stand_in=False, marks=None)",
    "import_network": f"import_network(path, recordings, *, input_rate_hz, {INPUT}, "
    "board='nucleo-l476rg')",
    "label": "label(recording, *, length_s, search='fitted', channels=None)",
    "load_model": "load_model(path=None)",
    "personalise": "personalise(recordings, *, model=None, signatures=None, seizure_free=False, "
    "labels=())",
    "read": "read(path, *, rate_hz=None, channels=None, unit=None, partial=False, stand_in=False, "
    "force_unit=None, marks=None, patient_pattern=None)",
    "train": f"train(recordings, *, detector, {FITTING}, confidence=None, folds=None, borrow=(), "
    "labels=())",
    "windows": f"windows(recording, *, input_rate_hz, window_s, {INPUT})",
}


@pytest.fixture
def nights(patients, ecg_records, tmp_path, monkeypatch):
    """A working folder with the recordings that the examples read."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "eeg").mkdir()
    for night in (1, 2, 3):
        for bids, plain in (("_eeg.edf", ".edf"), ("_events.tsv", "_events.tsv")):
            source = patients / f"sub-a_acq-synthetic_run-0{night}{bids}"
            shutil.copy(source, f"eeg/night{night}{plain}")
    shutil.copy(ecg_records[0], "ecg.edf")
    write_linear_network(tmp_path / "net.onnx")


def call_of(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{function.__name__}{inspect.Signature(bare)}"


def shape_of(thing):
    if not isinstance(thing, type):
        return call_of(thing)
    if issubclass(thing, Exception):
        return thing.__base__
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    members = {name: member for name, member in vars(thing).items() if name[0] != "_"}
    return {each.name for each in fields if each.name[0] != "_"} | {
        call_of(member) if callable(member) else name for name, member in members.items()
    }


def test_the_public_names_and_signatures_are_as_released():
    assert {name: shape_of(getattr(api, name)) for name in api.__all__} == SURFACE
    assert [name for name in dir(api) if name[0] != "_"] == api.__all__
    assert not hasattr(api, "opened")


def test_the_reference_page_is_what_the_docstrings_give():
    assert api_reference.page() == PAGE, "run `python tools/dev/api_reference.py`"
    assert sorted(re.findall(r"(?m)^### (\w+)", PAGE)) == api.__all__


@pytest.mark.parametrize("name", api.__all__)
def test_each_docstring_names_every_argument(name):
    thing = getattr(api, name)
    members = vars(thing).items() if isinstance(thing, type) else ()
    for each in (thing, *(member for key, member in members if key[0] != "_")):
        if "Args:" in (each.__doc__ or ""):
            arguments = {*inspect.signature(each).parameters} - {"self"}
            assert arguments <= {
                *re.findall(r"(?m)^ +(\w+): ", each.__doc__),
                *each.__doc__.split("`"),
            }


@pytest.mark.parametrize("name", [name for name in SURFACE if not isinstance(SURFACE[name], type)])
def test_each_public_name_is_documented_with_examples_that_run(nights, name):
    if name == "cost":
        need_toolchain()
    thing = getattr(api, name)
    members = vars(thing) if isinstance(thing, type) else {}
    public = [thing, *(member for key, member in members.items() if key[0] != "_")]
    assert all(each.__doc__ for each in public)
    for each in filter(callable, public):
        test = doctest.DocTestParser().get_doctest(each.__doc__, {"ictus": api}, name, None, 0)
        failed, attempted = doctest.DocTestRunner().run(test)
        assert (failed, attempted > 0) == (0, True)


def test_the_public_span_is_the_internal_class_and_holds_plain_floats(record):
    assert api.Span is Span
    (seizure,) = api.read(record).seizures
    assert (type(seizure.onset_s), type(seizure.duration_s)) == (float, float)
    with pytest.raises(TypeError):
        sorted([seizure, seizure])


def test_the_reference_pages_examples_run(nights, capsys):
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert capsys.readouterr().out.count("alarm from") == len(names["detection"].alarms)
    (seizure,), (alarm,) = names["recording"].seizures, names["on_the_board"].alarms
    assert seizure.onset_s < alarm.onset_s < seizure.end_s
    assert names["table"].score.tolist() == names["stream"].detection().scores.tolist()


def test_train_and_detect_match_the_command_line(ictus, patients, record, tmp_path):
    paths = sorted(patients.glob("sub-a*.edf"))
    chosen = ("--detector", "knn", "--channels", "f8-t8", "--step", 2, "--seed", 5)
    ictus("train", *paths, *chosen, "--out", tmp_path / "theirs.ictus")
    model = api.train(map(api.read, paths), detector="knn", channels=["f8-t8"], step_s=2, seed=5)
    model.save(str(tmp_path / "ours.ictus"))
    assert (tmp_path / "ours.ictus").read_bytes() == (tmp_path / "theirs.ictus").read_bytes()
    assert (model.detector, model.channels, model.step_s) == ("knn", ("F8-T8",), 2)

    ictus("detect", record, "--model", tmp_path / "theirs.ictus", "--out", tmp_path)
    found = api.detect(api.read(record), model=model)
    (windows,), (events,) = (tmp_path.glob(f"*_{kind}.tsv") for kind in ("windows", "events"))
    assert list(zip(found.onsets_s, found.scores, found.states, strict=True)) == [
        (float(row["onset"]), float(row["score"]), row["state"]) for row in read_table(windows)
    ]
    assert model.window_s == float(read_table(windows)[0]["duration"])
    assert [(alarm.onset_s, alarm.duration_s) for alarm in found.alarms] == [
        (float(row["onset"]), float(row["duration"])) for row in read_table(events)
    ]


def test_a_bare_table_is_read_with_the_command_lines_options(ictus, record, tmp_path):
    source, path = api.read(record), tmp_path / "bare.csv"
    millivolts = np.column_stack([source.samples(name) for name in ("F7-T7", "F8-T8")]) / 1000
    np.savetxt(path, millivolts, "%.6f", ",")
    with pytest.raises(api.IctusError, match="--rate"):
        api.read(path)
    table = api.read(path, rate_hz=RATE, channels=["F7-T7", "F8-T8"], unit="mV")
    assert table.channels[1] == api.Channel(label="F8-T8", rate_hz=RATE, unit="mV")
    np.testing.assert_allclose(table.samples("F8-T8"), millivolts[:, 1], atol=1e-6)

    chosen = ("--rate", RATE, "--channels", "F7-T7,F8-T8", "--unit", "mV")
    ictus("detect", path, *chosen, "--model", "pretrained-1", "--out", tmp_path / "out")
    model = api.load_model("pretrained-1")
    windows = read_table(tmp_path / "out" / "bare_windows.tsv")
    found = api.detect(table, model=model)
    assert found.scores.tolist() == [float(row["score"]) for row in windows]
    assert found.alarms == api.detect(source, model=model).alarms != ()


def test_samples_keep_their_times_across_a_gap_which_is_a_fault(tmp_path):
    path = write_gapped_edf(tmp_path / "a.edf", {"F7-T7": NOISE, "F8-T8": -NOISE}, 12, 5)
    recording = api.read(path)
    assert (recording.duration_s, recording.seizures) == (35, None)
    assert recording.gaps == (api.Span(onset_s=12, duration_s=5),)
    assert recording.channels[1] == api.Channel(label="F8-T8", rate_hz=RATE, unit="uV")
    expected = np.insert(-NOISE, 12 * RATE, np.full(5 * RATE, np.nan))
    for channel in ("F8-T8", 1, -1):
        np.testing.assert_allclose(recording.samples(channel), expected, atol=0.01)
    found = api.detect(recording)
    assert found.states[found.onsets_s == 13] == ["fault"]


def test_a_board_runs_its_stored_model_or_else_the_pretrained_one(record, model_files, tmp_path):
    recording, port = api.read(record), f"virtual:{tmp_path / 'flash'}"
    mine = api.load_model(model_files["knn"])
    with api.connect(port) as board:
        assert board.name == "virtual"
        assert np.array_equal(board.replay(recording).scores, api.detect(recording).scores)
        board.install(mine)
    with pytest.raises(api.IctusError, match="closed"):
        board.replay(recording)
    with api.connect(port) as board:
        replayed = board.replay(recording)
    assert np.array_equal(replayed.scores, api.detect(recording, model=mine).scores)


def test_detect_and_replay_take_an_operating_point_and_tell_an_unknown_end(tmp_path):
    save_model(Model(graded_model(), {}), tmp_path / "m.ictus")
    model = api.load_model(tmp_path / "m.ictus")
    recording = api.read(write_tone(tmp_path / "a.edf", (10, 20), (9, 400), (9, 20), (20, 400)))
    with api.connect("virtual") as board:
        board.install(model)
        for point, onsets_s, ends in (
            ({"sensitivity": "high"}, [12, 30], ("cleared", "stream_ended")),
            ({"min_duration_s": 15}, [43], ("stream_ended",)),
            ({}, [14, 32], ("cleared", "stream_ended")),
        ):
            desktop = api.detect(recording, model=model, **point)
            for found in (desktop, board.replay(recording, **point)):
                assert ([each.onset_s for each in found.alarms], found.alarm_ends) == (
                    onsets_s,
                    ends,
                )
        for wrong in ({"sensitivity": "max"}, {"threshold": np.nan}, {"min_duration_s": 1.5}):
            with pytest.raises(api.IctusError, match=r"max|nan|1\.5"):
                board.replay(recording, **wrong)


def test_read_allows_a_stand_in_only_when_asked(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"F7-T7": NOISE})
    with pytest.raises(api.IctusError, match="--stand-in"):
        api.detect(api.read(path))
    with pytest.warns(api.RecordingWarning, match="F7-T7 stands in for F8-T8"):
        api.detect(api.read(path, stand_in=True))


def test_mistakes_raise_clear_errors_and_overwrite_no_file(record, tmp_path):
    twins = api.read(write_edf(tmp_path / "twins.edf", [("F7", NOISE), ("F7", -NOISE)]))
    for mistake, message in (
        (lambda: api.read(tmp_path / "absent.edf"), "absent.edf"),
        (lambda: api.read(tmp_path), "this is a folder"),
        (lambda: api.read(record, unit="furlong"), "is no voltage"),
        (lambda: twins.samples("F8"), "no channel 'F8'"),
        (lambda: twins.samples("F7"), r"indices \[0, 1\]"),
        (lambda: api.detect(twins), "is missing"),
        (lambda: api.load_model(record), "not an Ictus model"),
        (lambda: api.load_model().save(record), "is no model"),
        (lambda: api.train([], detector="knn"), "nothing to train on"),
        (lambda: api.train([], detector="knn", seed=-1), "is not a valid seed"),
        (lambda: api.train([], detector="knn", step_s=float("nan")), "step"),
        (lambda: api.train([], detector="oracle"), "choose from forest"),
    ):
        with pytest.raises(api.IctusError, match=message):
            mistake()
    assert open_recording(record).duration_s == 100
    with pytest.raises(TypeError, match=r"from ictus\.read"):
        api.detect(record)
    with pytest.raises(TypeError, match=r"ictus\.load_model"):
        api.detect(twins, model="mine.ictus")


def test_training_warns_of_a_recording_with_no_annotations(record, tmp_path):
    seizure_free = write_edf(tmp_path / "seizure_free.edf", {"F7-T7": NOISE, "F8-T8": -NOISE})
    with pytest.warns(api.RecordingWarning, match="seizure_free.edf: no annotations"):
        api.train([api.read(record), api.read(seizure_free)], detector="knn")


def test_importing_the_package_loads_no_library():
    script = "import sys, ictus; ictus.IctusError; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "ictus" in loaded
    assert not {"numpy", "ictus_tools", "ictus_trainer"} & set(loaded)


def test_no_public_name_loads_a_heavy_library_until_it_is_called():
    script = "import sys; from ictus import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "ictus._evaluation" in loaded
    assert not {"matplotlib", "mne", "onnx", "pandas", "sklearn", "torch"} & set(loaded)
