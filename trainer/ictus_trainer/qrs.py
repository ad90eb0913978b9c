"""Finds a recording's heartbeats as a board would."""

from collections.abc import Iterator

from ictus_device.qrs import detect_qrs

from .recordings.montage import ECG
from .recordings.recording import Recording, Values, warn
from .recordings.resampling import delay_s
from .recordings.streams import find_terms, stream_of
from .signals import ecg_signal


def r_peaks(recording: Recording) -> Iterator[Values]:
    """Yield, a block at a time, the first ECG lead's R peaks in the recording's own seconds."""
    signal = ecg_signal()
    stream = stream_of(recording, signal)
    (lead, _), *_ = find_terms(recording, ECG)
    late_s = delay_s(recording.channels[lead].rate_hz, signal.rate_hz)
    found = 0
    for beats in detect_qrs(signal, stream):
        found += len(beats)
        yield beats["at"] / signal.rate_hz - late_s
    if not found:
        warn(f"{recording.path}: no beats found; the lead is lost, or lasts under 5 s")
