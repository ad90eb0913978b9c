"""The self-aware cascade on one ECG lead (Forooghifar and others).

Departures from the paper: level 1 also has each feature's rise above its floor, since hearts differ
more from each other than a seizure changes one; the trees are extremely randomised and small; and
breathing has three wavelet levels for seven. docs/reference/ecg.md lists the features.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ictus_device.hrv import LEVEL_LENGTHS, HrvExtractor
from ictus_device.model import AlarmRule, Signal
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE

from ..progress import Progress
from ..signals import ecg_signal
from .cascade import fit_cascade
from .interface import Block, Examples, Fit, Options
from .subforests import tree_count

_STEP_S = 5.0
_FEWEST_LEAVES = 4
# A minute's window is smooth already, and a mean of its scores would only come late.
_ALARM = AlarmRule(threshold=5000, smoothing=1, raise_after=2, release_after=6)


class EcgTrainer:
    def signal(self, options: Options) -> Signal:
        options.allow_only("ecg", "trees")
        tree_count(options)
        signal = ecg_signal(options.step_or(_STEP_S))
        if options.channels not in (None, signal.channels):
            raise IctusError("ecg takes a recording's first ECG lead; leave --channels out")
        return signal

    def prepare(self, blocks: Iterable[Block], signal: Signal) -> Iterator[NDArray[np.int16]]:
        heart = HrvExtractor()
        for block in blocks:
            yield heart.describe(block.windows, block.starts)[block.wanted]

    def fit(self, examples: Examples, options: Options, progress: Progress) -> Fit:
        beating = examples.inputs.any(axis=1)
        examples = Examples(examples.inputs[beating], examples.is_seizure[beating])
        # Windows overlap, so they hold far less than their number says. A tree gets a leaf for each
        # whole window's worth of seizure: with more, it would learn those few minutes by heart.
        signal = self.signal(options)
        leaves = max(int(examples.is_seizure.sum()) * signal.step // signal.window, _FEWEST_LEAVES)
        body = fit_cascade(examples, LEVEL_LENGTHS, options, progress, most_leaves=leaves)
        return Fit(body, _ALARM)

    def stand_in(self) -> Fit:
        """Random labels grow every tree to the limit, and no window stops at level 1."""
        rng = np.random.default_rng(0)
        vectors = rng.integers(0, 4096, (1000, LEVEL_LENGTHS[-1]))
        examples = Examples(vectors, rng.random(len(vectors)) < 0.5)
        return Fit(fit_cascade(examples, LEVEL_LENGTHS, Options(), confidence=SCORE_ONE), _ALARM)


TRAINER = EcgTrainer()
