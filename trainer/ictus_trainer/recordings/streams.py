"""Turns a recording into the stream of samples that a model takes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ictus_device.model import Signal
from ictus_device.stream import Gap, Piece, Samples, Stored, to_samples
from ictus_protocol import IctusError

from .amplitudes import warn_of_impossible_size
from .inputs import Input, InputReader, input_of, last_marked, read_microvolts
from .montage import ECG, Term, derive, electrodes, is_eeg, is_eeg_or_ecg, stand_in_for
from .recording import Recording, warn

# This much is read up front, so that an unusable file is refused before any work.
_PROBE_S = 10
_MAX_UV = 1e15


def stream_of(recording: Recording, signal: Signal) -> list[Piece]:
    """Derive the signal's channels, at its rate, with a Gap wherever the recording has one.

    The samples stay in the file until `split` goes through the stream, which it may do repeatedly.
    `sum(map(len, stream))` is the stream's length, and reads nothing.
    """
    terms = [find_terms(recording, name, signal.channels) for name in signal.channels]
    inputs = {i: input_of(recording, i, signal.rate_hz) for each in terms for i, _ in each}
    probe_s = min(_PROBE_S, recording.runs[0].duration_s)
    read_microvolts(
        recording, inputs, {i: range(int(probe_s * each.rate_hz)) for i, each in inputs.items()}
    )
    warn_of_impossible_size(recording, inputs)
    read = [_meant(recording, name) for name in signal.channels]
    used = {
        *map(electrodes, [*signal.channels, *read, *(recording.channels[i].name for i in inputs)])
    }
    if unused := [name for name in recording.chosen if electrodes(name) not in used]:
        warn(
            f"{recording.path}: {', '.join(read)} is read, and not {', '.join(unused)} of "
            "--channels; to read a signal under another name, give --channels OLD=NEW"
        )

    stream: list[Piece] = []
    position, sources = 0, dict.fromkeys(inputs, range(0))
    for run in recording.runs:
        missing = round(run.onset_s * signal.rate_hz) - position
        count = round(run.duration_s * signal.rate_hz)
        if stream and missing < 1:  # a gap shorter than a sample still counts as one
            missing, count = 1, max(count + missing - 1, 0)
        if missing > 0:
            stream.append(Gap(missing))
        sources = {
            i: range(before.stop, before.stop + round(run.duration_s * inputs[i].rate_hz))
            for i, before in sources.items()
        }
        stream.append(Stored(count, Run(recording, signal, terms, inputs, sources, count).read))
        position += max(missing, 0) + count
    return stream


def _meant(recording: Recording, wanted: str) -> str:
    """Return the channel's name or, for the ECG, the lead or the pair that the user chose."""
    names = [channel.name for channel in recording.channels]
    leads = (name for name in recording.chosen if not is_eeg(name) and derive(name, names))
    return next(leads, wanted) if wanted.upper() == ECG else wanted


def find_terms(recording: Recording, wanted: str, others: Sequence[str] = ()) -> list[Term]:
    """Return the file's channels, with signs, that add up to the channel `wanted`.

    `others` are the model's channels, any of which may stand in if the user allows that.
    """
    names = [channel.name for channel in recording.channels]
    terms = derive(_meant(recording, wanted), names)
    stand_in = None if terms else stand_in_for(wanted, others, names)
    if stand_in and recording.allows_stand_ins:
        warn(f"{stand_in} stands in for {wanted} in the recordings that lack it")
        terms = derive(stand_in, names)
    if terms is None:
        listed = ", ".join(map(repr, names[:32])) + (", ..." if len(names) > 32 else "")
        if wanted.upper() == ECG:
            raise IctusError(
                f"{recording.path}: there is no ECG lead among {listed or 'no channels'}; "
                "use a recording that has one, or name it, as with --channels 1=ECG"
            )
        if not any(map(is_eeg_or_ecg, names)) and names:
            raise IctusError(
                f"{recording.path}: channel {wanted} is missing, since none of {listed} names an "
                "electrode; name them in order, as with --channels F7,T7,-,F8,T8"
            )
        raise IctusError(
            f"{recording.path}: channel {wanted} is missing and cannot be derived from "
            f"{listed or 'no channels'}; use a recording that has its electrodes, or train a "
            "model for these with --channels"
            + (f", or give --stand-in to use {stand_in} in its place" if stand_in else "")
        )
    return terms


@dataclass(frozen=True)
class Run:
    """A part of the recording that has no gap, though a signal may lack samples."""

    recording: Recording
    signal: Signal
    terms: list[list[Term]]  # of each of the signal's channels
    inputs: Mapping[int, Input]
    sources: Mapping[int, range]  # each input's samples in the file
    count: int

    def read(self, size: int) -> Iterator[Samples | Gap]:
        deriver = Deriver(self)
        for start in range(0, self.count, size):
            yield from deriver.derive(range(start, min(start + size, self.count)))


class Deriver:
    """Goes through a run once, in consecutive pieces. Their sizes change no sample."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.readers = {
            i: InputReader(run.sources[i], each.rate_hz, run.signal.rate_hz)
            for i, each in run.inputs.items()
        }
        self._in_a_sum = {i for terms in run.terms if len(terms) > 1 for i, _ in terms}
        self._latest = np.zeros(len(run.terms))

    def derive(self, wanted: range) -> Iterator[Samples | Gap]:
        run, readers, latest = self._run, self.readers, self._latest
        sources = {i: each.sources(wanted) for i, each in readers.items()}
        raw = read_microvolts(run.recording, run.inputs, sources)
        resampled = {i: each.resampled(raw[i], wanted) for i, each in readers.items()}
        railed = {i: readers[i].railed(raw[i], wanted) for i in self._in_a_sum}

        samples = np.empty((len(wanted), len(run.terms)), np.int16)
        lost = np.zeros(len(wanted), bool)
        for channel, terms in enumerate(run.terms):
            x = np.zeros(len(wanted))
            for i, sign in terms:
                (np.add if sign > 0 else np.subtract)(x, resampled[i], out=x)
            # A difference hides a railed electrode behind the other's signal. Hold the value
            # instead, as a bipolar amplifier would, so that the core sees the fault.
            if len(terms) > 1 and (held := np.any([railed[i] for i, _ in terms], 0)).any():
                x = np.append(latest[channel], x)[last_marked(np.append(True, ~held))[1:]]
            latest[channel] = x[-1]
            # A missing sample is NaN, as is every resampled value that depends on it.
            if not -_MAX_UV < x.min() <= x.max() < _MAX_UV:
                lost |= ~(np.abs(x) < _MAX_UV)
                x[lost] = 0
            samples[:, channel] = to_samples(x, run.signal.uv_per_count)
        edges = [0, *(np.flatnonzero(np.diff(lost)) + 1).tolist(), len(lost)]
        for first, end in pairwise(edges):
            yield Gap(end - first) if lost[first] else samples[first:end]
