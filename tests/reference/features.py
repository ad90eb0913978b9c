"""The reference for the core's e-Glass features, in PyWavelets, NumPy, SciPy and antropy."""

import antropy
import numpy as np
import pywt
from scipy import signal, stats

FLOOR = 1e-3
BANDS = [(0.5, 4), (4, 8), (8, 12), (13, 30), (30, 45), (0, 0.1), (0.1, 0.5), (12, 13)]
FINE_BANDS = [(2, 4), (4, 6), (6, 8), (13, 20), (20, 30), (65, 95)]


def sample_entropy(x, tolerance):
    value = antropy.sample_entropy(x, order=2, tolerance=float(tolerance * x.std()))
    return value if np.isfinite(value) else np.log((len(x) - 2) * (len(x) - 3) / 2)


def entropies(name, d, with_sample=True):
    features = {f"{name} permutation {n}": antropy.perm_entropy(d, n) for n in (3, 5, 7)}
    share = d**2 / np.sum(d**2)
    features[f"{name} Shannon"] = stats.entropy(share, base=2)
    features[f"{name} Renyi"] = -np.log2(np.sum(share**2))
    features[f"{name} Tsallis"] = 1 - np.sum(share**2)
    if with_sample:
        for tolerance in (0.2, 0.35):
            features[f"{name} sample {tolerance}"] = sample_entropy(d, tolerance)
    return features


def eglass(x):
    """Return one channel's features by name, in the core's order."""
    x = np.asarray(x, float)
    features = {}
    details = pywt.wavedec(x, "db4", level=7)[:0:-1]
    for level, d in enumerate(details[2:], 3):
        features |= entropies(f"D{level}", d, with_sample=level >= 6)

    hz, power = signal.periodogram(x, 256, detrend=False, scaling="spectrum")

    def band(low, high):
        return np.log2(power[(hz >= low) & (hz < high)].sum() + FLOOR)

    features["total power"] = band(0, np.inf)
    for edges in BANDS:
        features[f"power {edges}"] = band(*edges)
        features[f"relative power {edges}"] = band(*edges) - band(0, np.inf)
    for edges in FINE_BANDS:
        features[f"power {edges}"] = band(*edges)
    peak = hz[np.argmax(power * ((hz >= 2) & (hz < 30)))]
    features["peak frequency"] = peak
    features["peak share"] = band(peak - 0.25, peak + 0.5) - band(2, 30)

    variance = x.var() + FLOOR
    features["line length"] = np.log2(np.abs(np.diff(x)).mean() + FLOOR)
    features["relative line length"] = features["line length"] - np.log2(variance) / 2
    features["skewness"] = stats.moment(x, 3) / variance**1.5
    features["kurtosis"] = np.log2(1 + stats.moment(x, 4) / variance**2)
    return features
