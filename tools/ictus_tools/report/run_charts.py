"""The charts of a run: a recording from end to end, and the signal around an episode."""

import math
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
from .captions import heading
from .chart import BLUE, GREEN, GREY, INK, ORANGE, Bars, Chart, Curve, Floats, true_runs
from .episodes import Episode, Kind
from .times import clock, length

# The margin around an episode, and the longest view. Heart rate changes more slowly than EEG.
_EEG_CONTEXT_S, _ECG_CONTEXT_S = (20, 180), (120, 900)
# A page of clinical EEG, most of it before the moment of interest.
_CLOSE_UP_S, _CLOSE_UP_BEFORE_S = 10, 8
_ON_SCALE_PERCENT = 99.9


def _bars(result: Result, episodes: Sequence[Episode] = ()) -> list[Bars]:
    signal, recording = result.signal, result.recording

    def spans(mask: NDArray[np.bool_]) -> list[Span]:
        return [
            Span(decided_at_s(first, signal), (end - first) * signal.step_s)
            for first, end in true_runs(mask).tolist()
        ]

    lessons = [
        Span(each.onset_s, each.end_s - each.onset_s)
        for each in (result.board.lessons if result.board else ())
        if each.kind == EventKind.LESSON
    ]
    rest = Span(result.covered_s, recording.duration_s - result.covered_s)
    return [
        Bars("labelled", BLUE, recording.seizures or ()),
        Bars("missed", BLUE, [each.span for each in episodes if each.kind is Kind.MISSED]),
        Bars("alarm", ORANGE, [each.span for each in result.alarms]),
        Bars("false", ORANGE, [each.span for each in episodes if each.kind is Kind.FALSE]),
        Bars("muted", GREY, spans(result.decisions["state"] == State.MUTED)),
        Bars("fault", INK, spans(result.decisions["faults"] != 0)),
        Bars("lesson", GREEN, lessons),
        Bars("not run", GREY, [rest] if rest.duration_s > 0 else []),
    ]


def _score(result: Result, threshold: float) -> Curve:
    """A window that could not be scored is a break in the line, and not a 0."""
    decisions = result.decisions
    unscored = (decisions["faults"] != 0) & (decisions["score"] == 0)
    scores = np.where(unscored, np.nan, decisions["score"] / SCORE_ONE)
    times_s = decision_times_s(len(decisions), result.signal)
    return Curve("score", "score", times_s, scores, (0, 1), threshold)


def _axis_limit(values: Floats, percent: float = 100) -> float:
    """Return a round number at or above that percentile of the magnitudes."""
    finite = np.abs(values[np.isfinite(values)])
    peak = (float(np.percentile(finite, percent)) if finite.size else 0) or 1
    power = 10.0 ** math.floor(math.log10(peak))
    return next(each * power for each in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if each * power >= peak)


def _current(trace: CurrentTrace, step_s: float) -> Curve:
    """The line breaks where a meter has no sample."""
    resumed = np.flatnonzero(np.diff(trace.times_s) > 1.5 * step_s) + 1
    times_s = np.insert(trace.times_s, resumed, trace.times_s[resumed] - step_s)
    ma = np.insert(trace.current_ma, resumed, np.nan)
    return Curve(f"{trace.source} mA", "current", times_s, ma, (0, _axis_limit(1.1 * ma)))


def timeline(result: Result, episodes: Sequence[Episode], threshold: float) -> Chart:
    whole, seizures = Span(0, result.recording.duration_s), result.recording.seizures
    curves = [_score(result, threshold)]
    labels = "no labels" if seizures is None else count(len(seizures), "labelled seizure")
    alarms = count(len(result.alarms), "alarm")
    alt = f"The score over {length(whole.duration_s)}, with {labels} and {alarms}"
    if result.board is not None and len(result.board.current.times_s):
        curves.append(_current(result.board.current, result.signal.step_s))
        alt += f", and the {result.board.current.source} current"
    return Chart(whole, alt, _bars(result, episodes), curves, seizures or ())


def _traces(view: Span, result: Result) -> list[Curve]:
    """The channels share a scale. EEG has negative upwards, as clinicians read it."""
    times_s, channels = excerpts.microvolts(result.recording, result.signal, view)
    top = _axis_limit(channels, _ON_SCALE_PERCENT) * (1 if _is_ecg(result) else -1)
    return [
        Curve(f"{name} µV", "signal", times_s, values, (-top, top))
        for name, values in zip(result.signal.channels, channels, strict=True)
    ]


def _heart_rate(view: Span, result: Result) -> Curve:
    times_s, rates = excerpts.heart_rate(result.recording, result.signal, view)
    return Curve("beats a minute", "rate", times_s, rates, (0, _axis_limit(1.1 * rates, 95)))


def _is_ecg(result: Result) -> bool:
    return result.signal.channels == (ECG,)


def _context(episode: Episode) -> Span:
    result, spans = episode.result, [episode.span]
    if episode.alarm is not None and not episode.was_sounding:
        spans.append(episode.alarm.span)
    margin_s, longest_s = _ECG_CONTEXT_S if _is_ecg(result) else _EEG_CONTEXT_S
    from_s = max(min(each.onset_s for each in spans) - margin_s, 0)
    from_s = max(from_s, episode.moment_s + margin_s - longest_s)
    to_s = max(episode.moment_s, *(each.end_s for each in spans)) + margin_s
    return Span(from_s, min(to_s, from_s + longest_s, result.recording.duration_s) - from_s)


def _close_up(episode: Episode) -> Span:
    duration_s = episode.result.recording.duration_s
    from_s = max(min(episode.moment_s - _CLOSE_UP_BEFORE_S, duration_s - _CLOSE_UP_S), 0)
    return Span(from_s, min(_CLOSE_UP_S, duration_s))


def around(episode: Episode, threshold: float) -> tuple[Chart, Chart]:
    """Return the episode in its context, and a close-up. This reads the recording again."""
    result, wide, close = episode.result, _context(episode), _close_up(episode)

    def chart(view: Span, what: str, bars: list[Bars], curves: list[Curve]) -> Chart:
        alt = f"{heading(episode)}: {what} from {clock(view.onset_s)} to {clock(view.end_s)}"
        onsets_s = (each.span.onset_s for each in result.alarms)
        raised_s = [at for at in onsets_s if view.onset_s <= at <= view.end_s]
        return Chart(view, alt, bars, curves, result.recording.seizures or (), raised_s)

    if _is_ecg(result):
        kind, what, curves = "the ECG", "the heart rate", [_heart_rate(wide, result)]
    else:
        kind, what, curves = "the EEG", "the EEG", _traces(wide, result)
    return (
        chart(wide, f"{what} and the score", _bars(result), [*curves, _score(result, threshold)]),
        chart(close, kind, [], _traces(close, result)),
    )
