"""The self-aware cascade on one ECG lead (Forooghifar and others).

Departures from the paper: level 1 also has each feature's delta from its baseline, since HRV
differs more between people than a seizure changes it; the trees are extremely randomised and
small; and breathing has three wavelet levels for seven.
docs/reference/ecg.md lists the features.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ictus_device.extractor import Extractor
from ictus_device.model import AlarmRule, Signal
from ictus_device.signatures import Vectors
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE

from ..progress import Progress
from ..signals import ecg_signal
from . import by_name
from .cascade import fit_cascade
from .interface import Block, Examples, Fit, Options, extract_blocks
from .subforests import tree_count

_STEP_S = 5.0
_MIN_LEAVES = 4
# A minute's window is smooth already, and a mean of its scores would only add delay. The threshold
# and the count were chosen on szdb, where level 2 is no better than level 1 alone.
_ALARM = AlarmRule(threshold=6000, smoothing=1, raise_after=6, release_after=6)
_CONFIDENCE = 0
LEVEL_LENGTHS = Extractor(by_name("ecg").id, ecg_signal()).lengths


class EcgTrainer:
    alarm = _ALARM

    def signal(self, options: Options) -> Signal:
        options.allow_only("ecg", "trees")
        tree_count(options)
        signal = ecg_signal(options.step_or(_STEP_S))
        if options.channels not in (None, signal.channels):
            raise IctusError("ecg takes a recording's first ECG lead; leave --channels out")
        return signal

    def prepare(self, blocks: Iterable[Block], signal: Signal) -> Iterator[Vectors]:
        return extract_blocks(by_name("ecg").id, blocks, signal)

    def fit(self, examples: Examples, options: Options, progress: Progress) -> Fit:
        has_beats = examples.inputs.any(axis=1)
        examples = Examples(examples.inputs[has_beats], examples.is_seizure[has_beats])
        # Windows overlap, so they are far from independent. A tree gets a leaf for each whole
        # window's length of seizure: with more, it would overfit those few minutes.
        signal = self.signal(options)
        leaves = max(int(examples.is_seizure.sum()) * signal.step // signal.window, _MIN_LEAVES)
        body = fit_cascade(examples, LEVEL_LENGTHS, options, progress, _CONFIDENCE, leaves)
        return Fit(body, _ALARM)

    def benchmark_fit(self) -> Fit:
        """Random classes grow every tree to the limit, and no window stops at level 1."""
        rng = np.random.default_rng(0)
        vectors = rng.integers(0, 4096, (1000, LEVEL_LENGTHS[-1]))
        examples = Examples(vectors, rng.random(len(vectors)) < 0.5)
        return Fit(fit_cascade(examples, LEVEL_LENGTHS, Options(), confidence=SCORE_ONE), _ALARM)


TRAINER = EcgTrainer()
