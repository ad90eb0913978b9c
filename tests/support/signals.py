"""Compares signals that were filtered, resampled or started differently."""

import numpy as np
from scipy.signal import butter, correlate, resample_poly, sosfiltfilt


def in_band(x, rate_hz, to_hz=128):
    """Return 1 to 25 Hz of [sample][channel], at another rate."""
    sections = butter(4, (1, 25), "bandpass", fs=rate_hz, output="sos")
    return resample_poly(sosfiltfilt(sections, x, axis=0), to_hz, rate_hz, axis=0)


def best_match(part, part_hz, whole, whole_hz, to_hz=1024):
    """Return the second of `whole` at which `part` starts, and its worst channel's correlation."""
    part, whole = in_band(part, part_hz, to_hz)[to_hz:-to_hz], in_band(whole, whole_hz, to_hz)
    at = int(correlate(whole[:, 0], part[:, 0], "valid").argmax())
    pairs = zip(part.T, whole[at : at + len(part)].T, strict=True)
    return at / to_hz - 1, min(np.corrcoef(a, b)[0, 1] for a, b in pairs)
