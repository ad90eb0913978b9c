"""The random forest of e-Glass (Sopic, Aminifar and Atienza, 2018).

Departures from the paper: twelve more features a channel, each feature's delta from its baseline,
extremely randomised trees of a size that fits a board, a step of 1 s for 0.8 s, and a smoothed
score. The core computes the features and the deltas; docs/reference/detectors.md lists them.
"""

from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ictus_device.kernels import EGLASS_ENTROPIES, EGLASS_FEATURES
from ictus_device.model import AlarmRule, DeviceModel, Signal
from ictus_device.signatures import Vectors

from ..export.trees import pack_trees
from ..progress import Progress, silent
from ..signals import TEMPORAL_CHANNELS, unfiltered_signal
from . import by_name
from .cascade import fit_cascade
from .interface import Block, Examples, Fit, Options, extract_blocks
from .subforests import grow, tree_count

_ALARM = AlarmRule(threshold=5000, smoothing=3, raise_after=3, release_after=5)
_CONFIDENCE = 5000


def cascade_levels(channels: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return where the features that each level adds lie in the forest's vector."""
    features, deltas = np.arange(2 * channels * EGLASS_FEATURES).reshape(2, channels, -1)
    cheap = np.concatenate([features[:, EGLASS_ENTROPIES:], deltas[:, EGLASS_ENTROPIES:]])
    return cheap.ravel(), features[:, :EGLASS_ENTROPIES].ravel()


def _fit_cascade(examples: Examples, options: Options, progress: Progress) -> bytes:
    levels = cascade_levels(len(options.channels or TEMPORAL_CHANNELS))
    ordered = Examples(examples.inputs[:, np.concatenate(levels)], examples.is_seizure)
    lengths = list(accumulate(map(len, levels)))
    return fit_cascade(ordered, lengths, options, progress, confidence=_CONFIDENCE)


def _random_examples() -> Examples:
    """Random classes grow every tree to the limit."""
    rng = np.random.default_rng(0)
    vectors = rng.integers(0, 4096, (2000, 2 * len(TEMPORAL_CHANNELS) * EGLASS_FEATURES))
    return Examples(vectors, rng.random(len(vectors)) < 0.5)


class ForestTrainer:
    alarm = _ALARM

    def signal(self, options: Options) -> Signal:
        options.allow_only("a forest", "trees", recipes=("default", "cascade"))
        channels = options.channels or TEMPORAL_CHANNELS
        tree_count(options)
        return unfiltered_signal(channels, options.step_or())

    def prepare(self, blocks: Iterable[Block], signal: Signal) -> Iterator[Vectors]:
        return extract_blocks(by_name("forest").id, blocks, signal)

    def fit(self, examples: Examples, options: Options, progress: Progress) -> Fit:
        if options.recipe == "cascade":
            return Fit(_fit_cascade(examples, options, progress), _ALARM)
        return Fit(pack_trees(grow(examples, options, progress)), _ALARM)

    def benchmark_fit(self) -> Fit:
        return self.fit(_random_examples(), Options(), silent)


TRAINER = ForestTrainer()


def cascade_benchmark_model() -> DeviceModel:
    """Return, for benchmarks, an untrained cascade that costs as much as a default one can."""
    options = Options(recipe="cascade")
    body = _fit_cascade(_random_examples(), options, silent)
    detector_id = by_name("forest").id_of(options.recipe)
    return DeviceModel.assemble(detector_id, _ALARM, TRAINER.signal(options), body)
