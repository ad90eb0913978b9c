"""A seizure diary: what happened on each day, who says so, and when nothing was watching."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

import numpy as np

from ictus_trainer.recordings.annotations.verdicts import Judgement
from ictus_trainer.recordings.recording import Span, overlap, union

from ..recorder import marks
from .collection import Collection, Item
from .entries import Answer, Kind
from .reviewed_recording import ReviewedRecording

HOUR_S, DAY_S = 3600, 24 * 3600

_ORIGIN = datetime(2000, 1, 1)  # of the local time axis on which spans are compared
_MAX_EMPTY_DAYS = 31  # in a row; a longer break is one period, and gets no row a day


class Status(StrEnum):
    """In order of precedence, where two sources have one episode."""

    SEIZURE = "seizure"
    UNSURE = "unsure"
    FALSE = "false alarm"
    UNREVIEWED = "unconfirmed alarm"


@dataclass(frozen=True)
class Episode:
    onset: datetime | None
    duration_s: float | None
    status: Status
    by: str  # who gave it that status
    noticed: str  # how it came to be listed
    note: str
    origin: str


@dataclass(frozen=True)
class Day:
    date: date
    episodes: list[Episode]
    watched_s: list[float]  # in each hour

    def of(self, status: Status, hour: int | None = None) -> list[Episode]:
        own = (each for each in self.episodes if each.status == status)
        return [each for each in own if each.onset and hour in (None, each.onset.hour)]


@dataclass(frozen=True)
class Diary:
    episodes: list[Episode]  # by date, and then those that have none
    days: list[Day]
    unwatched: list[tuple[datetime, float]]  # each period's start and seconds


_BY_WEARER = {
    Answer.CONFIRMED: Status.SEIZURE,
    Answer.REPORTED: Status.SEIZURE,
    Answer.REJECTED: Status.FALSE,
    Answer.CANCELLED: Status.FALSE,
}
_BY_REVIEWER = {
    Judgement.SEIZURE: Status.SEIZURE,
    Judgement.FALSE: Status.FALSE,
    Judgement.UNSURE: Status.UNSURE,
}


def _seconds(time: datetime) -> float:
    return (time - _ORIGIN).total_seconds()


def _place(item: Item) -> Span:
    return Span(_seconds(item.onset), item.span.duration_s) if item.onset else item.span


def _episode(group: Sequence[Item]) -> Episode:
    """A reviewer's word counts first, then an annotation, and then the wearer's."""
    claims: list[tuple[int, Status, str, Item]] = []
    for item in group:
        if verdict := item.verdict:
            name = f"reviewer {verdict.reviewer}".strip()
            claims.append((0, _BY_REVIEWER[verdict.judgement], name, item))
        if item.entry.kind == Kind.ANNOTATION:
            claims.append((1, Status.SEIZURE, "annotation", item))
        if item.entry.answer:
            claims.append((2, _BY_WEARER[item.entry.answer], "wearer", item))
        claims.append((3, Status.UNREVIEWED, "", item))
    rank, status, _, _ = min(claims, key=lambda each: (each[0], list(Status).index(each[1])))
    best = [item for own, said, _, item in claims if (own, said) == (rank, status)]
    first, verdicts = best[0], [each.verdict for each in group if each.verdict]
    ends_s = [_place(e).onset_s + e.length_s for e in best if e.length_s is not None]
    return Episode(
        first.onset,
        max(ends_s) - _place(first).onset_s if ends_s else None,
        status,
        " and ".join(dict.fromkeys(by for _, said, by, _ in claims if said == status)),
        " and ".join(dict.fromkeys(each.entry.kind for each in group)),
        "; ".join(dict.fromkeys(each.note for each in verdicts if each.note)),
        first.origin,
    )


def episodes_of(items: Iterable[Item]) -> list[Episode]:
    """Items that overlap or touch are one episode, such as an alarm and a press that follows."""
    timelines: dict[object, list[tuple[Span, Item]]] = {None: []}
    for item in items:
        timeline = None if item.onset else (item.source or item.origin, item.entry.stream)
        timelines.setdefault(timeline, []).append((_place(item), item))
    episodes = []
    for placed in timelines.values():
        groups: list[tuple[Span, list[Item]]] = []
        for span, item in sorted(placed, key=lambda each: each[0].onset_s):
            if groups and span.onset_s <= groups[-1][0].end_s:
                groups[-1] = union([groups[-1][0], span])[0], [*groups[-1][1], item]
            else:
                groups.append((span, [item]))
        episodes += [_episode(group) for _, group in groups]
    return episodes


def _without(spans: Iterable[Span], removed: Iterable[Span]) -> Iterator[Span]:
    removed = union(removed)
    for span in spans:
        onset_s = span.onset_s
        for cut in (each for each in removed if overlap(each, span)):
            if cut.onset_s > onset_s:
                yield Span(onset_s, cut.onset_s - onset_s)
            onset_s = cut.end_s
        if onset_s < span.end_s:
            yield Span(onset_s, span.end_s - onset_s)


def _watched_in(source: ReviewedRecording) -> Iterator[Span]:
    blind = [*source.recording.gaps, *(span for d in source.detections for span in d.faults())]
    for mark in source.marks:
        if mark.text in (marks.LOST, marks.LOOSE):
            blind.append(Span(mark.onset_s, mark.duration_s or 0))
    return _without(source.recording.runs, blind)


def _watched(collection: Collection) -> tuple[Span, ...]:
    parts = [(each.recording.start, _watched_in(each)) for each in collection.sources]
    parts += [
        (each.start, _without([Span(0, each.covered_s)], each.faults()))
        for each in collection.lone_detections
    ]
    spans = [
        Span(_seconds(start) + span.onset_s, span.duration_s)
        for start, own in parts
        if start
        for span in own
    ]
    periods = (period for log in collection.logs for period in log.watched())
    return union([*spans, *(Span(_seconds(a), (b - a).total_seconds()) for a, b in periods)])


def _day(number: int, episodes: Sequence[Episode], watched: Sequence[Span]) -> Day:
    today = (_ORIGIN + timedelta(days=number)).date()
    ends_s = np.array([(each.onset_s, each.end_s) for each in watched]).reshape(-1, 2)
    hours_s = number * DAY_S + HOUR_S * np.arange(24)
    watched_s = [float(np.diff(ends_s.clip(each, each + HOUR_S)).sum()) for each in hours_s]
    return Day(
        today, [each for each in episodes if each.onset and each.onset.date() == today], watched_s
    )


def make_diary(collection: Collection) -> Diary:
    """It covers whole days, from the first on which anything is known to the last."""
    episodes, watched = episodes_of(collection.items()), _watched(collection)
    known = [*watched, *(Span(_seconds(each.onset), 1) for each in episodes if each.onset)]
    whole_days = union(
        Span(first := each.onset_s // DAY_S, -(-each.end_s // DAY_S) - first + _MAX_EMPTY_DAYS)
        for each in known
    )
    numbers = [n for e in whole_days for n in range(int(e.onset_s), int(e.end_s) - _MAX_EMPTY_DAYS)]
    covered = [Span(numbers[0] * DAY_S, (numbers[-1] + 1 - numbers[0]) * DAY_S)] if numbers else []
    unwatched = [
        (_ORIGIN + timedelta(seconds=each.onset_s), each.duration_s)
        for each in _without(covered, watched)
    ]
    return Diary(episodes, [_day(each, episodes, watched) for each in numbers], unwatched)
