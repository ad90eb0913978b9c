import numpy as np
import onnx
import onnxruntime
import pytest

from ictus_device.kernels import BandBaselines, encode, extract_band_features, standardise
from ictus_device.pipeline import cut, decide
from ictus_protocol.messages import Origin
from ictus_trainer.export.onnx_layers import count_macs, pack_network
from tests.reference import integer_onnx
from tests.support.factories import synthetic_eeg, with_network
from tests.support.networks import SHAPES, random_network


@pytest.fixture(scope="module")
def trained(models):
    """A trained model, and the inputs that it gets from a record."""
    model = models["epilepsynet"]
    ((windows, _),) = cut(model.device.signal, [synthetic_eeg(120)])
    measures = extract_band_features(windows, BandBaselines(2, 1.0).follow(windows))
    return model, {"waves": standardise(windows), "measures": measures.reshape(len(windows), -1)}


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_core_matches_the_integer_reference_bit_for_bit(shape):
    _, graph, waves, measures = random_network(shape)
    waves[-8:] *= 10  # far outside the calibrated range, so that every layer saturates
    expected = integer_onnx.run(graph, waves=waves, measures=measures).ints
    assert len(np.unique(expected)) > 20
    assert np.array_equal(encode(pack_network(graph), waves, measures), expected)


def test_the_core_matches_the_integer_reference_on_a_trained_model(trained):
    model, inputs = trained
    expected = integer_onnx.run(model.onnx, **inputs).ints
    assert np.array_equal(encode(model.device.body, *inputs.values()), expected)


def test_the_integer_reference_is_within_two_steps_of_onnxruntime(trained):
    model, inputs = trained
    options = onnxruntime.SessionOptions()
    # Its fused int8 kernels saturate on some processors, so run the graph as it is written.
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    (theirs,) = onnxruntime.InferenceSession(model.onnx, options).run(None, inputs)
    ours = integer_onnx.run(model.onnx, **inputs)
    assert np.abs(np.rint(theirs / ours.scale) - ours.ints).max() <= 2


def test_the_graph_is_standard_onnx_with_int8_weights(trained):
    graph = onnx.load_from_string(trained[0].onnx)
    onnx.checker.check_model(graph, full_check=True)
    assert {node.domain for node in graph.graph.node} == {""}
    matrices = [each for each in graph.graph.initializer if len(each.dims) > 1]
    assert [each.data_type for each in matrices] == [onnx.TensorProto.INT8] * 5


def test_multiply_accumulates_are_counted_as_by_hand(trained):
    by_hand = 123 * 8 * 12 * 2 + 40 * 16 * 6 * 8 + 18 * 16 * 5 * 16 + (16 + 38) * 64 + 64 * 16
    assert count_macs(trained[0].onnx) == by_hand


def test_the_score_is_the_share_of_distance_to_the_nearest_seizure_free_signature(trained):
    model, inputs = trained
    network, embeddings = pack_network(model.onnx), encode(model.device.body, *inputs.values())
    free, seizure = embeddings[[0, 40, 80]], embeddings[[15, 18]]
    scores = decide(with_network(model.device.signal, network, free, seizure), [synthetic_eeg(120)])

    def nearest(signatures):
        return np.linalg.norm(embeddings[:, None] - signatures, axis=2).min(axis=1)

    expected = 10000 * nearest(free) / (nearest(free) + nearest(seizure))
    np.testing.assert_allclose(scores["score"], expected, atol=0.51)
    distances = np.linalg.norm(embeddings[:, None] - np.concatenate([free, seizure]), axis=2)
    assert np.array_equal(scores["signature"], distances.argmin(axis=1))
    np.testing.assert_allclose(scores["distance"], distances.min(axis=1), rtol=1e-6)
    is_seizure = scores["signature"] >= len(free)
    assert np.array_equal(scores["signature_is_seizure"], is_seizure)
    assert np.array_equal(scores["origin"], np.where(is_seizure, Origin.SYNTHETIC, Origin.TRAINING))
