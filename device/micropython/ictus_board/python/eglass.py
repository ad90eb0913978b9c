"""The e-Glass features, which the forest and the history both use."""

from math import sqrt

from ..heap import tidy
from . import entropy
from .arrays import integers, log2, rounded
from .kernels import analyse, moments, spectrum

if False:  # for type checkers
    from array import array
    from collections.abc import Sequence

RATE_HZ = 256  # from C: ICTUS_EGLASS_RATE_HZ
SAMPLES = 1024  # from C: ICTUS_EGLASS_SAMPLES
FEATURES = 63  # from C: ICTUS_EGLASS_FEATURES
ONE = 1024  # from C: ICTUS_EGLASS_ONE
FLOOR_UV2 = 0.001  # from C: EGLASS_FLOOR_UV2

# db4
_LOW_PASS = (
    0.23037781, 0.71484655, 0.6308808, -0.02798377,
    -0.18703482, 0.030841382, 0.03288301, -0.010597402,
)  # fmt: skip
_HIGH_PASS = [_LOW_PASS[7 - i] * (-1) ** i for i in range(8)]

# In bins of a quarter hertz.
_BANDS = ((2, 16), (16, 32), (32, 48), (52, 120), (120, 180), (0, 1), (1, 2), (48, 52))
_FINE_BANDS = ((8, 16), (16, 24), (24, 32), (52, 80), (80, 120), (260, 380))
_RHYTHMS = (8, 120)
_LEVELS = (3, 4, 5, 6, 7)


def _wavelet_features(x: "Sequence[float]", levels: "Sequence[int]" = _LEVELS) -> "list[float]":
    """Given fewer `levels`, it leaves at 0 what the history does not keep."""
    values: list[float] = []
    for level in range(1, 8):
        if level in levels:
            detail = list(analyse(x, _HIGH_PASS))
            is_needed = level >= 6 or levels is _LEVELS
            values += entropy.permutation_entropies(detail) if is_needed else [0] * 3
            values += entropy.power_entropies(detail)
            values += entropy.sample_entropies(detail) if level >= 6 else []
        elif level >= 3:
            values += [0] * (8 if level >= 6 else 6)
        if level < levels[-1]:
            x = analyse(x, _LOW_PASS)
    return values


def _spectral_features(x: "Sequence[float]") -> "list[float]":
    power = spectrum(x)

    def log_power(first: int, end: int) -> float:
        return log2(sum(power[first:end]) + FLOOR_UV2)

    values = [log_power(0, len(power))]
    for band in _BANDS:
        absolute = log_power(*band)
        values += [absolute, absolute - values[0]]
    values += [log_power(*band) for band in _FINE_BANDS]
    peak = max(range(*_RHYTHMS), key=lambda k: power[k])
    return values + [peak / 4, log_power(peak - 1, peak + 2) - log_power(*_RHYTHMS)]


def _shape_features(x: "Sequence[float]") -> "list[float]":
    line, second, third, fourth = moments(x)
    variance = second / SAMPLES + FLOOR_UV2
    line_length = log2(line / (SAMPLES - 1) + FLOOR_UV2)
    return [
        line_length,
        line_length - log2(variance) / 2,
        third / SAMPLES / (variance * sqrt(variance)),
        log2(1 + fourth / SAMPLES / (variance * variance)),
    ]


def _put(found: "array[int]", at: int, values: "list[float]") -> int:
    """Store a group of features, whose floats are then freed before the next allocates."""
    for value in values:
        found[at] = rounded(value * ONE, -32768, 32766)
        at += 1
    return at


def features(windows: "list[array[float]]") -> "array[int]":
    """Return each channel's features, in units of 1 / ONE."""
    tidy()
    found, at = integers("h", FEATURES * len(windows)), 0
    for x in windows:
        for part in (_wavelet_features, _spectral_features, _shape_features):
            at = _put(found, at, part(x))
            tidy()
    return found


def summary(x: "array[float]", deep: bool) -> "array[int]":
    """Return a channel's features up to its band powers, of which the history's are computed."""
    tidy()
    found = integers("h", FEATURES)
    at = _put(found, 0, _wavelet_features(x, (3, 4, 6, 7) if deep else (3, 4)))
    tidy()
    _put(found, at, _spectral_features(x))
    tidy()
    return found
