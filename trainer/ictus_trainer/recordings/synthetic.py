"""Generated EEG and ECG, for the demo and the benchmark where no real recording is at hand.

They show that the tools work, and nothing about accuracy. The files are marked as synthetic.
"""

from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ..storage.atomic import write_together
from .montage import ECG
from .recording import Span

RATE_HZ = 256
CHANNELS = ("F7-T7", "F8-T8")
_RANGE_UV = 1600

# A beat's waves: each one's time from the R peak and its width in seconds, and its microvolts.
_PQRST = (
    (-0.14, 0.02, 100),
    (-0.03, 0.01, -100),
    (0, 0.012, 1000),
    (0.03, 0.01, -200),
    (0.2, 0.035, 250),
)


def generate(
    rng: np.random.Generator, duration_s: int, seizure: Span | None
) -> NDArray[np.float64]:
    """Return [channel][sample] microvolts: coloured noise, and a slowing spike-and-wave rhythm."""
    count = duration_s * RATE_HZ
    noise = rng.standard_normal((len(CHANNELS), count))
    eeg = signal.lfilter([1.0], [1.0, -0.97], noise) * rng.uniform(5, 8)
    if seizure is not None:
        first, end = round(seizure.onset_s * RATE_HZ), round(seizure.end_s * RATE_HZ)
        frequency_hz = np.linspace(rng.uniform(5, 7), rng.uniform(2.5, 3.5), end - first)
        phase = 2 * np.pi * np.cumsum(frequency_hz) / RATE_HZ
        rhythm = np.sin(phase) + 1.5 * np.exp(8 * (np.cos(phase) - 1))
        envelope = signal.windows.tukey(end - first, 0.1)
        eeg[:, first:end] += rng.uniform(90, 150, (len(CHANNELS), 1)) * rhythm * envelope
    return np.asarray(eeg)


def generate_ecg(
    rng: np.random.Generator, duration_s: int, seizure: Span | None, rate_hz: int = RATE_HZ
) -> NDArray[np.float64]:
    """Return [1][sample] microvolts: beats with sinus arrhythmia, and ictal tachycardia."""
    time_s = np.arange(duration_s * rate_hz) / rate_hz
    breath = np.sin(2 * np.pi * rng.uniform(0.2, 0.3) * time_s)
    wander = np.interp(
        time_s, np.arange(0, duration_s, 4), rng.normal(0, 0.03, -(-duration_s // 4))
    )
    heart_hz = rng.uniform(1.0, 1.2) * (1 + 0.04 * breath + wander)
    if seizure is not None:
        times_s = [seizure.onset_s, seizure.onset_s + 5, seizure.end_s, seizure.end_s + 20]
        heart_hz *= np.interp(time_s, times_s, [1, 1.8, 1.8, 1])
    from_peak_s = (np.cumsum(heart_hz) / rate_hz % 1 - 0.4) / heart_hz
    waves = sum(uv * np.exp(-0.5 * ((from_peak_s - at_s) / s) ** 2) for at_s, s, uv in _PQRST)
    return np.atleast_2d(waves * (1 + 0.1 * breath) + rng.normal(0, 10, len(time_s)))


def write_patient(
    folder: Path, subject: str, records: int, seed: int, ecg: bool = False
) -> list[Path]:
    """Write one synthetic patient's records, each with one seizure, as EDF with BIDS events."""
    rng = np.random.default_rng(seed)
    paths = []
    for run in range(1, records + 1):
        if ecg:
            seizure = Span(int(rng.integers(150, 180)), int(rng.integers(50, 70)))
            channels = {ECG: generate_ecg(rng, 300, seizure)[0]}
        else:
            seizure = Span(int(rng.integers(15, 45)), int(rng.integers(20, 35)))
            channels = dict(zip(CHANNELS, generate(rng, 100, seizure), strict=True))
        signals = [
            edfio.EdfSignal(
                x,
                RATE_HZ,
                label=channel,
                transducer_type="synthetic",
                physical_dimension="uV",
                physical_range=(-_RANGE_UV, _RANGE_UV),
            )
            for channel, x in channels.items()
        ]
        name = f"sub-{subject}_acq-synthetic_run-{run:02}"
        paths.append(folder / f"{name}_{'ecg' if ecg else 'eeg'}.edf")
        events = f"onset\tduration\teventType\n{seizure.onset_s}\t{seizure.duration_s}\tsz\n"
        content = edfio.Edf(signals).to_bytes()
        write_together({paths[-1]: content, folder / f"{name}_events.tsv": events})
    return paths
