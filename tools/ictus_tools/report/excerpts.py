"""A short interval of a recording, as a model receives it. Only that interval is read."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import Signal
from ictus_device.pipeline import cut
from ictus_device.qrs import BEAT, detect_qrs
from ictus_device.stream import Gap, Piece
from ictus_protocol.messages import Fault
from ictus_trainer.recordings.recording import Recording, Span, Values
from ictus_trainer.recordings.streams import stream_of

_SETTLING_S = 8  # for the filters and the QRS detector
_BLOCKS_PER_SECOND = 8
_MAX_RR_INTERVAL_S = 3.0  # a longer one means that beats were missed
# The core replaces a flat channel with another, unless `flat_samples` is this large.
_NEVER_FLAT = 0xFFFF


def _stream(recording: Recording, signal: Signal, span: Span) -> tuple[float, list[Piece]]:
    """Return when the stream starts, which is a little before `span`, and the stream."""
    from_s, to_s = max(math.floor(span.onset_s) - _SETTLING_S, 0), math.ceil(span.end_s) + 1
    rates_hz = [channel.rate_hz for channel in recording.channels]
    runs, skipped = [], [0] * len(rates_hz)
    for run in recording.runs:
        before_s = min(max(from_s - run.onset_s, 0), run.duration_s)
        count = round if before_s == run.duration_s else math.floor
        skipped = [n + count(before_s * hz) for n, hz in zip(skipped, rates_hz, strict=True)]
        kept_s = min(to_s - run.onset_s, run.duration_s) - before_s
        if kept_s > 0:
            runs.append(Span(run.onset_s + before_s - from_s, kept_s))
    if not runs:
        return from_s, [Gap(signal.rate_hz)]

    def read(wanted: Mapping[int, range]) -> dict[int, Values]:
        return recording.read(
            {i: range(at.start + skipped[i], at.stop + skipped[i]) for i, at in wanted.items()}
        )

    return from_s, stream_of(replace(recording, runs=tuple(runs), read=read), signal)


def microvolts(
    recording: Recording, signal: Signal, span: Span
) -> tuple[Values, NDArray[np.float32]]:
    """Return times, and [channel][sample] after the model's filter, with NaN in a gap."""
    from_s, stream = _stream(recording, signal, span)
    block = max(signal.rate_hz // _BLOCKS_PER_SECOND, 1)
    plain = replace(signal, window=block, step=block, decimation=1, flat_samples=_NEVER_FLAT)
    blocks, faults = map(np.concatenate, zip(*cut(plain, stream), strict=True))
    blocks[faults & Fault.LOST != 0] = np.nan
    values = blocks.swapaxes(0, 1).reshape(len(signal.channels), -1)
    times_s = from_s + np.arange(values.shape[1]) / signal.rate_hz
    inside = (times_s >= span.onset_s) & (times_s <= span.end_s)
    return times_s[inside], values[:, inside]


def heart_rate(recording: Recording, signal: Signal, span: Span) -> tuple[Values, Values]:
    """Return the time of each beat that the core finds, and the beats a minute since the last."""
    from_s, stream = _stream(recording, signal, span)
    beats = np.concatenate([np.empty(0, BEAT), *detect_qrs(signal, stream)])
    times_s = from_s + beats["at"] / signal.rate_hz
    intervals_s = np.diff(times_s)
    return times_s[1:], np.where(intervals_s <= _MAX_RR_INTERVAL_S, 60 / intervals_s, np.nan)
