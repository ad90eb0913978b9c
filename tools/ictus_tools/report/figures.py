"""The charts of a run: a recording from end to end, and the signal around an episode."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ictus_protocol.messages import SCORE_ONE, EventKind, State
from ictus_trainer.recordings.montage import ECG
from ictus_trainer.recordings.recording import Span
from ictus_trainer.scoring import decided_at_s, decision_times_s

from ..plurals import count
from ..power.current import CurrentTrace
from ..runs.results import Result
from . import excerpts
from .chart import Axis, Bars, Chart, Curve, Floats, round_up, runs
from .episodes import Episode, Kind
from .times import clock, length
from .words import heading

# Before and after an episode, and the most that is shown. The heart is slower than the brain.
_EEG_CONTEXT_S, _ECG_CONTEXT_S = (20, 180), (120, 900)
# A page of clinical EEG, most of it before the moment of interest.
_CLOSE_UP_S, _CLOSE_UP_BEFORE_S = 10, 8
_ON_SCALE_PERCENT = 99.9


def _bars(axis: Axis, result: Result, episodes: Sequence[Episode] = ()) -> list[Bars]:
    signal, recording = result.signal, result.recording

    def spans(marked: NDArray[np.bool_]) -> list[Span]:
        return [
            Span(decided_at_s(first, signal), (end - first) * signal.step_s)
            for first, end in runs(marked)
        ]

    lessons = [
        Span(each.onset_s, each.end_s - each.onset_s)
        for each in (result.board.lessons if result.board else ())
        if each.kind == EventKind.LESSON
    ]
    rest = Span(result.covered_s, recording.duration_s - result.covered_s)
    return [
        axis.bars("labelled", "labelled", recording.seizures or ()),
        axis.bars("missed", "labelled", (e.span for e in episodes if e.kind is Kind.MISSED)),
        axis.bars("alarm", "alarm", (each.span for each in result.alarms)),
        axis.bars("false", "alarm", (e.span for e in episodes if e.kind is Kind.FALSE)),
        axis.bars("muted", "idle", spans(result.decisions["state"] == State.MUTED)),
        axis.bars("fault", "fault", spans(result.decisions["faults"] != 0)),
        axis.bars("lesson", "lesson", lessons),
        axis.bars("not run", "idle", [rest] if rest.duration_s > 0 else []),
    ]


def _score(axis: Axis, result: Result, threshold: float) -> Curve:
    """A window that could not be scored is a break in the line, and not a 0."""
    decisions = result.decisions
    blind = (decisions["faults"] != 0) & (decisions["score"] == 0)
    scores = np.where(blind, np.nan, decisions["score"] / SCORE_ONE)
    times_s = decision_times_s(len(decisions), result.signal)
    return axis.curve("score", "score", times_s, scores, (0, 1), threshold)


def _top(values: Floats, percent: float = 100) -> float:
    known = np.abs(values[np.isfinite(values)])
    return round_up(float(np.percentile(known, percent)) if known.size else 0)


def _current(axis: Axis, trace: CurrentTrace, step_s: float) -> Curve:
    """The line breaks where a meter has no sample."""
    resumed = np.flatnonzero(np.diff(trace.times_s) > 1.5 * step_s) + 1
    times_s = np.insert(trace.times_s, resumed, trace.times_s[resumed] - step_s)
    current_ma = np.insert(trace.current_ma, resumed, np.nan)
    scale = (0, _top(1.1 * current_ma))
    return axis.curve(f"{trace.source} mA", "current", times_s, current_ma, scale)


def timeline(result: Result, episodes: Sequence[Episode], threshold: float) -> Chart:
    recording = result.recording
    axis = Axis(Span(0, recording.duration_s))
    curves = [_score(axis, result, threshold)]
    seizures = (
        "no labels"
        if recording.seizures is None
        else count(len(recording.seizures), "labelled seizure")
    )
    alt = (
        f"The score over {length(recording.duration_s)}, with {seizures} and "
        f"{count(len(result.alarms), 'alarm')}"
    )
    if result.board is not None and len(result.board.current.times_s):
        curves.append(_current(axis, result.board.current, result.signal.step_s))
        alt += f", and the {result.board.current.source} current"
    return Chart(axis, alt, _bars(axis, result, episodes), curves, recording.seizures or ())


def _traces(axis: Axis, result: Result) -> list[Curve]:
    """The channels share a scale. EEG has negative upwards, as clinicians read it."""
    times_s, channels = excerpts.microvolts(result.recording, result.signal, axis.span)
    top = _top(channels, _ON_SCALE_PERCENT)
    scale = (-top, top) if _is_ecg(result) else (top, -top)
    return [
        axis.curve(f"{label} µV", "signal", times_s, values, scale)
        for label, values in zip(result.signal.channels, channels, strict=True)
    ]


def _heart_rate(axis: Axis, result: Result) -> Curve:
    times_s, rates = excerpts.heart_rate(result.recording, result.signal, axis.span)
    return axis.curve("beats a minute", "rate", times_s, rates, (0, _top(1.1 * rates, 95)))


def _is_ecg(result: Result) -> bool:
    return result.signal.channels == (ECG,)


def _context(episode: Episode) -> Span:
    result, spans = episode.result, [episode.span]
    if episode.alarm is not None and not episode.was_sounding:
        spans.append(episode.alarm.span)
    margin_s, most_s = _ECG_CONTEXT_S if _is_ecg(result) else _EEG_CONTEXT_S
    from_s = max(min(each.onset_s for each in spans) - margin_s, 0)
    from_s = max(from_s, episode.moment_s + margin_s - most_s)
    to_s = max(episode.moment_s, *(each.end_s for each in spans)) + margin_s
    return Span(from_s, min(to_s, from_s + most_s, result.recording.duration_s) - from_s)


def _close_up(episode: Episode) -> Span:
    duration_s = episode.result.recording.duration_s
    from_s = max(min(episode.moment_s - _CLOSE_UP_BEFORE_S, duration_s - _CLOSE_UP_S), 0)
    return Span(from_s, min(_CLOSE_UP_S, duration_s))


def around(episode: Episode, threshold: float) -> tuple[Chart, Chart]:
    """Return the episode in its context, and a close-up. This reads the recording again."""
    result = episode.result

    def chart(axis: Axis, what: str, bars: list[Bars], curves: list[Curve]) -> Chart:
        span = axis.span
        alt = f"{heading(episode)}: {what} from {clock(span.onset_s)} to {clock(span.end_s)}"
        onsets_s = [each.span.onset_s for each in result.alarms]
        raised_s = [at for at in onsets_s if span.onset_s <= at <= span.end_s]
        return Chart(axis, alt, bars, curves, result.recording.seizures or (), raised_s)

    wide, close = Axis(_context(episode)), Axis(_close_up(episode))
    if _is_ecg(result):
        kind, what, curves = "the ECG", "the heart rate", [_heart_rate(wide, result)]
    else:
        kind, what, curves = "the EEG", "the EEG", _traces(wide, result)
    curves.append(_score(wide, result, threshold))
    return (
        chart(wide, f"{what} and the score", _bars(wide, result), curves),
        chart(close, kind, [], _traces(close, result)),
    )
