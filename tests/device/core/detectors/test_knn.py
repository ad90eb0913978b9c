from dataclasses import replace

import numpy as np
import pytest
import pywt
from scipy import stats
from sklearn.neighbors import NearestNeighbors

from ictus_device.extractor import Extractor
from ictus_device.learning import Batch
from ictus_device.pipeline import cut
from ictus_device.signatures import Signatures
from ictus_protocol.messages import Origin
from ictus_trainer.recordings.recording import Span
from tests.support.factories import decisions_and_vectors, signal_of, synthetic_eeg
from tests.support.lessons import taught

KNN_ONE = 32  # the features' fixed-point unit


def published_features(window):
    def entropy(x):
        return stats.entropy(np.unique(np.rint(x), return_counts=True)[1], base=2)

    x = np.rint(window.astype(float))
    a6, d6, d5, d4, *_ = pywt.wavedec(x, "db4", level=6)
    return [*map(entropy, (d4, d5, d6, a6, x)), x.std()]


def test_features_match_their_definitions():
    ((windows, _),) = cut(signal_of("knn"), [synthetic_eeg(60)])
    windows[-1] *= 8  # wide enough for values to collide in the hash table
    expected = np.array([published_features(each) for each in windows.reshape(-1, 512)])
    found = Extractor(3, signal_of("knn")).extract(windows, 256 * np.arange(len(windows)))
    errors = np.abs(found.reshape(-1, 6) / KNN_ONE - expected)
    assert np.mean(errors > 0.6 / KNN_ONE) < 0.005  # float32 can round a near half the other way


def test_three_neighbours_vote_and_two_of_three_windows_decide(models):
    rows = models["knn"].device.signatures.rows.copy()
    rows["seizure"] = np.random.default_rng(0).random(len(rows)) < 0.5
    model = models["knn"].device.with_signatures(Signatures(rows, 500))
    decisions, vectors = decisions_and_vectors(model, [synthetic_eeg(90, Span(30, 30))])

    distances, nearest = NearestNeighbors(n_neighbors=4).fit(rows["vector"]).kneighbors(vectors)
    untied = (np.diff(distances) > 0).all(axis=1)
    classes = decisions["score"] > 5000
    assert untied.mean() > 0.8
    assert np.array_equal(classes[untied], rows["seizure"][nearest[untied, :3]].sum(axis=1) >= 2)
    assert np.array_equal(decisions["signature"][untied], nearest[untied, 0])
    np.testing.assert_allclose(decisions["distance"], distances[:, 0], rtol=1e-6)
    assert np.array_equal(decisions["seizure"][2:], np.convolve(classes, [1, 1, 1], "valid") >= 2)


def points(*values):
    return np.repeat(np.array(values, np.int16)[:, None], 12, axis=1)


@pytest.fixture
def model(models):
    stored = Signatures.of(points(0, 1, 2, 100, 101, 102), np.arange(6) >= 3, Origin.TRAINING, 500)
    return models["knn"].device.with_signatures(stored)


def test_only_a_misclassified_window_becomes_a_signature(model):
    learned = taught(model, Batch(points(90, 30, 31, 32, 33), True, Origin.PRESS, 4))
    added = learned.signatures.rows[6:]
    assert added["vector"][:, 0].tolist() == [30, 31]  # after these, the neighbours vote correctly
    assert set(added[["seizure", "origin", "lesson"]].tolist()) == {(1, Origin.PRESS, 4)}


def test_a_full_set_evicts_a_uniformly_random_signature(model):
    evicted = []
    for seed in range(600):
        full = model.with_signatures(replace(model.signatures, capacity=6, random=seed * 7919))
        rows = taught(full, Batch(points(30), True, Origin.PRESS, 1)).signatures.rows
        (index,) = np.flatnonzero(rows["origin"] == Origin.PRESS)
        evicted.append(index)
    assert stats.chisquare(np.bincount(evicted, minlength=6)).pvalue > 0.01
