"""What a board learned in a run, and where the signature behind a decision came from."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ictus_protocol.messages import Event, EventKind, Origin

from ..boards.descriptions import describe_event, origin_name
from ..runs.results import Result
from .episodes import Episode
from .times import clock

_MAX_SMOOTHING = 16  # in scores
_FROM_THE_MODEL = {
    Origin.SYNTHETIC: "training made from synthetic seizures",
    Origin.TRAINING: "came from the model's training data",
    Origin.RECORDING: "came from a labelled recording that the model was personalised with",
}
_FROM_A_LESSON = {
    Origin.PRESS: "a seizure that it found after a button press",
    Origin.CONFIRMED: "an alarm that was confirmed",
    Origin.REJECTED: "an alarm that was rejected",
    Origin.UNCONFIRMED: "an alarm that nobody answered",
}


@dataclass(frozen=True)
class Lesson:
    """A row of the report: a lesson, a press that found nothing, or an undo."""

    location: str
    text: str
    windows: int  # how many had their nearest signature from this lesson


class Lessons:
    def __init__(self, results: Mapping[str, Result]) -> None:
        self._events = [
            (name, event)
            for name, result in results.items()
            for event in (result.board.lessons if result.board else ())
        ]
        self._logged = {e.subject: (n, e) for n, e in self._events if e.kind == EventKind.LESSON}
        self._windows: Counter[int] = Counter()
        for result in results.values():
            learned = np.isin(result.decisions["origin"], list(_FROM_A_LESSON))
            numbers, counts = np.unique(result.decisions["lesson"][learned], return_counts=True)
            self._windows.update(dict(zip(numbers.tolist(), counts.tolist(), strict=True)))

    @property
    def earlier_windows(self) -> int:
        """How many windows matched a signature from a lesson that this run did not log."""
        return sum(n for lesson, n in self._windows.items() if lesson not in self._logged)

    def listed(self) -> list[Lesson]:
        return [
            Lesson(
                name if event.kind == EventKind.UNDO else f"{name} at {clock(event.onset_s)}",
                describe_event(event),
                self._windows[event.subject] if event.kind == EventKind.LESSON else 0,
            )
            for name, event in self._events
        ]

    def reason(self, episode: Episode) -> str:
        """Explain the alarm, or a missed seizure's peak, by its signature or its cascade level."""
        decision = _cause_of(episode)
        if decision is None:
            return ""
        signal = "The signal at the peak" if episode.alarm is None else "The signal that raised it"
        if not decision["origin"]:
            level = decision["level"]
            return f"{signal} was judged at level {level} of the cascade." if level else ""
        return (
            f"{signal} was most like {_signature(decision)} (distance "
            f"{decision['distance']:.1f}), which {self._source(decision)}."
        )

    def brief_reason(self, episode: Episode) -> str:
        decision = _cause_of(episode)
        if decision is None or episode.alarm is None or not decision["origin"]:
            return ""
        origin = origin_name(decision["origin"])
        if decision["origin"] in _FROM_A_LESSON:
            origin = f"lesson {decision['lesson']}, {origin}"
        return f"{_signature(decision)} ({origin})"

    def _source(self, decision: np.void) -> str:
        origin, number = int(decision["origin"]), int(decision["lesson"])
        if origin not in _FROM_A_LESSON:
            return _FROM_THE_MODEL.get(origin, "has an origin that is unknown here")
        text = f"the board learned in lesson {number}, from {_FROM_A_LESSON[origin]}"
        return f"{text} ({_location(*self._logged[number])})" if number in self._logged else text


def _cause_of(episode: Episode) -> np.void | None:
    """Smoothing can raise an alarm just after the last window that was like a seizure."""
    decision = episode.key_decision
    if decision is None or episode.alarm is None:
        return decision
    latest = episode.result.decisions[: decision["index"] + 1][-_MAX_SMOOTHING:]
    like_a_seizure = latest[latest["signature_is_seizure"] == 1]
    return like_a_seizure[-1] if len(like_a_seizure) else decision


def _signature(decision: np.void) -> str:
    kind = "seizure" if decision["signature_is_seizure"] else "seizure-free"
    return f"{kind} signature {decision['signature']}"


def _location(name: str, event: Event) -> str:
    return f"{name}, {clock(event.onset_s)} to {clock(event.end_s)}"
