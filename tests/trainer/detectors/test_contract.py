"""What every detector must do, in the trainer and in the core. The trainer's table drives it."""

from types import SimpleNamespace

import numpy as np
import pytest

from ictus_device._core import ffi, lib
from ictus_device.extractor import Extractor
from ictus_device.learning import Batch, learn
from ictus_device.memory import allocate, pointer
from ictus_device.model import DeviceModel
from ictus_device.pipeline import cut, decide, trace
from ictus_device.stream import Gap, split
from ictus_protocol.messages import SCORE_ONE, Fault, Origin, State, Verdict
from ictus_trainer.detectors import DETECTORS, IMPORTED, by_id
from ictus_trainer.detectors.interface import Block, Options
from ictus_trainer.models.model_file import load_model, save_model
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.training import train
from tests.support.boards import boot, stream_through

# A recipe with an id of its own is another detector in the core.
RECIPES = {
    f"{entry.name}-{recipe}": (entry, recipe)
    for entry in DETECTORS
    for recipe in ("default", "cascade")
    if recipe == "default" or entry.id_of(recipe) != entry.id
}


@pytest.fixture(scope="module", params=RECIPES.values(), ids=RECIPES)
def case(request, patients, ecg_records):
    """A briefly trained model, and the samples of a record that it has not seen."""
    entry, recipe = request.param
    unseen, *recordings = open_annotated(ecg_records if entry.takes_ecg else [patients])[:3]
    options = Options(recipe=recipe, epochs=1 if entry.has_graph else None)
    model = train(recordings, entry, options, folds=0)
    (samples,) = stream_of(unseen, model.device.signal)
    return SimpleNamespace(
        entry=entry,
        options=options,
        recordings=recordings,
        model=model,
        device=model.device,
        samples=np.asarray(samples),
    )


def long_gap(model):
    return Gap(model.signal.step * model.alarm.release_after)


def every_level(model):
    return model.with_confidence(SCORE_ONE) if model.levels else model


def pipeline_vectors(model, samples):
    """Feed a step at a time and read each vector in place, since a forest's trace has none."""
    length = Extractor(model.detector_id, model.signal).lengths[-1]
    pipeline, ram = ffi.new("ictus_pipeline *"), allocate(model.ram_bytes)
    lib.ictus_pipeline_start(pipeline, model.handle, ram, model.ram_bytes)
    vectors, decision = [], ffi.new("ictus_decision *")
    for step in split([samples], model.signal.step):
        given = pointer("int16_t", np.ascontiguousarray(step))
        if lib.ictus_pipeline_feed(pipeline, given, ffi.new("uint32_t *", len(step)), decision):
            vectors.append(ffi.unpack(pipeline.vector, length))
    return vectors


def test_the_core_and_the_trainer_have_the_same_detectors():
    ids = {entry.id_of(recipe) for entry, recipe in RECIPES.values()} | {IMPORTED.id}
    assert boot().greeting.detectors == sum(1 << number for number in ids)


def test_the_table_describes_the_trained_model(case):
    assert by_id(case.device.detector_id) == case.entry
    assert bool(case.device.levels) == case.entry.is_cascade(case.options.recipe)
    assert (case.model.onnx is not None) == case.entry.has_graph
    assert case.device.has_history != case.entry.takes_ecg
    assert case.device.alarm == case.entry.trainer().alarm


def test_the_same_seed_gives_the_same_model(case):
    """This fit is calibrated too, on too little time to move a threshold."""
    model = train(case.recordings, case.entry, case.options)
    assert model.device.data == case.device.data
    assert {point["seizures"] for point in model.training["calibration"]["points"].values()} == {1}


def test_each_sensitivity_raises_the_alarm_sooner_than_the_one_below(case):
    low, normal, high = (case.device.alarms[name] for name in ("low", "normal", "high"))
    assert low.raise_after > normal.raise_after > high.raise_after


def test_a_saved_model_loads_and_the_core_accepts_it(case, tmp_path):
    save_model(case.model, tmp_path / "model.ictus")
    loaded = load_model(tmp_path / "model.ictus")
    assert (loaded.device.data, loaded.onnx) == (case.device.data, case.model.onnx)
    assert DeviceModel(loaded.device.data).signal == case.entry.trainer().signal(case.options)


def test_training_features_equal_the_pipelines(case):
    signal = case.device.signal
    if case.entry.has_graph:  # its vector is the trained network's output
        with pytest.raises(ValueError, match="cannot extract"):
            Extractor(case.device.detector_id, signal)
        return
    windows, faults = map(np.concatenate, zip(*cut(signal, [case.samples]), strict=True))
    assert not faults.any()
    starts = np.arange(len(windows)) * signal.step
    expected = pipeline_vectors(every_level(case.device), case.samples)
    extracted = Extractor(case.device.detector_id, signal).extract(windows, starts)
    assert np.array_equal(extracted, expected)
    wanted = np.arange(len(windows)) % 3 == 1
    (prepared,) = case.entry.trainer().prepare([Block(windows, wanted, starts)], signal)
    trained_on = Extractor(case.entry.id, signal).extract(windows, starts)[wanted]
    assert np.array_equal(prepared, trained_on)


@pytest.mark.parametrize("block_samples", [7, 1000])
def test_decisions_do_not_depend_on_the_block_size(case, block_samples):
    expected = decide(case.device, [case.samples])
    assert decide(case.device, split([case.samples], block_samples)).tobytes() == expected.tobytes()


def test_a_board_decides_as_the_pipeline_does(case):
    made = stream_through(boot(), case.device, case.samples)
    expected = decide(case.device, [case.samples])[["index", "score", "state"]].tolist()
    assert [(each.index, each.score, each.state) for each in made] == expected


def test_scores_are_in_range_and_follow_the_signal(case):
    noise = np.random.default_rng(0).integers(-32768, 32768, case.samples.shape, np.int16)
    scores = decide(case.device, [case.samples, noise])["score"]
    assert scores.min() < scores.max() <= SCORE_ONE


def test_every_window_over_a_gap_is_an_unscored_fault(case):
    signal, gap = case.device.signal, long_gap(case.device)
    traced = trace(case.device, [case.samples[: signal.window], gap, case.samples])
    lost = traced.decisions["faults"] & Fault.LOST != 0
    assert np.flatnonzero(lost).tolist() == [*range(1, (len(gap) + signal.window) // signal.step)]
    assert np.array_equal(traced.unscored, lost)
    assert set(traced.decisions["state"][lost]) <= {State.FAULT, State.ALARM}


def test_a_short_dropout_is_a_fault_which_only_a_tolerant_detector_scores(case):
    window = case.device.signal.window
    traced = trace(case.device, [case.samples[:window], Gap(12), case.samples[window + 12 :]])
    lost = traced.decisions["faults"] & Fault.LOST != 0
    assert lost.sum() == window // case.device.signal.step
    assert set(traced.unscored[lost]) == {case.entry.name != "recurrent"}


def test_decisions_after_a_long_gap_equal_those_of_a_new_stream(case):
    before = case.samples[: len(case.samples) // case.device.signal.step * case.device.signal.step]
    expected = decide(case.device, [case.samples])[["score", "seizure", "state", "faults"]]
    found = decide(case.device, [before, long_gap(case.device), case.samples])[-len(expected) :]
    assert found[list(expected.dtype.names)].tolist() == expected.tolist()


def test_a_seizure_free_lesson_lowers_its_windows_scores_or_is_refused(case):
    if not case.device.learns:
        with pytest.raises(ValueError, match="no signatures"):
            learn(case.device, [])
        return
    traced = trace(case.device, [case.samples])
    highest = np.argsort(traced.decisions["score"])[-5:]
    rejection = Batch(traced.vectors[highest], False, Origin.REJECTED, 1)
    learned, (verdict,) = learn(case.device, [[rejection]])
    before, after = traced.decisions["score"], decide(learned, [case.samples])["score"]
    lowered = after[highest].mean() < before[highest].mean()
    assert learned.data == case.device.data if verdict == Verdict.LABEL_ONLY else lowered
    assert len(learned.signatures.rows) <= learned.signatures.capacity
