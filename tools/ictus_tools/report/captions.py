"""The heading and the caption of an episode."""

import numpy as np

from ictus_protocol.messages import SCORE_ONE, State

from ..boards.descriptions import describe_faults
from ..plurals import count
from .episodes import Episode, Kind
from .times import clock, length, time_of_day


def heading(episode: Episode) -> str:
    text, when = f"{episode.kind.value} at {clock(episode.span.onset_s)}", wall_clock(episode)
    return f"{text} (time of day {when})" if when else text


def wall_clock(episode: Episode) -> str:
    return time_of_day(episode.result.recording.start, episode.span.onset_s)


def duration(episode: Episode) -> str:
    """The seizure's length, or else the alarm's, which is a lower bound if its end is unknown."""
    alarm = episode.alarm
    is_open = (
        alarm is not None
        and episode.kind is not Kind.DETECTED
        and episode.span.end_s >= alarm.span.end_s
        and episode.result.why_end_unknown(alarm)
    )
    return f"{'at least ' if is_open else ''}{length(episode.span.duration_s)}"


def what_happened(episode: Episode) -> str:
    sentences = [_seizure_sentence(episode), _alarm_sentence(episode), _fault_sentence(episode)]
    result = episode.result
    if result.cut_short_by and episode.alarm is None and episode.span.end_s >= result.covered_s:
        sentences.append("The run was cut short during it.")
    return " ".join(filter(None, sentences))


def _seizure_sentence(episode: Episode) -> str:
    span = episode.span
    if episode.kind not in (Kind.DETECTED, Kind.MISSED):
        return ""
    return f"Labelled from {clock(span.onset_s)} to {clock(span.end_s)}."


def _alarm_sentence(episode: Episode) -> str:
    decision = episode.key_decision
    if episode.alarm is None:
        if decision is None:
            return "No alarm was raised, and no window scored above 0."
        return (
            f"No alarm was raised. The score peaked at {decision['score'] / SCORE_ONE:.2f}, "
            f"at {clock(episode.moment_s)}."
        )
    span, latency_s = episode.alarm.span, episode.latency_s
    when = ""
    if latency_s is not None:
        when = f", {length(abs(latency_s))} {'before' if latency_s < 0 else 'after'} the onset,"
    cause = episode.result.why_end_unknown(episode.alarm)
    text = f"The alarm was raised at {clock(span.onset_s)}{when} "
    text += f"and {'had not ended after' if cause else 'lasted'} {length(span.duration_s)}."
    if cause:
        text += f" {cause.capitalize()}, so its end is unknown."
    if decision is not None and decision["state"] == State.MUTED:
        text += " The board was muted then."
    if episode.kind is Kind.FURTHER:
        text += " It is so near a seizure or another alarm that it counts with that."
    elif episode.kind is Kind.FALSE and episode.span.onset_s > span.onset_s:
        text += " Alarms that go on for over 5 min count anew."
    return text


def _fault_sentence(episode: Episode) -> str:
    faults = episode.decisions["faults"]
    if not faults.any():
        return ""
    causes = describe_faults(int(np.bitwise_or.reduce(faults)))
    return f"{np.count_nonzero(faults)} of its {count(len(faults), 'window')} had {causes}."
