"""Designs a model's input signal: its channels, filter, window and fault limits."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ictus_device import qrs
from ictus_device.model import MAX_CHANNELS, MAX_OVERLAP, Signal
from ictus_protocol import IctusError

from .recordings.montage import ECG

RATE_HZ = 256
WINDOW = 4 * RATE_HZ
TEMPORAL_CHANNELS = ("F7-T7", "F8-T8")

# The longitudinal bipolar montage: every electrode of the 10-20 system but the ears, and no
# channel twice.
LONGITUDINAL_CHANNELS = (
    *("FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1"),
    *("FP2-F4", "F4-C4", "C4-P4", "P4-O2", "FP2-F8", "F8-T8", "T8-P8", "P8-O2"),
    *("FZ-CZ", "CZ-PZ"),
)

# A quarter microvolt is finer than scalp EEG's noise, and lets a sample differ from the one
# before by 8 mV.
_UV_PER_COUNT = 0.25
_FLAT_UV = 1.0
_FLAT_S = 1.0
_RANGE_UV = 3000.0
_HIGH_PASS_HZ = 0.25

# A microvolt a count lets a sample differ from the one before by 32 mV. A coarsely digitised ECG
# may be flat between beats, but not for 3 s, and no real one reaches 10 mV.
_ECG_UV_PER_COUNT = 1.0
_ECG_FLAT_UV = 10.0
_ECG_FLAT_S = 3.0
_ECG_RANGE_UV = 10_000.0
_ECG_BAND_HZ = (0.5, 60.0)


def _step_samples(step_s: float, rate_hz: int, choices: Sequence[int]) -> int:
    steps = {step / rate_hz: step for step in choices}
    if step_s not in steps:
        listed = ", ".join(f"{step:g}" for step in steps)
        raise IctusError(f"a step of {step_s:g} s does not divide the window; choose {listed}")
    return steps[step_s]


def eeg_signal(
    channels: Sequence[str],
    step_s: float,
    sections: NDArray[np.float64],
    decimation: int = 1,
    window: int = WINDOW,
) -> Signal:
    """Return windows at 256 Hz, filtered by SciPy's second-order `sections`."""
    steps = [window >> halvings for halvings in range(MAX_OVERLAP.bit_length())]
    step = _step_samples(step_s, RATE_HZ, steps)
    if len(channels) > MAX_CHANNELS:
        raise IctusError(f"a model takes at most {MAX_CHANNELS} channels; give fewer --channels")
    return Signal(
        channels=tuple(channels),
        rate_hz=RATE_HZ,
        window=window,
        step=step,
        decimation=decimation,
        sections=_on_differences(sections),
        flat_samples=round(_FLAT_S * RATE_HZ),
        flat_counts=round(_FLAT_UV / _UV_PER_COUNT),
        uv_per_count=_UV_PER_COUNT,
        range_uv=_RANGE_UV,
    )


def unfiltered_signal(channels: Sequence[str], step_s: float, window: int = WINDOW) -> Signal:
    """Return windows that lack only the offset, by a first-order Butterworth high-pass."""
    warped = np.tan(np.pi * _HIGH_PASS_HZ / RATE_HZ)
    section = np.array([[1, -1, 0, 1 + warped, warped - 1, 0]]) / (1 + warped)
    return eeg_signal(channels, step_s, section, window=window)


def ecg_signal(step_s: float = 5.0) -> Signal:
    """Return 60 s windows of one lead at 200 Hz, between second-order Butterworth edges."""
    from scipy.signal import butter  # slow to import

    rate_hz, window = qrs.RATE_HZ, qrs.SPAN
    steps = [window // n for n in range(1, MAX_OVERLAP + 1) if window % n == 0]
    high_pass = butter(2, _ECG_BAND_HZ[0], "highpass", fs=rate_hz, output="sos")
    low_pass = butter(2, _ECG_BAND_HZ[1], "lowpass", fs=rate_hz, output="sos")
    return Signal(
        channels=(ECG,),
        rate_hz=rate_hz,
        window=window,
        step=_step_samples(step_s, rate_hz, steps),
        decimation=1,
        sections=_on_differences(np.vstack([high_pass, low_pass])),
        flat_samples=round(_ECG_FLAT_S * rate_hz),
        flat_counts=round(_ECG_FLAT_UV / _ECG_UV_PER_COUNT),
        uv_per_count=_ECG_UV_PER_COUNT,
        range_uv=_ECG_RANGE_UV,
    )


def _on_differences(sections: NDArray[np.float64]) -> tuple[tuple[float, ...], ...]:
    """Take a zero at 0 Hz out of the first section, because the core's differences supply it."""
    biquads = sections[:, [0, 1, 2, 4, 5]]
    if abs(biquads[0, :3].sum()) > 1e-9:
        raise ValueError("the first section must be a high-pass")
    biquads[0, :3] = biquads[0, 0], biquads[0, 0] + biquads[0, 1], 0.0
    return tuple(map(tuple, biquads.astype(np.float32).tolist()))
