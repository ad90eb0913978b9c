"""Converts one of a file's channels to microvolts, at the model's rate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus_protocol import IctusError

from .montage import electrodes, is_ecg
from .recording import Recording, SampleError, Values
from .resampling import MAX_RATIO, Resampler
from .units import microvolts_in

# An electrode that repeats one value for this long has railed.
_RAILED_S = 0.25


@dataclass(frozen=True)
class Input:
    rate_hz: float
    uv_per_unit: float
    duplicates: tuple[int, ...]  # other channels of the same electrodes, which must agree with it


def input_of(recording: Recording, index: int, to_hz: int) -> Input:
    """Check the channel's unit, rate and duplicates, as far as the header shows them."""
    channel = recording.channels[index]
    gain = microvolts_in(channel.unit)
    if gain is None:
        stated = repr(channel.unit) if channel.unit else "not stated"
        raise IctusError(
            f"{recording.path}: the unit of {channel.name!r} is {stated}; "
            "give --unit V, mV, uV or nV"
        )
    if not to_hz / MAX_RATIO <= channel.rate_hz <= to_hz * MAX_RATIO:
        raise IctusError(
            f"{recording.path}: the rate of {channel.name!r} is {channel.rate_hz:g} Hz; "
            f"export it at a rate nearer to {to_hz} Hz"
        )
    # Several ECG leads often share one name.
    duplicates = tuple(
        duplicate
        for duplicate, other in enumerate(recording.channels)
        if duplicate != index
        and not is_ecg(other.name)
        and electrodes(other.name) == electrodes(channel.name)
    )
    for duplicate in duplicates:
        if recording.channels[duplicate].rate_hz != channel.rate_hz:
            raise _mismatch(recording, index, duplicate)
    return Input(channel.rate_hz, gain, duplicates)


def read_microvolts(
    recording: Recording, inputs: Mapping[int, Input], wanted: Mapping[int, range]
) -> dict[int, Values]:
    duplicates = {i: samples for index, samples in wanted.items() for i in inputs[index].duplicates}
    values = recording.read({**duplicates, **wanted})
    for index in wanted:
        for duplicate in inputs[index].duplicates:
            if not np.array_equal(values[index], values[duplicate], equal_nan=True):
                raise _mismatch(recording, index, duplicate)
    return {index: values[index] * inputs[index].uv_per_unit for index in wanted}


def _mismatch(recording: Recording, index: int, duplicate: int) -> SampleError:
    return SampleError(
        f"{recording.path}: signals {index + 1} and {duplicate + 1} are both "
        f"{recording.channels[index].name!r} but differ; "
        f"set the wrong one aside, as with --channels {duplicate + 1}=-"
    )


class InputReader:
    """Resamples one run of an input and finds where it railed, in consecutive pieces.

    `wanted` always counts samples at the model's rate, from the run's start.
    """

    def __init__(self, run: range, from_hz: float, to_hz: int) -> None:
        self._run, self._stride = run, from_hz / to_hz
        self._resampler = Resampler(from_hz, to_hz, len(run))
        self._repeats = math.ceil(_RAILED_S * from_hz)
        self._initial = 0.0

    def sources(self, wanted: range) -> range:
        """Return the file's samples that `resampled` and `railed` take as x."""
        filtered = self._resampler.sources(wanted)
        first, last = self._latest(np.array([wanted.start, wanted.stop - 1])).tolist()
        start = max(0, min(filtered.start, first - self._repeats))
        return self._run[start : max(filtered.stop, last + 1)]

    def resampled(self, x: Values, wanted: range) -> Values:
        if wanted.start == 0:
            self._initial = np.nan_to_num(x[0])
        filtered, skipped = self._resampler.sources(wanted), self._skipped(wanted)
        x = x[filtered.start - skipped : filtered.stop - skipped]
        return self._resampler.apply(x, wanted, self._initial)

    def railed(self, x: Values, wanted: range) -> NDArray[np.bool_]:
        changed = np.concatenate([[True], x[1:] != x[:-1]])
        # A railed interval covers a whole block of half its length, and most pieces have none.
        block = (self._repeats + 1) // 2
        if changed[: len(x) // block * block].reshape(-1, block).any(axis=1).all():
            return np.zeros(len(wanted), bool)
        latest = self._latest(np.arange(wanted.start, wanted.stop)) - self._skipped(wanted)
        return np.asarray(latest - last_marked(changed)[latest] >= self._repeats)

    def _skipped(self, wanted: range) -> int:
        return self.sources(wanted).start - self._run.start

    def _latest(self, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """Return the index of the run's last sample at or before each of these output samples."""
        return np.minimum((positions * self._stride).astype(np.intp), len(self._run) - 1)


def last_marked(marks: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the last marked position at or before each position, or 0."""
    return np.maximum.accumulate(np.where(marks, np.arange(len(marks)), 0))
