"""Judges a signal's unit by the size of its values."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .montage import is_ecg, is_eeg_or_ecg
from .recording import Recording, Values, warn
from .units import microvolts_in

# The standard deviation of EEG or ECG in microvolts. In mV or V, neither comes near this range.
_USUAL_UV = (3.0, 1000.0)
# Limits on a typical second's peak-to-peak size. A unit that is wrong by 1,000 is beyond them.
_MIN_EEG_UV, _MIN_ECG_UV, _MAX_UV = 1, 10, 20_000
_PROBE_S = 20
_PROBE_VALUES = 1 << 20


def _probe(recording: Recording, indices: list[int]) -> dict[int, Values]:
    """Read some samples from the middle, where a recording has settled, without missing ones."""
    joined_s, wanted = sum(run.duration_s for run in recording.runs), {}
    for index in indices:
        rate_hz = recording.channels[index].rate_hz
        count = min(int(min(joined_s, _PROBE_S) * rate_hz), _PROBE_VALUES // len(indices))
        first = (int(joined_s * rate_hz) - count) // 2
        wanted[index] = range(first, first + count)
    return {index: x[~np.isnan(x)] for index, x in recording.read(wanted).items()}


def with_likely_unit(recording: Recording) -> Recording:
    """Assume microvolts for electrodes with no unit, if their amplitude fits no other unit."""
    bare = [i for i, c in enumerate(recording.channels) if not c.unit and is_eeg_or_ecg(c.name)]
    signals = _probe(recording, bare).values() if bare else ()
    spreads = [float(x.std()) for x in signals if len(x) and np.ptp(x)]
    # Whole numbers may be an amplifier's counts.
    if not spreads or all((x == np.rint(x)).all() for x in signals):
        return recording
    if not _USUAL_UV[0] <= np.median(spreads) <= _USUAL_UV[1]:
        return recording
    warn(f"{recording.path}: it states no unit, and its values suggest uV; give --unit to be sure")
    channels = (replace(c, unit="uV") if i in bare else c for i, c in enumerate(recording.channels))
    return replace(recording, channels=tuple(channels))


def warn_of_impossible_size(recording: Recording, indices: Iterable[int]) -> None:
    """Warn only if all these signals are too large or too small, since one may just be loose."""
    impossible = []
    for index, x in _probe(recording, list(indices)).items():
        channel = recording.channels[index]
        seconds = np.array_split(x, max(int(len(x) / max(channel.rate_hz, 1)), 1))
        if size := float(np.median([np.ptp(each) if len(each) else 0 for each in seconds])):
            least_uv = _MIN_ECG_UV if is_ecg(channel.name) else _MIN_EEG_UV
            if least_uv <= size * (microvolts_in(channel.unit) or 0) <= _MAX_UV:
                return
            impossible.append(f"{channel.name!r} spans {size:.3g} {channel.unit} in a second")
    if impossible:
        warn(
            f"{recording.path}: {impossible[0]}, which no EEG or ECG does; "
            "if that unit is wrong, give the true one with --force-unit"
        )
