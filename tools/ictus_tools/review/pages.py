"""Reads a few seconds of a recording for display, at a cost that its length does not affect."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, iirnotch, sosfiltfilt, tf2sos

from ictus_trainer.recordings.montage import Term, derive, is_ecg
from ictus_trainer.recordings.recording import Recording, Span, Values
from ictus_trainer.recordings.units import microvolts_in
from ictus_trainer.signals import LONGITUDINAL_CHANNELS

from ..recorder.edf_plus import SCORE_CHANNEL
from .reviewed_recording import ReviewedRecording

PAGE_S = 10
MAX_TRACES = 64

_MARGIN_S = 4  # for the filters to settle
_NOTCH_Q = 15


@dataclass(frozen=True)
class Filters:
    """None turns one off."""

    high_pass_hz: float | None = 1
    low_pass_hz: float | None = 70
    notch_hz: float | None = None

    def apply(self, x: Values, rate_hz: float) -> Values:
        """Filter forwards and backwards, which moves no wave. Missing samples stay missing."""
        present, nyquist_hz = np.isfinite(x), rate_hz / 2
        if present.sum() < 2:
            return x
        edges = ((self.high_pass_hz, 1, "highpass"), (self.low_pass_hz, 2, "lowpass"))
        sections = [
            butter(order, hz, kind, fs=rate_hz, output="sos")  # type: ignore[call-overload]
            for hz, order, kind in edges
            if hz and hz < nyquist_hz
        ]
        if self.notch_hz and self.notch_hz < nyquist_hz:
            sections.append(tf2sos(*iirnotch(self.notch_hz, _NOTCH_Q, rate_hz)))
        filled = np.interp(np.arange(len(x)), np.flatnonzero(present), x[present])
        filled -= np.median(filled)
        if sections:
            padding = min(round(rate_hz), len(x) - 1)
            filled = sosfiltfilt(np.vstack(sections), filled, padlen=padding)
        return np.where(present, filled, np.nan)


@dataclass(frozen=True, eq=False)
class Trace:
    name: str
    times_s: Values
    values: Values


def montage_of(recording: Recording, bipolar: bool) -> dict[str, list[Term]]:
    """Return the longitudinal bipolar channels and the ECG, or else the file's own voltages."""
    channels = recording.channels
    names = [each.name for each in channels]
    own = {
        name if names.count(name) == 1 else f"{name} ({index + 1})": [(index, 1)]
        for index, name in enumerate(names)
        if microvolts_in(channels[index].unit) and name != "-"
    }
    derived = {
        name: terms
        for name in LONGITUDINAL_CHANNELS
        if (terms := derive(name, names))
        and all(microvolts_in(channels[i].unit) for i, _ in terms)
        and len({channels[i].rate_hz for i, _ in terms}) == 1
    }
    ecg = {name: terms for name, terms in own.items() if is_ecg(name)}
    return dict(list((derived | ecg if bipolar and derived else own).items())[:MAX_TRACES])


def _read(recording: Recording, indices: Iterable[int], span: Span) -> dict[int, Trace]:
    """Return channels in their own units, with NaN wherever the recording has no sample."""
    rates_hz = {index: recording.channels[index].rate_hz for index in indices}
    grids = {
        index: range(math.floor(span.onset_s * hz), math.ceil(span.end_s * hz))
        for index, hz in rates_hz.items()
    }
    values = {index: np.full(len(grid), np.nan) for index, grid in grids.items()}
    stored_s = 0.0
    for run in recording.runs:
        wanted, into = {}, {}
        for index, hz in rates_hz.items() if run.end_s > span.onset_s else ():
            own = range(
                round(run.onset_s * hz), round(run.onset_s * hz) + round(run.duration_s * hz)
            )
            first, end = max(own.start, grids[index].start), min(own.stop, grids[index].stop)
            if first < end:
                shift = round(stored_s * hz) - own.start
                wanted[index], into[index] = (
                    range(first + shift, end + shift),
                    first - grids[index].start,
                )
        for index, read in recording.read(wanted).items() if wanted else ():
            values[index][into[index] :][: len(read)] = read
        stored_s += run.duration_s
        if run.end_s >= span.end_s:
            break
    return {
        index: Trace(
            recording.channels[index].name, np.array(grid) / rates_hz[index], values[index]
        )
        for index, grid in grids.items()
    }


def read_page(
    recording: Recording, montage: dict[str, list[Term]], onset_s: float, filters: Filters
) -> list[Trace]:
    """Return a page of the montage, in microvolts."""
    span = Span(onset_s - _MARGIN_S, PAGE_S + 2 * _MARGIN_S)
    read = _read(recording, {index for terms in montage.values() for index, _ in terms}, span)
    gains = {index: microvolts_in(recording.channels[index].unit) or 0 for index in read}
    traces = []
    for name, terms in montage.items():
        first = terms[0][0]
        x = np.sum([sign * gains[index] * read[index].values for index, sign in terms], axis=0)
        x, times_s = filters.apply(x, recording.channels[first].rate_hz), read[first].times_s
        shown = (times_s >= onset_s) & (times_s <= onset_s + PAGE_S)
        traces.append(Trace(name, times_s[shown], x[shown]))
    return traces


def read_scores(source: ReviewedRecording, span: Span) -> Trace:
    """Return the scores of `detect` if there are any, and else those that a board recorded."""
    if source.detections:
        windows = source.detections[-1].windows
        times_s, scores = windows["end"], windows["score"]
        shown = slice(*np.searchsorted(times_s, [span.onset_s, span.end_s]))
        return Trace(SCORE_CHANNEL, times_s[shown], scores[shown])
    names: Sequence[str] = [each.name for each in source.recording.channels]
    if SCORE_CHANNEL not in names:
        return Trace(SCORE_CHANNEL, np.empty(0), np.empty(0))
    (own,) = _read(source.recording, [names.index(SCORE_CHANNEL)], span).values()
    return Trace(own.name, own.times_s + 1, own.values)  # each is from its second's end
