"""Each Python call against its command, and what results show of themselves."""

import json
import re
import tarfile

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ictus as api
from ictus_device.pipeline import cut
from ictus_trainer import named_features
from ictus_trainer.detectors import DETECTORS
from ictus_trainer.detectors.interface import Options
from ictus_trainer.models.model_file import load_model
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.streams import stream_of
from tests.support.chains import write_linear_network
from tests.support.factories import read_table, write_edf
from tests.support.requirements import ROOT, need_toolchain

PAIRS = {"rate_hz": 256, "channels": ["F7-T7", "F8-T8"], "unit": "uV"}


@pytest.fixture
def paths(patients):
    return sorted(patients.glob("sub-a*.edf"))


@pytest.fixture
def same_model(ictus, tmp_path):
    """Check that a model is, byte for byte, the one that this command writes."""

    def check(model, *command):
        ictus(*command, "--out", tmp_path / "theirs.ictus")
        model.save(tmp_path / "ours.ictus")
        assert (tmp_path / "ours.ictus").read_bytes() == (tmp_path / "theirs.ictus").read_bytes()
        return tmp_path / "ours.ictus"

    return check


def test_train_takes_every_option_of_its_command(ictus, same_model, paths, record, tmp_path):
    noise = np.random.default_rng(0).normal(0, 20, (2, 5120))
    other = write_edf(tmp_path / "other" / "a.edf", zip(PAIRS["channels"], noise, strict=True))
    chosen = {"recipe": "cascade", "trees": np.int64(6), "confidence": 0.7, "folds": 2, "seed": 3}
    model = api.train(map(api.read, paths), detector="forest", borrow=[api.read(other)], **chosen)
    options = [text for name, value in chosen.items() for text in (f"--{name}", value)]
    file = same_model(model, "train", *paths, "--detector", "forest", "--borrow", other, *options)

    ictus("detect", record, "--model", file, "--confidence", 1, "--out", tmp_path)
    expected = [float(row["score"]) for row in read_table(*tmp_path.glob("*_windows.tsv"))]
    scores = [api.detect(api.read(record), model=model, confidence=x).scores for x in (1, 0)]
    assert scores[0].tolist() == expected != scores[1].tolist()


def test_a_boards_labels_train_and_personalise_as_on_the_command_line(same_model, tmp_path):
    with tarfile.open(ROOT / "tests" / "stored" / "format2.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    labels, general = sorted(tmp_path.glob("pulled/*.label.json")), tmp_path / "recurrent.ictus"
    forest = api.train([], detector="forest", trees=5, labels=tmp_path / "pulled")
    same_model(forest, "train", *labels, "--detector", "forest", "--trees", 5)
    personal = api.personalise([], model=api.load_model(general), labels=labels)
    same_model(personal, "personalise", *labels, "--model", general)


def test_personalise_matches_its_command(same_model, paths):
    model = api.personalise(map(api.read, paths), signatures=40)
    same_model(model, "personalise", *paths, "--signatures", 40)
    assert model.manifest["signatures"] > api.load_model().manifest["signatures"]


def test_import_matches_its_command_and_gets_the_windows_that_it_shows(same_model, paths, tmp_path):
    network = write_linear_network(tmp_path / "net.onnx")
    signal = {"input_rate_hz": 128, "band_hz": (2, 20), "step_s": 0.75, "channels": "F8-T8,F7-T7"}
    model = api.import_network(network, map(api.read, paths), **signal)
    options = ("--input-rate", 128, "--band", 2, 20, "--step", 0.75, "--channels", "F8-T8,F7-T7")
    file = same_model(model, "import", network, *paths, *options)
    assert "keep onnxruntime" in model._repr_html_()

    recording = api.read(paths[0])
    windows, (seizure,) = api.windows(recording, window_s=2, **signal), recording.seizures
    inside = windows.onsets_s[windows.is_seizure]
    assert (inside.min(), inside.max() + 2) == pytest.approx(
        (seizure.onset_s, seizure.end_s), abs=1
    )
    own = load_model(file).device.signal
    ((seen, _),) = cut(own, stream_of(open_recording(paths[0]), own))
    assert np.array_equal(windows.samples, seen[(windows.onsets_s / 0.75).astype(int), :, -256:])
    scores = api.detect(recording, model=model).to_frame().set_index("onset_s").score
    expected = 1 / (1 + np.exp(3 - 0.03 * windows.samples[:, 0].max(axis=1)))
    np.testing.assert_allclose(scores[windows.onsets_s], expected, atol=0.005)


@pytest.mark.parametrize("search", ["fitted", "published"])
def test_label_matches_its_command(ictus, record, search):
    said = json.loads(ictus("label", record, "--length", 24.6, "--search", search, "--json").out)
    found = api.label(api.read(record), length_s=24.6, search=search)
    assert found == api.Span(said["onset"], said["duration"])


def test_beats_and_export_match_their_commands(ictus, ecg_records, tmp_path):
    times_s = api.beats(api.read(ecg_records[0]))
    assert len(times_s) > 100
    assert [f"{each:.3f}" for each in times_s] == ictus("beats", ecg_records[0]).out.split()

    def contents(folder):
        return {x.relative_to(folder): x.read_bytes() for x in folder.rglob("*") if x.is_file()}

    kept = {"history_s": 900, "seizures": 3, "rejections": 2, "clips": 1, "page_size": 2048}
    options = (
        "--history",
        900,
        "--seizures",
        3,
        "--rejections",
        2,
        "--clips",
        1,
        "--page-size",
        2048,
    )
    for name, given, flags in (
        ("a", {}, ()),
        ("b", kept | {"library": True}, (*options, "--library")),
    ):
        ours, theirs = tmp_path / name / "ours", tmp_path / name / "theirs"
        ictus("export", "pretrained", *flags, "--out", theirs)
        assert len(api.export(api.load_model(), ours, **given)) == len(contents(theirs)) > 2
        assert contents(ours) == contents(theirs)


@pytest.mark.slow
def test_cost_matches_its_command(ictus, model_files):
    need_toolchain()
    theirs = json.loads(ictus("bench", "--model", model_files["knn"], "--json").out)
    ours = api.cost(api.load_model(model_files["knn"]))
    assert ours.instructions["knn"] > 10_000
    assert {job: row.dropna().to_dict() for job, row in ours.iterrows()} == theirs


def test_evaluate_writes_the_files_of_its_command(ictus, patients, tmp_path):
    recordings = [api.read(path) for path in sorted(patients.glob("*.edf"))]
    chosen = {"scheme": "unseen", "trees": 5, "signatures": 60, "threshold": 0.6, "jobs": 1}
    both = api.evaluate(recordings, detector=["knn", "forest"], model=api.load_model(), **chosen)
    ours = both.save(tmp_path / "ours", figures="pdf")
    options = [text for name, value in chosen.items() for text in (f"--{name}", value)]
    options += ["--detector", "knn", "--detector", "forest", "--model", "pretrained"]
    ictus("evaluate", patients, *options, "--figures", "pdf", "--out", tmp_path / "theirs")
    assert {path.suffix for path in ours} == {".json", ".html", ".csv", ".tex", ".pdf"}
    for path in ours:
        theirs = tmp_path / "theirs" / path.relative_to(tmp_path / "ours")
        assert path.read_bytes() == theirs.read_bytes(), path.name

    written = pd.read_csv(tmp_path / "ours" / "tables" / "patients.csv", index_col=[0, 1])
    pd.testing.assert_frame_equal(both.to_frame("patients"), written)
    assert both.scores["knn"]["overall"]["gmean"] == both.to_frame().gmean["knn"]
    axes = Figure().subplots()
    assert both.plot(axes) is axes
    curve = both.to_frame("curve").loc["forest"]
    assert np.array_equal(
        axes.lines[2].get_xydata(), np.c_[curve.false_alarms, 100 * curve.found_share]
    )
    assert [each.get_text() for each in axes.get_legend().get_texts()][:3] == [*both.scores]


def test_the_features_names_are_the_cores():
    header = (ROOT / "device" / "core" / "features" / "eglass.h").read_text()
    enumerators = re.findall(r"ICTUS_EGLASS_(\w+)", header.partition("enum {")[2].partition("}")[0])
    names = [name.upper().removesuffix("_POWER") for name in named_features.EGLASS]
    assert names == [name.removesuffix("_POWER") for name in enumerators[:-1]]


def test_each_named_feature_measures_what_it_says():
    time_s = np.arange(30 * 256) / 256
    waves = np.array([40 * np.sin(2 * np.pi * 6 * time_s), 10 * np.sin(2 * np.pi * 10 * time_s)])
    waves[0, 20 * 256 :] *= 4
    waves[:, 1300] = np.nan
    recording = api.from_array(waves, **PAIRS)
    table = api.features(recording)
    assert table.index[table.isna().all(axis=1)].tolist() == [2, 3, 4, 5]
    steady = table.loc[15]
    assert (steady["F7-T7 peak_hz"], steady["F8-T8 peak_hz"]) == (6, 10)
    assert 2 ** steady["F7-T7 theta_power"] == pytest.approx(40**2 / 2, rel=0.05)
    assert 2 ** steady["F8-T8 alpha_power"] == pytest.approx(10**2 / 2, rel=0.05)
    rises = table.loc[21, ["F7-T7 theta_power_delta", "F8-T8 alpha_power_delta"]]
    assert rises.tolist() == pytest.approx([4, 0], abs=0.1)
    knn = api.features(recording, detector="knn", channels="F8-T8", step_s=2)
    assert knn.loc[16, "F8-T8 standard_deviation"] == pytest.approx(10 / 2**0.5, rel=0.02)


def test_the_ecgs_heart_rate_is_that_of_its_beats(ecg_records):
    recording = api.read(ecg_records[0])
    first, times_s = api.features(recording, detector="ecg").loc[0], api.beats(recording)
    rate = 60 / np.diff(times_s[times_s < 60]).mean()
    assert (len(first), 2**first.heart_rate) == (57, pytest.approx(rate, rel=0.05))


@pytest.mark.parametrize("entry", DETECTORS, ids=lambda entry: entry.name)
@pytest.mark.parametrize("option", ["trees", "epochs", "signatures"])
def test_the_table_of_detectors_lists_the_options_that_each_takes(entry, option):
    try:
        taken = bool(entry.trainer().signal(Options(**{option: 20})))
    except api.IctusError:
        taken = False
    assert taken == (option in entry.options)


def test_a_detection_gives_frames_and_plots_onto_given_axes(record):
    recording = api.read(record)
    found = api.detect(recording, model=api.load_model("pretrained-1"))
    (alarm,), axes = found.alarms, found.plot(Figure().subplots())
    row = {"onset_s": alarm.onset_s, "duration_s": alarm.duration_s, "end": "cleared"}
    assert found.to_frame("alarms").to_dict("records") == [row]
    assert api.detect(recording, min_duration_s=99).to_frame("alarms").shape == (0, 3)
    assert np.array_equal(axes.lines[0].get_xydata(), np.c_[found.onsets_s + 4, found.scores])
    starts = {x.get_label(): x.get_paths()[0].vertices[0, 0] for x in axes.collections}
    assert starts == {"annotated seizure": recording.seizures[0].onset_s, "alarm": alarm.onset_s}


def test_results_show_themselves_in_a_notebook_and_names_stay_text(record):
    file, name = api.read(record), "<b>$^$"
    samples, names = [file.samples(0), file.samples(1), file.samples(1)], [*PAIRS["channels"], name]
    recording = api.from_array(samples, **PAIRS | {"channels": names}, seizures=file.seizures)
    model = api.load_model("pretrained-1")
    for result, shown in (
        (recording, "&lt;b&gt;"),
        (api.load_model(), "false alarms a day"),
        (api.detect(recording, model=model), "97 decisions and 1 alarm"),
        (api.evaluate([recording], model={name: model}, jobs=1), "<td>1 of 1</td>"),
    ):
        assert shown in (page := result._repr_html_())
        assert "<b>" not in page


def test_mistakes_raise_clear_errors(record, model_files, tmp_path):
    recording, model = api.read(record), api.load_model()
    unannotated = api.from_array([recording.samples(0), recording.samples(1)], **PAIRS)
    scored = api.evaluate([recording], model=model, jobs=1)
    for mistake, message in (
        (lambda: api.train([recording], detector="forest", trees=0), "number of trees"),
        (lambda: api.train([recording], detector="knn", signatures=9.5), "number of signatures"),
        (lambda: api.train([recording], detector="knn", folds=1), "no number of --folds"),
        (lambda: api.train([recording], detector="knn", confidence=0.5), "only a cascade"),
        (lambda: api.train([], detector="forest", labels=record), "label"),
        (lambda: api.train([], detector="forest", labels=tmp_path), "holds no label"),
        (lambda: api.detect(recording, confidence=2), "from 0 to 1"),
        (lambda: api.personalise([unannotated]), "no annotations found"),
        (lambda: api.personalise([], model=api.load_model(model_files["forest"])), "no signatures"),
        (lambda: api.features(recording, detector="recurrent"), "choose from forest, knn, ecg"),
        (lambda: api.windows(recording, input_rate_hz=64, window_s=0.3), "no whole number"),
        (lambda: api.label(recording, length_s=np.nan), "a seizure lasts"),
        (lambda: api.label(recording, length_s=30, search="all"), "fitted or published"),
        (lambda: api.export(model, tmp_path, history_s=1), "number of seconds of history"),
        (lambda: api.export(model, tmp_path, page_size=3000), "power of two"),
        (lambda: api.beats(recording), "no ECG lead"),
        (lambda: api.evaluate([], model=model), "it has no recording"),
        (lambda: api.evaluate([recording], detector="knn", scheme="any"), "choose from personal"),
        (lambda: api.evaluate([recording], model=model, channels="C3-P3"), "its own channels"),
        (lambda: api.evaluate([recording], model=model, jobs=0), "number of jobs"),
        (lambda: scored.to_frame("differences"), "choose from overall, patients, curve"),
        (lambda: scored.save(tmp_path, figures="gif"), "svg or pdf"),
    ):
        with pytest.raises(api.IctusError, match=message):
            mistake()
    with pytest.raises(TypeError, match="load_model"):
        api.evaluate([recording], model="pretrained")
