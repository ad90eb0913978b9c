from dataclasses import astuple, replace

import numpy as np
import onnxruntime
import pytest
import torch

from ictus_device.pipeline import decide
from ictus_protocol import IctusError
from ictus_protocol.messages import Origin
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Examples, Options
from ictus_trainer.export.onnx_graph import float_graph
from ictus_trainer.network.modules import Encoder, Siamese, re2cons
from ictus_trainer.network.recipes import RECIPES
from ictus_trainer.progress import silent
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.training import fit_model, gather_examples, train
from tests.support.factories import synthetic_eeg

BRIEF = {
    "forest": Options(trees=3),
    "epilepsynet": Options(epochs=1),
    "knn": Options(signatures=50),
}


@pytest.fixture(scope="module")
def recordings(patients):
    return open_annotated([patients])[:2]


@pytest.mark.parametrize("detector", BRIEF)
def test_the_seed_determines_the_model(recordings, detector):
    first, again, other = (
        train(recordings, by_name(detector), replace(BRIEF[detector], seed=seed), folds=0)
        for seed in (1, 1, 2)
    )
    assert (first.device.data, first.onnx) == (again.device.data, again.onnx)
    assert first.device.data != other.device.data


def test_no_real_seizure_reaches_epilepsynet(recordings):
    entry, options = by_name("epilepsynet"), BRIEF["epilepsynet"]
    examples = gather_examples(recordings, entry, options, silent)
    without = [Examples(e.inputs[~e.is_seizure], e.is_seizure[~e.is_seizure]) for e in examples]
    assert all(each.is_seizure.any() for each in examples)
    assert len({fit_model(each, entry, options).device.data for each in (examples, without)}) == 1


@pytest.mark.parametrize("recipe", ["pretrained", "real-seizures"])
def test_the_recipes_that_take_real_seizures_need_some_and_use_them(recordings, recipe):
    entry, options = by_name("epilepsynet"), Options(recipe=recipe, epochs=1)
    all_of_them = Examples.pooled(gather_examples(recordings, entry, options, silent))
    kept = np.cumsum(all_of_them.is_seizure) < 4
    few = Examples(*(x[kept | ~all_of_them.is_seizure] for x in astuple(all_of_them)))
    models = [fit_model([each], entry, options).device for each in (all_of_them, few)]
    assert models[0].data != models[1].data
    assert set(models[0].signatures.rows["origin"]) == {Origin.TRAINING}
    with pytest.raises(IctusError, match="0 inside a seizure"):
        train([replace(recordings[0], seizures=())], entry, options)


@pytest.mark.parametrize("channels", [("F7-T7",), ("F7-T7", "F8-T8", "T7-F7")])
def test_epilepsynet_takes_other_numbers_of_channels(recordings, channels):
    model = train(recordings, by_name("epilepsynet"), Options(channels, epochs=1), folds=0)
    eeg = synthetic_eeg().take(range(len(channels)), axis=1, mode="wrap")
    assert len(set(decide(model.device, [eeg])["score"])) > 5


def test_the_papers_recipe_trains_both_networks_and_runs_on_the_core(recordings):
    stages = set()
    options = Options(recipe="paper", epochs=1)
    model = train(
        recordings, by_name("epilepsynet"), options, lambda name, *_: stages.add(name), folds=0
    )
    assert {"Training the synthesis network", "Training the encoder"} <= stages
    assert len(set(decide(model.device, [synthetic_eeg()])["score"])) > 5


def test_re2cons_is_the_papers_formula():
    waves, rebuilt = torch.zeros(6, 2, 10), torch.full((6, 2, 10), 0.5)
    embeddings = torch.tensor([[0.0, 0], [3, 4], [0, 0], [0, 2], [0, 0], [0, 9]])
    is_seizure = torch.tensor([True, True, False, True, True, False])
    by_hand = ((20 + 5**2) + (20 + (6 - 2) ** 2) + (20 + 0)) / 3 / 10
    assert re2cons(waves, rebuilt, embeddings, is_seizure, 1).item() == pytest.approx(by_hand)


def test_each_class_has_its_own_decoder():
    network = Siamese(RECIPES["default"].architecture, 2, 256)
    _, rebuilt = network(torch.randn(2, 2, 256), torch.zeros(2, 2, 19), torch.tensor([False, True]))
    rebuilt[1].sum().backward()
    assert network.seizure_decoder[0].weight.grad.any()
    assert not network.free_decoder[0].weight.grad.any()


@pytest.mark.parametrize("recipe", ["default", "paper"])
def test_the_float_graph_computes_what_pytorch_does(recipe):
    torch.manual_seed(0)
    encoder = Encoder(RECIPES[recipe].architecture, 2)
    inputs = {"waves": 1 + 3 * torch.randn(8, 2, 256), "measures": torch.randn(8, 38)}
    encoder(*inputs.values())  # moves the batch norm's statistics
    session = onnxruntime.InferenceSession(
        float_graph(encoder.weights(), 2, 256).SerializeToString()
    )
    (found,) = session.run(None, {i.name: inputs[i.name].numpy() for i in session.get_inputs()})
    np.testing.assert_allclose(found, encoder(*inputs.values()).detach(), atol=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("forest", Options(epochs=3), "no --epochs"),
        ("forest", Options(step_s=0.8), "does not divide the window"),
        ("epilepsynet", Options(trees=3), "no --trees"),
        ("epilepsynet", Options(recipe="best"), "choose default, paper"),
        ("forest", Options(signatures=10), "no --signatures"),
        ("knn", Options(signatures=4), "at least 6 --signatures"),
        ("svm", Options(), "choose from forest, epilepsynet"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(recordings, name, options, message):
    with pytest.raises(IctusError, match=message):
        train(recordings, by_name(name), options)


def test_a_forest_needs_a_seizure(recordings):
    with pytest.raises(IctusError, match="0 inside a seizure"):
        train([replace(recordings[0], seizures=())], by_name("forest"), Options())
