"""The forest's recipe `cascade`, from the trainer through the core."""

import numpy as np
import pytest

from ictus_device.pipeline import cut, decide, trace
from ictus_device.rerun import with_other_confidence
from ictus_device.stream import Gap
from ictus_trainer.detectors import by_name, forest
from ictus_trainer.detectors.interface import Block, Options
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.training import train
from tests.support.factories import RATE, states, synthetic_eeg

OPTIONS = Options(recipe="cascade", trees=10)


@pytest.fixture(scope="module")
def model(patients):
    return train(open_annotated([patients]), by_name("forest"), OPTIONS, folds=0).device


def test_the_core_gives_the_levels_the_features_that_they_were_trained_on(model):
    stream = [synthetic_eeg()]
    ((windows, faults),) = cut(model.signal, stream)
    block = Block(windows, faults == 0, np.arange(len(windows)) * model.signal.step)
    (prepared,) = forest.TRAINER.prepare([block], model.signal)
    vectors = trace(model.with_confidence(10_000), stream).vectors
    assert np.array_equal(vectors, prepared[:, np.concatenate(forest.cascade_levels(2))])


def test_the_first_level_leaves_the_entropies_uncomputed(model):
    traced = trace(model.with_confidence(0), [synthetic_eeg()])
    assert not traced.vectors[:, len(forest.cascade_levels(2)[0]) :].any()
    assert "a" in states(traced.decisions)
    with pytest.raises(ValueError, match="lack"):
        with_other_confidence(traced, model)


def test_a_rerun_at_another_threshold_gives_the_pipelines_own_decisions(model):
    stream = [synthetic_eeg(), Gap(6 * RATE), synthetic_eeg(seed=3)]
    traced, deeper = trace(model.with_confidence(10_000), stream), []
    for confidence in (0, 5000, 9000, 10_000):
        moved = model.with_confidence(confidence)
        decisions = decide(moved, stream)
        assert with_other_confidence(traced, moved).decisions.tobytes() == decisions.tobytes()
        assert np.array_equal(decisions["level"] == 0, traced.unscored)
        deeper.append(np.sum(decisions["level"] == 2))
    assert deeper == sorted(deeper)
    assert (deeper[0], deeper[-1]) == (0, np.sum(~traced.unscored))
