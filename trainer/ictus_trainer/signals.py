"""Designs a model's input signal: its channels, filter, window and fault limits."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ictus_device import qrs
from ictus_device.model import MAX_CHANNELS, MAX_OVERLAP, Signal
from ictus_protocol import IctusError

from .recordings.montage import ECG, is_ecg

RATE_HZ = 256
WINDOW = 4 * RATE_HZ
LIVE_RATES_HZ = (RATE_HZ, qrs.RATE_HZ)  # those that a board resamples its front end to
MAX_WINDOW = 16384  # from C: ICTUS_MAX_WINDOW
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
_NETWORK_RATES_HZ = range(16, 1025)
_MAX_STEP_S = 60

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
    return _eeg_at(RATE_HZ, channels, window, step, decimation, sections)


def _eeg_at(
    rate_hz: int,
    channels: Sequence[str],
    window: int,
    step: int,
    decimation: int,
    sections: NDArray[np.float64],
) -> Signal:
    if len(channels) > MAX_CHANNELS:
        raise IctusError(f"a model takes at most {MAX_CHANNELS} channels; give fewer --channels")
    return Signal(
        channels=tuple(channels),
        rate_hz=rate_hz,
        window=window,
        step=step,
        decimation=decimation,
        sections=_on_differences(sections),
        flat_samples=round(_FLAT_S * rate_hz),
        flat_counts=round(_FLAT_UV / _UV_PER_COUNT),
        uv_per_count=_UV_PER_COUNT,
        range_uv=_RANGE_UV,
    )


def unfiltered_signal(channels: Sequence[str], step_s: float, window: int = WINDOW) -> Signal:
    """Return windows that lack only the offset, by a first-order Butterworth high-pass."""
    return eeg_signal(channels, step_s, _without_offset(RATE_HZ), window=window)


def _without_offset(rate_hz: int) -> NDArray[np.float64]:
    warped = np.tan(np.pi * _HIGH_PASS_HZ / rate_hz)
    return np.asarray(np.array([[1, -1, 0, 1 + warped, warped - 1, 0]]) / (1 + warped))


def network_signal(
    channels: Sequence[str],
    rate_hz: float,
    samples: int,
    step_s: float | None = None,
    band_hz: Sequence[float] | None = None,
) -> Signal:
    """Return the signal of a user's network, which takes each window's newest `samples`.

    Where it can, it decimates from a rate that a board's front end gives. The window is rounded up
    to whole steps.
    """
    from scipy.signal import butter, ellip  # slow to import

    if rate_hz not in _NETWORK_RATES_HZ:
        raise IctusError(
            f"{rate_hz:g} Hz is no rate for a network; give a whole --input-rate from "
            f"{_NETWORK_RATES_HZ[0]} to {_NETWORK_RATES_HZ[-1]:,}"
        )
    if any(map(is_ecg, channels)):
        raise IctusError("an imported network takes EEG, and not ECG; give other --channels")
    source_hz = next((each for each in LIVE_RATES_HZ if each % rate_hz == 0), int(rate_hz))
    decimation, step_s = source_hz // int(rate_hz), 1 if step_s is None else step_s
    if not 0 < step_s <= _MAX_STEP_S or abs(step_s * rate_hz - round(step_s * rate_hz)) > 1e-9:
        raise IctusError(
            f"a step of {step_s:g} s does not suit {rate_hz:g} Hz; give a --step of whole samples, "
            f"up to {_MAX_STEP_S} s"
        )
    step = max(round(step_s * rate_hz), 1) * decimation
    window = math.ceil(samples * decimation / step) * step
    if not 0 < window <= MAX_WINDOW:
        raise IctusError(
            f"a window of {window / source_hz:g} s is outside the limit of "
            f"{MAX_WINDOW / source_hz:g} s at this rate; change the window, or check --input-rate"
        )
    if window > MAX_OVERLAP * step:
        raise IctusError(f"a window holds at most {MAX_OVERLAP} steps; give a longer --step")
    sections = [_without_offset(source_hz)]
    if band_hz is not None:
        if len(band_hz) != 2 or not _HIGH_PASS_HZ <= band_hz[0] < band_hz[1] < rate_hz / 2:
            raise IctusError(
                f"--band takes a lower edge of {_HIGH_PASS_HZ:g} Hz or more, and then an upper "
                f"edge under {rate_hz / 2:g} Hz"
            )
        sections = [
            butter(2, band_hz[0], "highpass", fs=source_hz, output="sos"),
            butter(4, band_hz[1], "lowpass", fs=source_hz, output="sos"),
        ]
    if decimation > 1:  # against aliasing
        sections.append(ellip(6, 0.1, 60, 0.4 * rate_hz, "lowpass", fs=source_hz, output="sos"))
    return _eeg_at(source_hz, channels, window, step, decimation, np.concatenate(sections))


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
