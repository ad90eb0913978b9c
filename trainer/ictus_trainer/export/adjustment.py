"""The adjustment block of protocol/SPEC.md: how far lessons reach, and the references."""

import struct
from collections.abc import Sequence

import numpy as np
from scipy.special import logit
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from ictus_device.model import padded

from ..recurrent.recipe import Guard
from ..recurrent.spectrogram import Floats

_USUAL_THRESHOLD = 0.4  # a stand-in, since calibration comes later


def references(vectors: Floats, count: int, seed: int) -> Floats:
    """Cluster vectors by their embeddings. Return each cluster's mean, with its mean log-odds."""
    count = min(count, len(np.unique(vectors[:, 1:], axis=0)))
    with threadpool_limits(1):  # threads would sum in an order that varies
        clusters = KMeans(count, n_init=1, random_state=seed).fit_predict(vectors[:, 1:])
    return np.array([vectors[clusters == each].mean(axis=0) for each in np.unique(clusters)])


def pack_adjustment(guard: Guard, candidates: Sequence[Floats], step: float, seed: int) -> bytes:
    """Take each class's candidates for references, in steps of the head's output."""
    free, seizures = (
        references(*each, seed) for each in zip(candidates, guard.references, strict=True)
    )
    slope, clearances = guard.slope * step, np.divide(guard.clearances, step)
    # A radius may overlap seizure-free EEG by as much as leaves it under the threshold.
    free[:, 0] = clearances[0] - (logit(_USUAL_THRESHOLD) - free[:, 0] * step).clip(min=0) / slope
    seizures[:, 0] = clearances[1]
    distances = np.rint([guard.max_radius / step, clearances[1]]).clip(max=2**15 - 1).astype(int)
    header = struct.pack("<3f4H", slope, *guard.max_pulls, *distances, len(free), len(seizures))
    rows = np.rint(np.concatenate([free, seizures])).clip(-128, 127).astype(np.int8)
    return header + padded(rows.tobytes())
