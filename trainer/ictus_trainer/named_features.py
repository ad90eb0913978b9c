"""The core's features of every window, with their names and in their own units."""

from collections.abc import Callable, Sequence

import numpy as np

from ictus_device.kernels import EGLASS_ONE
from ictus_device.model import Signal
from ictus_device.stream import Piece
from ictus_protocol import IctusError

from .detectors import DetectorEntry
from .detectors.interface import WindowTrainer
from .recordings.recording import Values
from .training import count_windows, prepare_windows

_KNN_ONE = 32  # from C: KNN_ONE
_HRV_ONE = 1024  # from C: ICTUS_HRV_ONE

_ENTROPIES = ("permutation_3", "permutation_5", "permutation_7", "shannon", "renyi", "tsallis")
_ALL_ENTROPIES = (*_ENTROPIES, "sample_tight", "sample_loose")
_BANDS = ("delta", "theta", "alpha", "beta", "gamma", "dc", "slow", "sigma")
_FINER_BANDS = ("high_delta", "low_theta", "high_theta", "low_beta", "high_beta", "muscle")
EGLASS = (
    *(f"d{level}_{name}" for level in (3, 4, 5) for name in _ENTROPIES),
    *(f"d{level}_{name}" for level in (6, 7) for name in _ALL_ENTROPIES),
    "total_power",
    *(f"{kind}{band}_power" for band in _BANDS for kind in ("", "relative_")),
    *(f"{band}_power" for band in _FINER_BANDS),
    *("peak_hz", "peak_share", "line_length", "relative_line_length", "skewness", "kurtosis"),
)
_KNN = ("d4_entropy", "d5_entropy", "d6_entropy", "a6_entropy", "entropy", "standard_deviation")
_RHYTHM = (
    *("heart_rate", "rr_standard_deviation", "rr_variance", "rmssd", "nn50"),
    *("lorenz_t", "lorenz_l", "csi", "modified_csi", "cvi"),
)
_ECG = (
    *_RHYTHM,
    *(f"{name}_delta" for name in _RHYTHM),
    *("lf_power", "hf_power", "lf_hf_ratio"),
    *(f"multifractal_{number}" for number in range(1, 6)),
    *(f"breathing_power_{number}" for number in range(1, 6)),
    *(f"breathing_d{level}_{name}" for level in (2, 3, 4) for name in _ALL_ENTROPIES),
)


def _of_each(channels: Sequence[str], names: Sequence[str], suffix: str = "") -> list[str]:
    return [f"{channel} {name}{suffix}" for channel in channels for name in names]


# Each detector's names for these channels, and its value of 1.
_VECTORS: dict[str, tuple[Callable[[Sequence[str]], Sequence[str]], int]] = {
    "forest": (lambda c: _of_each(c, EGLASS) + _of_each(c, EGLASS, "_delta"), EGLASS_ONE),
    "knn": (lambda c: _of_each(c, _KNN), _KNN_ONE),
    "ecg": (lambda _: _ECG, _HRV_ONE),
}


def feature_trainer(detector: DetectorEntry) -> WindowTrainer:
    if detector.name not in _VECTORS:
        raise IctusError(
            f"{detector.name} learns its features, so they have no names; choose from "
            f"{', '.join(_VECTORS)}"
        )
    trainer = detector.trainer()
    assert isinstance(trainer, WindowTrainer)
    return trainer


def named_features(
    stream: Sequence[Piece], detector: DetectorEntry, signal: Signal
) -> tuple[Sequence[str], Values]:
    """Return the names, and a row for each window. A window with a fault has a row of NaN."""
    names_of, one = _VECTORS[detector.name]
    every = np.ones(count_windows(stream, signal), bool)
    rows, kept = prepare_windows(stream, feature_trainer(detector), signal, every)
    values = np.full((len(kept), rows.shape[1]), np.nan)
    values[kept] = np.where(rows.any(axis=1, keepdims=True), rows / one, np.nan)  # as with no beats
    return names_of(signal.channels), values
