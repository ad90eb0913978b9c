"""A result's episodes: each seizure, detected or missed, and each other alarm."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from itertools import zip_longest
from typing import cast

import numpy as np

from ictus_device.pipeline import Decisions
from ictus_trainer.recordings.recording import Span
from ictus_trainer.scoring import Alarm, decided_at_s

from ..runs.results import Result

# An alarm that was raised longer than this before an episode belongs to an earlier one.
_MAX_LEAD_S = 60


class Kind(Enum):
    MISSED = "Missed seizure"
    DETECTED = "Detected seizure"
    FALSE = "False alarm"
    UNANNOTATED = "Alarm"
    FURTHER = "Further alarm"  # which SzCORE counts with a seizure, or with another false alarm


@dataclass(frozen=True, eq=False)
class Episode:
    name: str  # of the recording
    result: Result
    kind: Kind
    span: Span  # of the seizure, or else of the alarm
    alarm: Alarm | None = None
    latency_s: float | None = None

    @property
    def was_sounding(self) -> bool:
        return self.alarm is not None and self.span.onset_s - self.alarm.span.onset_s > _MAX_LEAD_S

    @property
    def decisions(self) -> Decisions:
        """The decisions whose windows overlap the episode."""
        signal = self.result.signal
        first = math.floor((self.span.onset_s - signal.window_s) / signal.step_s) + 1
        return self.result.decisions[max(first, 0) : math.ceil(self.span.end_s / signal.step_s)]

    @property
    def key_decision(self) -> np.void | None:
        """The decision that raised the alarm, or else the one with the highest score."""
        signal = self.result.signal
        if self.alarm is not None:
            index = math.ceil((self.alarm.span.onset_s - signal.window_s) / signal.step_s)
            return cast(np.void, self.result.decisions[index])
        during = self.decisions
        return during[during["score"].argmax()] if during["score"].any() else None

    @property
    def moment_s(self) -> float:
        """The time that the close-up shows."""
        decision = self.key_decision
        if decision is None or self.was_sounding:
            return self.span.onset_s + min(self.span.duration_s, self.result.signal.window_s)
        return decided_at_s(int(decision["index"]), self.result.signal)


def find_episodes(name: str, result: Result) -> list[Episode]:
    """Return the episodes in time order. Detected, missed and false ones match SzCORE's counts."""
    alarms, compared = result.alarms, result.comparison
    if compared is None:
        return [Episode(name, result, Kind.UNANNOTATED, each.span, each) for each in alarms]
    onsets_s = np.array([each.span.onset_s for each in alarms])

    def raised_by(time_s: float) -> Alarm:
        return alarms[np.searchsorted(onsets_s, time_s + 1e-6) - 1]

    episodes = [
        Episode(name, result, Kind.MISSED, event)
        if latency_s is None
        else Episode(
            name, result, Kind.DETECTED, event, raised_by(event.onset_s + latency_s), latency_s
        )
        for event, latency_s in zip(compared.events, compared.latencies_s, strict=True)
    ]
    episodes += [
        Episode(name, result, Kind.FALSE, event, raised_by(event.onset_s))
        for event in compared.false_events
    ]
    used = {each.alarm for each in episodes}
    episodes += [
        Episode(name, result, Kind.FURTHER, each.span, each) for each in alarms if each not in used
    ]
    return sorted(episodes, key=lambda each: each.span.onset_s)


def by_interest(episodes: Iterable[Episode]) -> list[Episode]:
    """Take the kinds in turn, the longest of each first, so that no kind crowds out another."""
    kinds = defaultdict(list)
    for episode in sorted(episodes, key=lambda each: -each.span.duration_s):
        kinds[episode.kind].append(episode)
    further = kinds.pop(Kind.FURTHER, [])
    turns = zip_longest(*(kinds[kind] for kind in Kind))
    return [episode for turn in turns for episode in turn if episode] + further
