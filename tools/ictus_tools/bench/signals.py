"""The synthetic signals that the benchmark runs on."""

import math

import numpy as np

from ictus_device.model import Signal
from ictus_device.stream import Samples, to_samples
from ictus_trainer.recordings import synthetic
from ictus_trainer.recordings.montage import ECG
from ictus_trainer.recordings.recording import Span


def synthetic_eeg(signal: Signal, duration_s: int, seizure: Span | None) -> list[Samples]:
    eeg = synthetic.generate(np.random.default_rng(0), duration_s, seizure)
    channels = eeg.take(range(len(signal.channels)), axis=0, mode="wrap")
    return [to_samples(channels.T, signal.uv_per_count)]


def _fast_ecg(signal: Signal, duration_s: int) -> list[Samples]:
    """The cost grows with the number of beats, so the heart rate is high throughout."""
    rng, throughout = np.random.default_rng(0), Span(0, duration_s)
    ecg = synthetic.generate_ecg(rng, duration_s, throughout, signal.rate_hz)
    return [to_samples(ecg.T, signal.uv_per_count)]


def decision_stream(signal: Signal) -> list[Samples]:
    if signal.channels == (ECG,):
        return _fast_ecg(signal, 75)
    duration_s = max(16, math.ceil(signal.window_s + 2 * signal.step_s))
    return synthetic_eeg(signal, duration_s, Span(duration_s - 8, 8))


def long_stream(signal: Signal, samples: int) -> Samples:
    """EEG has no seizure, like most of a day."""
    duration_s = samples // signal.rate_hz + 1
    if signal.channels == (ECG,):
        return _fast_ecg(signal, duration_s)[0][:samples]
    return synthetic_eeg(signal, duration_s, None)[0][:samples]
