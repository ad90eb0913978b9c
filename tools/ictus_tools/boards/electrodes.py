"""Turns a recording into the input voltages of the emulated ADC."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import Signal
from ictus_device.stream import Gap, split
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.recordings.streams import stream_of

ADC_RATE_HZ = 250

_OFFSET_UV = 30_000  # the electrodes' DC offset; each channel gets a different fraction


def microvolts_of(path: Path, signal: Signal) -> NDArray[np.float32]:
    """Return [sample][channel] at the ADC's rate. In a gap the signal holds its last value."""
    stream = stream_of(read_recording(path), replace(signal, rate_hz=ADC_RATE_HZ))
    channels = len(signal.channels)
    steps = [
        np.zeros((len(piece), channels), np.int16)
        if isinstance(piece, Gap)
        else np.diff(piece, axis=0, prepend=piece[:1])
        for piece in split(stream, 1 << 30)
    ]
    counts = np.cumsum(np.concatenate(steps), axis=0, dtype=np.int32)
    offsets_uv = _OFFSET_UV * np.cos(np.arange(channels) * 2)
    return np.asarray(counts * signal.uv_per_count + offsets_uv, np.float32)
