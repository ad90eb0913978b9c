"""The reference for the core's ECG features, in NumPy, SciPy, PyWavelets and antropy."""

import math

import numpy as np
import pywt
from scipy import ndimage, signal

from tests.reference.features import entropies

FLOOR_MS2, FLOOR_SHARE = 1.0, 1e-7
MOMENTS = np.arange(-4, 5)
SCALES = np.sqrt([0.5, 1, 2, 4, 8, 16])


def rhythm(intervals_ms):
    x = intervals_ms
    steps = np.diff(x)
    transverse = 4 * np.sqrt(np.var(steps / np.sqrt(2)) + FLOOR_MS2)
    longitudinal = 4 * np.sqrt(np.var((x[1:] + x[:-1]) / np.sqrt(2)) + FLOOR_MS2)
    plain = {
        "heart rate": 60000 / x.mean(),
        "deviation": np.sqrt(x.var() + FLOOR_MS2),
        "variance": x.var() + FLOOR_MS2,
        "RMSSD": np.sqrt(np.mean(steps**2) + FLOOR_MS2),
        "NN50": 1 + np.sum(np.abs(steps) > 50),
        "T": transverse,
        "L": longitudinal,
        "L/T": longitudinal / transverse,
        "L^2/T": longitudinal**2 / transverse,
    }
    logarithms = {name: np.log2(value) for name, value in plain.items()}
    return logarithms | {"log10(LT)": np.log10(longitudinal * transverse)}


def band_power(at_s, x, low, high):
    """Integrate the one-sided density from `low` to below `high` hundredths of a hertz."""
    power = signal.lombscargle(at_s, x - x.mean(), 2 * np.pi * np.arange(low, high) / 100)
    return np.sum(2 * power * np.ptp(at_s) / len(x)) / 100


def scaling_exponents(x):
    lines, sums = np.zeros(len(x) + 1), []
    for scale in SCALES:
        trials = round(4 * scale**2)
        kernel = [math.comb(trials, k) / 2**trials for k in range(trials + 1)]
        smooth = np.convolve(np.pad(x, trials // 2 + 1, "symmetric"), kernel, "valid")
        before, here, after = (np.roll(np.abs(np.diff(smooth)), by) for by in (1, 0, -1))
        maxima = (here > 1e-3) & (here > before) & (here >= after)
        modulus = scale**2 * here  # of the transform of x's integral
        finer = ndimage.maximum_filter1d(lines, 2 * int(np.ceil(3 * scale)) + 1, mode="constant")
        lines = np.where(maxima, np.maximum(modulus, finer), 0)
        sums.append(np.sum(lines[maxima][:, None] ** MOMENTS, axis=0))
    return np.polyfit(np.log(SCALES[2:]), np.log(sums[2:]), 1)[0] - MOMENTS


def spectral(at_s, intervals_ms):
    low, high = (band_power(at_s, intervals_ms, *band) + FLOOR_MS2 for band in [(4, 15), (15, 40)])
    tau = scaling_exponents(intervals_ms)
    powers = {"LF": np.log2(low), "HF": np.log2(high), "LF/HF": np.log2(low / high)}
    return powers | {f"D({h:.3f})": np.min(MOMENTS * h - tau) for h in np.linspace(0.05, 0.27, 5)}


def breathing(at_s, areas):
    x = areas / areas.mean()
    features = {
        f"breathing from {low}": np.log2(band_power(at_s, x, low, low + 10) + FLOOR_SHARE)
        for low in range(1, 50, 10)
    }
    even = np.interp(np.linspace(at_s[0], at_s[-1], 128), at_s, x)
    details = pywt.wavedec(even, "db4", level=4)[:0:-1]
    for level, d in enumerate(details[1:], 2):
        features |= entropies(f"D{level}", d)
    return features


def hrv_features(at_s, intervals_ms, areas):
    """Return every feature by name, in the core's order."""
    return rhythm(intervals_ms) | spectral(at_s, intervals_ms) | breathing(at_s, areas)
