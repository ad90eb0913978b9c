"""The space in which a wearer's signatures lie, and the references that bound their radii.

The embedding is the principal components of the GRU's state and of a coarse spectrogram. The state
alone carries what all seizures share, and too little of what tells one wearer's from their EEG.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..network.architecture import Layer
from .sample import COARSE_INPUTS, POOLED_BANDS, Sample
from .sequences import FREE, SEIZURE
from .spectrogram import BANDS, Floats

# These give a window's own spectrum and the delta from its baseline, from its three inputs.
_MIXING = np.kron([[1, 2, 0], [0, 0, 1]], np.eye(BANDS // POOLED_BANDS))
# The embedding shares its int8 range with the log-odds, and should fill about as much of it.
_SCALE = 0.3

_SUSTAINED_WINDOWS = 7
_HARD_SHARE = 0.08  # of seizure-free EEG, with the highest log-odds
_MIN_SEIZURE_LOG_ODDS = -0.75


def _balancing_weights(sample: Sample) -> NDArray[np.float64]:
    """Give both classes the same weight, and everyone the same within a class."""
    weights = np.zeros(len(sample.classes))
    for inside in (sample.classes == FREE, sample.classes == SEIZURE):
        _, person, counts = np.unique(sample.people[inside], False, True, True)
        weights[inside] = 1 / (counts[person] * len(counts))
    return weights


def fit_head(classifier: Layer, sample: Sample) -> Layer:
    """Keep the classifier's log-odds, and put principal components in place of its projection."""
    outputs, units = classifier.weight.shape
    mixing = np.zeros((units + 2 * len(_MIXING), sample.features.shape[-1]))
    mixing[:units, :units] = np.eye(units)
    mixing[units:, units:] = np.kron(np.eye(2), _MIXING)
    features, weights = sample.features, _balancing_weights(sample)
    covariance = mixing @ np.cov(features.T, aweights=weights) @ mixing.T
    components = _SCALE * np.linalg.eigh(covariance)[1][:, :-outputs:-1].T @ mixing
    weight = np.vstack([np.pad(classifier.weight[0], (0, 2 * COARSE_INPUTS)), components])
    bias = np.append(classifier.bias[0], -components @ np.average(features, 0, weights))
    return Layer(weight.astype(np.float32), bias.astype(np.float32))


def reference_candidates(vectors: Floats, classes: NDArray[np.int8]) -> tuple[Floats, Floats]:
    """Return the seizure-free EEG that comes nearest to an alarm, and the seizures' found windows.

    An alarm takes several windows in a row. So the first are means over such runs, each with its
    lowest log-odds.
    """
    runs = sliding_window_view(vectors, _SUSTAINED_WINDOWS, axis=0)
    runs = runs[(sliding_window_view(classes, _SUSTAINED_WINDOWS) == FREE).all(axis=1)]
    free = np.column_stack([runs[:, 0].min(axis=1), runs[:, 1:].mean(axis=2)])
    seizures = vectors[classes == SEIZURE]
    least = min(_MIN_SEIZURE_LOG_ODDS, float(np.median(seizures[:, 0])))
    hard = free[:, 0] >= np.quantile(free[:, 0], 1 - _HARD_SHARE)
    return free[hard], seizures[seizures[:, 0] >= least]
