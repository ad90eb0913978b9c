"""Turns an amplifier's channels into a model's, as they arrive: montage, unit, rate and gaps."""

import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import Signal
from ictus_device.stream import Gap, Piece, to_samples
from ictus_protocol import IctusError
from ictus_trainer.recordings.inputs import input_of
from ictus_trainer.recordings.overrides import Overrides, with_overrides
from ictus_trainer.recordings.recording import Channel, Recording, Span, Values
from ictus_trainer.recordings.resampling import Resampler
from ictus_trainer.recordings.streams import find_terms

from .address import Address

# The values [sample][channel], and how many samples were lost before each.
Arrival = tuple[Values, NDArray[np.int64]]

_MAX_GAP_S = 3600  # a longer jump in the timestamps is more likely a change of the clock
_RAILED_S = 0.25


class Timestamps:
    """Finds dropouts in timestamps that jitter by up to `tolerance_s`."""

    def __init__(self, rate_hz: float, tolerance_s: float) -> None:
        self._rate_hz, self._tolerance_s = rate_hz, tolerance_s
        self._latest: Values = np.empty(0)

    def losses(self, times_s: Values) -> NDArray[np.int64]:
        steps_s = np.diff(times_s, prepend=self._latest if len(self._latest) else times_s[:1])
        self._latest = times_s[-1:] if len(times_s) else self._latest
        lost = np.rint(steps_s.clip(max=_MAX_GAP_S) * self._rate_hz) - 1
        return np.where(steps_s > self._tolerance_s + 1 / self._rate_hz, lost, 0).astype(np.int64)


class Amplifier:
    def __init__(
        self,
        address: Address,
        channels: Sequence[Channel],
        overrides: Overrides,
        receive: Callable[[], Arrival],
    ) -> None:
        described = Recording(
            Path(address.name), tuple(channels), (Span(0, 0),), None, lambda _: {}
        )
        self._described, self._receive = with_overrides(described, overrides), receive
        self._from_hz = channels[0].rate_hz

    def start(self, signal: Signal) -> None:
        self._signal = signal
        self._weights = np.zeros((len(self._described.channels), len(signal.channels)))
        try:
            for column, name in enumerate(signal.channels):
                for index, sign in find_terms(self._described, name, signal.channels):
                    gain = input_of(self._described, index, signal.rate_hz).uv_per_unit
                    self._weights[index, column] = sign * gain
        except IctusError as error:
            raise IctusError(
                f"{error}. A port takes those options after its name, as in ?channels=F7,T7,F8,T8 "
                "or ?stand_in"
            ) from error
        self._used = self._weights.any(axis=1)
        self._weights = self._weights[self._used]
        self._restart()
        self._receive()  # which is from before this stream

    def _restart(self) -> None:
        self._resampler = Resampler(self._from_hz, self._signal.rate_hz, sys.maxsize)
        self._inputs: Values = np.empty((0, self._weights.shape[1]))  # those still needed
        self._latest: Values = np.empty((0, len(self._weights)))  # to tell a railed electrode by
        self._received = self._made = 0

    def read(self) -> Iterator[Piece]:
        """A sample that is not a number is lost too."""
        values, lost = self._receive()
        values = values[:, self._used]
        usable = np.asarray(np.isfinite(values).all(axis=1))
        edges = np.flatnonzero((lost > 0) | np.diff(usable, prepend=True))
        for first, end in pairwise(np.unique([0, *edges, len(values)])):
            if missing := lost[first] + (0 if usable[first] else end - first):
                self._restart()
                yield Gap(max(round(missing * self._signal.rate_hz / self._from_hz), 1))
            if usable[first]:
                yield to_samples(
                    self._resampled(self._derived(values[first:end])), self._signal.uv_per_count
                )

    def _derived(self, values: Values) -> Values:
        """A difference would hide a railed electrode behind the other's signal, so it is held."""
        count = round(_RAILED_S * self._from_hz)
        self._latest = np.vstack([self._latest, values])[-max(count, len(values)) :]
        railed = (np.ptp(self._latest, axis=0) == 0) & (len(self._latest) >= count)
        derived = values @ self._weights
        held = (self._weights[railed] != 0).any(axis=0)
        derived[:, held] = (self._inputs[-1] if len(self._inputs) else derived[0])[held]
        return derived

    def _resampled(self, values: Values) -> Values:
        if not self._received:
            self._initial = values[0]
        self._inputs, self._received = (
            np.vstack([self._inputs, values]),
            self._received + len(values),
        )
        wanted = range(self._made, self._resampler.available(self._received))
        if not wanted:
            return values[:0]
        sources, skipped = self._resampler.sources(wanted), self._received - len(self._inputs)
        self._inputs, self._made = self._inputs[sources.start - skipped :], wanted.stop
        columns = zip(self._inputs[: len(sources)].T, self._initial, strict=True)
        return np.column_stack([self._resampler.apply(x, wanted, first) for x, first in columns])
