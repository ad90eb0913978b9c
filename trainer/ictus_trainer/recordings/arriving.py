"""Turns samples that arrive in parts into the stream that a recording of them would give."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ictus_device.model import Signal
from ictus_device.stream import Gap, Samples

from .inputs import input_of
from .recording import Channel, Recording, Span, Values
from .resampling import Resampler
from .streams import Deriver, Run, find_terms

_ENDLESS = 1 << 48  # samples


class Arriving:
    """It keeps only the few samples that its resampler still needs."""

    def __init__(self, channels: Sequence[Channel], signal: Signal) -> None:
        source = Recording(Path("stream"), tuple(channels), (Span(0, 0),), None, self._read)
        terms = [find_terms(source, name, signal.channels) for name in signal.channels]
        inputs = {i: input_of(source, i, signal.rate_hz) for each in terms for i, _ in each}
        sources = dict.fromkeys(inputs, range(_ENDLESS))
        self._deriver = Deriver(Run(source, signal, terms, inputs, sources, _ENDLESS))
        self._resampler = Resampler(channels[0].rate_hz, signal.rate_hz, _ENDLESS)
        self._held: Values = np.empty((len(channels), 0))
        self._dropped = self._made = 0
        self.source = source

    @property
    def received(self) -> int:
        return self._dropped + int(self._held.shape[1])

    def _read(self, wanted: Mapping[int, range]) -> dict[int, Values]:
        first = self._dropped
        return {i: self._held[i, x.start - first : x.stop - first] for i, x in wanted.items()}

    def feed(self, values: Values) -> Iterator[Samples | Gap]:
        """Take [channel][sample], and yield every sample that depends on no later one."""
        self._held = np.hstack([self._held, values])
        reader = next(iter(self._deriver.readers.values()))  # all have one rate
        wanted = range(self._made, self._resampler.available(self.received))
        while wanted and reader.sources(wanted).stop > self.received:  # as a rounded ratio may
            wanted = wanted[:-1]
        if wanted:
            yield from self._deriver.derive(wanted)
            self._made = wanted.stop
            needed = min(reader.sources(range(self._made, self._made + 1)).start, self.received)
            self._held, self._dropped = self._held[:, needed - self._dropped :].copy(), needed
