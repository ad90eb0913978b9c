"""Scores a detector's windows and alarms against the annotated seizures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictus_device.model import Signal
from ictus_device.pipeline import Decisions
from ictus_protocol.messages import SCORE_ONE, State

from .recordings.montage import ECG
from .recordings.recording import Span

FREE, SEIZURE, MIXED = 0, 1, -1

LONG_SEIZURE_S = 20

_MIN_OVERLAP_S = 30
_HEART_RECOVERY_S = 300

_SZCORE = EventScoring.Parameters()
_EVENT_HZ = 10  # timescoring's own resolution
_RAISED = (State.ALARM, State.MUTED)


def label_windows(count: int, signal: Signal, seizures: Sequence[Span]) -> NDArray[np.int8]:
    """Label each window as SEIZURE, FREE of seizures, or MIXED, which is not scored.

    A SEIZURE window lies wholly inside a seizure or, since a long window outlasts many seizures,
    holds 30 s of one. An ECG window is not FREE until 5 min after a seizure, when the heart rate
    has recovered.
    """
    onsets_s = np.arange(count) * signal.step_s
    ends_s = onsets_s + signal.window_s
    recovery_s = _HEART_RECOVERY_S if signal.channels == (ECG,) else 0
    labels = np.full(count, FREE, np.int8)
    for seizure in seizures:
        labels[(ends_s > seizure.onset_s) & (onsets_s < seizure.end_s + recovery_s)] = MIXED
    for seizure in seizures:
        overlap_s = np.minimum(ends_s, seizure.end_s) - np.maximum(onsets_s, seizure.onset_s)
        labels[overlap_s >= min(signal.window_s, _MIN_OVERLAP_S)] = SEIZURE
    return labels


@dataclass(frozen=True)
class Alarm:
    span: Span
    confidence: float  # the mean score of its seizure windows


def decided_at_s(index: int, signal: Signal) -> float:
    """Return when a window ends, which is when its decision is known."""
    return index * signal.step_s + signal.window_s


def decision_times_s(count: int, signal: Signal) -> NDArray[np.float64]:
    """Return `decided_at_s` for each of a stream's first `count` decisions."""
    return decided_at_s(0, signal) + np.arange(count, dtype=np.float64) * signal.step_s


def find_alarms(decisions: Decisions, signal: Signal, duration_s: float) -> list[Alarm]:
    """Return each alarm from the moment that it is raised to the moment that it is dropped."""
    raised = np.isin(decisions["state"], _RAISED)
    edges = np.flatnonzero(np.diff(raised, prepend=False, append=False))
    alarms = []
    for first, end in edges.reshape(-1, 2).tolist():
        # timescoring would call an alarm of no length false, even inside a seizure.
        onset_s = min(decided_at_s(first, signal), duration_s - 1 / _EVENT_HZ)
        end_s = min(decided_at_s(end, signal), duration_s)
        during = decisions[first:end]
        confidence = during["score"][during["seizure"] == 1].mean() / SCORE_ONE
        alarms.append(Alarm(Span(onset_s, end_s - onset_s), float(confidence)))
    return alarms


@dataclass(frozen=True)
class Comparison:
    """Alarms against seizures, by SzCORE's rules, which merge close events and split long ones."""

    events: tuple[Span, ...]  # the seizures, merged and split
    latencies_s: tuple[float | None, ...]  # for each event; None if it was missed
    detected: int
    false_events: tuple[Span, ...]  # the alarms, merged and split, that match no seizure

    @property
    def false_alarms(self) -> int:
        return len(self.false_events)


def _annotation(spans: Sequence[Span], duration_s: float) -> Annotation:
    # timescoring would end a seizure early if another were annotated inside it.
    ends_s = accumulate((each.end_s for each in spans), max)
    events = [(each.onset_s, end_s) for each, end_s in zip(spans, ends_s, strict=True)]
    return Annotation(events, _EVENT_HZ, max(round(duration_s * _EVENT_HZ), 1))


def _latency_s(event: Span, alarms: Sequence[Span], sounding: NDArray[np.bool_]) -> float | None:
    """Return the time from an event's onset to its alarm, negative if the alarm came first."""
    from_s = max(event.onset_s - _SZCORE.toleranceStart, 0)
    to_s = event.end_s + _SZCORE.toleranceEnd
    if not sounding[round(from_s * _EVENT_HZ) : round(to_s * _EVENT_HZ)].any():
        return None
    begun = [each for each in alarms if each.onset_s <= to_s]
    # An alarm that was over before the onset counts only if no other does.
    first = next((each for each in begun if each.end_s >= event.onset_s), begun[-1])
    return first.onset_s - event.onset_s


def seizure_free_s(seizures: Sequence[Span], duration_s: float) -> float:
    """Return the time in which an alarm is false: outside every seizure and its tolerances."""
    free_s = start_s = 0.0
    for seizure in sorted(seizures, key=lambda each: each.onset_s):
        free_s += max(seizure.onset_s - _SZCORE.toleranceStart - start_s, 0)
        start_s = max(start_s, seizure.end_s + _SZCORE.toleranceEnd)
    return free_s + max(duration_s - start_s, 0)


def is_seizure_free(times_s: NDArray[np.float64], seizures: Sequence[Span]) -> NDArray[np.bool_]:
    """Return which of these times count towards `seizure_free_s`."""
    free = np.ones(len(times_s), bool)
    for seizure in seizures:
        before = times_s < seizure.onset_s - _SZCORE.toleranceStart
        free &= before | (times_s > seizure.end_s + _SZCORE.toleranceEnd)
    return free


def compare(alarms: Sequence[Alarm], seizures: Sequence[Span], duration_s: float) -> Comparison:
    """Score one recording's events with timescoring, and time each detection."""
    spans = [each.span for each in alarms]
    scored = EventScoring(_annotation(seizures, duration_s), _annotation(spans, duration_s))
    events = tuple(Span(onset_s, end_s - onset_s) for onset_s, end_s in scored.ref.events)
    latencies_s = tuple(_latency_s(each, spans, scored.hyp.mask) for each in events)
    false_events = tuple(
        Span(onset_s, end_s - onset_s)
        for onset_s, end_s in scored.hyp.events
        if not scored.tpMask[round(onset_s * _EVENT_HZ) : round(end_s * _EVENT_HZ)].any()
    )
    return Comparison(events, latencies_s, scored.tp, false_events)


@dataclass(frozen=True)
class Score:
    """Counts that add up over recordings."""

    # Windows.
    true_positives: int = 0
    false_negatives: int = 0
    true_negatives: int = 0
    false_positives: int = 0
    # Seizures as annotated. One is found if the alarm sounds while it lasts.
    seizures: int = 0
    seizures_found: int = 0
    long_seizures: int = 0
    long_seizures_found: int = 0
    # Events, by SzCORE's rules.
    events: int = 0
    events_detected: int = 0
    false_alarms: int = 0
    latencies_s: tuple[float, ...] = ()
    # Time.
    alarms: int = 0  # how often the alarm was raised, rightly or not
    alarm_s: float = 0.0
    fault_s: float = 0.0  # with an alarm or without
    duration_s: float = 0.0
    seizure_free_s: float = 0.0  # in which an alarm would have been false

    def __add__(self, other: "Score") -> "Score":
        return Score(**{name: value + vars(other)[name] for name, value in vars(self).items()})

    @property
    def errors(self) -> int:
        return self.false_negatives + self.false_positives

    @property
    def windows(self) -> int:
        return self.true_positives + self.true_negatives + self.errors

    @property
    def gmean(self) -> float | None:
        """The geometric mean of the windows' sensitivity and specificity."""
        positives = self.true_positives + self.false_negatives
        negatives = self.true_negatives + self.false_positives
        if not positives or not negatives:
            return None
        return math.sqrt((self.true_positives / positives) * (self.true_negatives / negatives))


def score_decisions(
    decisions: Decisions, signal: Signal, seizures: Sequence[Span], duration_s: float | None = None
) -> Score:
    """Score a recording, which ends with its last decision unless `duration_s` says otherwise.

    Faulty windows count too, so a fault can cost a miss.
    """
    if duration_s is None:
        duration_s = decided_at_s(len(decisions) - 1, signal)
    labels = label_windows(len(decisions), signal, seizures)
    predicted = decisions["seizure"].astype(bool)
    raised = np.isin(decisions["state"], _RAISED)
    sounding_s = decision_times_s(len(decisions), signal)[raised]
    found = [s for s in seizures if np.any((sounding_s >= s.onset_s) & (sounding_s <= s.end_s))]
    alarms = find_alarms(decisions, signal, duration_s)
    compared = compare(alarms, seizures, duration_s)
    onsets_s = {each.onset_s for each in seizures}  # the later parts of a split event have none
    return Score(
        true_positives=int(np.sum(predicted & (labels == SEIZURE))),
        false_negatives=int(np.sum(~predicted & (labels == SEIZURE))),
        true_negatives=int(np.sum(~predicted & (labels == FREE))),
        false_positives=int(np.sum(predicted & (labels == FREE))),
        seizures=len(seizures),
        seizures_found=len(found),
        long_seizures=sum(each.duration_s >= LONG_SEIZURE_S for each in seizures),
        long_seizures_found=sum(each.duration_s >= LONG_SEIZURE_S for each in found),
        events=len(compared.events),
        events_detected=compared.detected,
        false_alarms=compared.false_alarms,
        latencies_s=tuple(
            latency_s
            for event, latency_s in zip(compared.events, compared.latencies_s, strict=True)
            if latency_s is not None and event.onset_s in onsets_s
        ),
        alarms=len(alarms),
        alarm_s=math.fsum(each.span.duration_s for each in alarms),
        fault_s=int(np.count_nonzero(decisions["faults"])) * signal.step_s,
        duration_s=duration_s,
        seizure_free_s=seizure_free_s(seizures, duration_s),
    )
