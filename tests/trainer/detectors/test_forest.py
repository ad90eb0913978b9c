import numpy as np
import pytest

from ictus_device.model import DeviceModel
from ictus_device.pipeline import cut, decide
from ictus_trainer.detectors import by_name, forest
from ictus_trainer.detectors.interface import Block, Examples, Options
from ictus_trainer.detectors.subforests import grow
from ictus_trainer.export.trees import pack_trees
from ictus_trainer.progress import silent
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import LONGITUDINAL_CHANNELS, TEMPORAL_CHANNELS
from ictus_trainer.training import gather_examples
from tests.support.factories import PROMPT, signal_of, synthetic_eeg


def vectors_of(signal, stream, every=1):
    windows, faults = map(np.concatenate, zip(*cut(signal, stream), strict=True))
    clean = np.flatnonzero(faults == 0)
    block = Block(windows[clean], np.arange(len(clean)) % every == 0, clean * signal.step)
    return next(forest.TRAINER.prepare([block], signal))


def votes_on(vectors, subforests):
    return sum(
        tree.predict(vectors[:, each.feature_indices]) for each in subforests for tree in each.trees
    )


@pytest.mark.parametrize(
    "channels", [("CZ-PZ",), TEMPORAL_CHANNELS, LONGITUDINAL_CHANNELS], ids=len
)
def test_the_exported_forest_votes_as_scikit_learns_trees_on_every_window(data, channels):
    signal, options = signal_of("forest", channels=channels), Options(channels, trees=25)
    recordings = open_annotated([data / "chbmit" / "chb06"])
    examples = gather_examples(recordings[:7], by_name("forest"), options, silent)
    subforests = grow(Examples.pooled(examples), options, silent)
    model = DeviceModel.assemble(1, PROMPT, signal, pack_trees(subforests))
    seen = set()
    for recording in [*recordings, *open_annotated([data / "chbmit" / "chb01"])[:2]]:
        stream = stream_of(recording, signal)
        decisions, votes = decide(model, stream), votes_on(vectors_of(signal, stream), subforests)
        assert np.array_equal(decisions["score"][decisions["faults"] == 0], 400 * votes)
        seen.update(votes)
    assert len(seen) > 15


def test_windows_that_are_not_trained_on_still_update_the_baseline():
    signal, stream = signal_of("forest"), [synthetic_eeg(30, None)]
    assert np.array_equal(vectors_of(signal, stream, every=5), vectors_of(signal, stream)[::5])


def test_one_window_of_each_kind_is_enough_to_tell_them_apart():
    vectors = np.array([[0] * 126, [100] * 126], np.int16)
    subforests = grow(Examples(vectors, np.array([False, True])), Options(trees=3), silent)
    assert votes_on(vectors, subforests).tolist() == [0, 3]
