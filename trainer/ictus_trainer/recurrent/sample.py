"""What a trained network makes of its training recordings, run as a board would run them."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .corpus import RATE_HZ, Corpus, Run
from .sequences import FREE, SEIZURE, UNKNOWN, WINDOW_S
from .spectrogram import BANDS, INPUTS, Floats, band_powers, filter_bank, network_inputs

POOLED_BANDS = 6
COARSE_INPUTS = INPUTS * BANDS // POOLED_BANDS  # of each channel

_PIECE_S = 900
_MAX_FREE_S = 150_000
_HOLD_S = (8, 30)  # after a seizure's start and after its end, the baseline is taken to be held


@dataclass(frozen=True)
class Sample:
    """A row a window. Each sequence starts with one of UNKNOWN class."""

    features: Floats  # the head's inputs: the state, and then each channel's coarse inputs
    classes: NDArray[np.int8]
    people: NDArray[np.int64]

    @classmethod
    def of(
        cls, states: Floats, inputs: Floats, classes: NDArray[np.int8], person: int = -1
    ) -> "Sample":
        """Take arrays that start with [sequence][window]."""
        coarse = inputs.swapaxes(3, 4).reshape(*classes.shape, -1, POOLED_BANDS).mean(axis=3)
        marked = np.where(np.arange(classes.shape[1]) == 0, UNKNOWN, classes).astype(np.int8)
        features = np.concatenate(np.concatenate([states, coarse], axis=2))
        return cls(features, marked.ravel(), np.full(marked.size, person))


def _pieces(corpus: Corpus) -> Iterator[Run]:
    """Cut the runs up, and thin out the pieces with no seizure."""
    stride, free = sum(len(each.is_seizure) for each in corpus.runs) // _MAX_FREE_S + 1, 0
    for run in corpus.runs:
        for start in range(0, len(run.is_seizure) - WINDOW_S, _PIECE_S):
            is_seizure = run.is_seizure[start : start + _PIECE_S]
            free += not is_seizure.any()
            if is_seizure.any() or free % stride == 0:
                eeg = run.eeg[:, start * RATE_HZ : (start + _PIECE_S) * RATE_HZ]
                yield Run(eeg, is_seizure, run.person)


def _sample_of(run: Run, states_of: Callable[[Floats], Floats]) -> Sample:
    seconds = sliding_window_view(run.is_seizure, WINDOW_S)
    touches, count = seconds.any(axis=1), len(seconds)
    holds = np.convolve(touches, np.arange(_HOLD_S[1]) >= _HOLD_S[0])[:count]
    classes = np.select([seconds.all(axis=1), touches | holds], [SEIZURE, UNKNOWN], FREE)
    powers = band_powers(run.eeg[None], filter_bank()[None])
    inputs = network_inputs(powers, np.arange(1, count + 1, dtype=np.float32)[None], holds[None])
    return Sample.of(states_of(inputs), inputs, classes[None], run.person)


def sample_recordings(
    corpus: Corpus, states_of: Callable[[Floats], Floats], composed: Sample
) -> Sample:
    """Add the `composed` sequences if the recordings have too little of either class."""
    parts = [_sample_of(each, states_of) for each in _pieces(corpus)]
    counts = (sum(np.count_nonzero(p.classes == each) for p in parts) for each in (FREE, SEIZURE))
    if min(counts) < _PIECE_S:
        parts.append(composed)
    return Sample(*map(np.concatenate, zip(*map(astuple, parts), strict=True)))
