"""Makes seizures of annotations: those with a duration, and the marks at a start and an end."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ...text.cells import shown
from ..recording import Annotation, Span, union, warn
from .keywords import Kind, Meaning, Scope, meaning_of

ASSUMED_S = 30.0  # for a seizure whose end is not marked
ADVICE = "call a seizure `sz`, or name its two marks with --marks START END"

_SAME_SEIZURE_S = 300.0  # the longest pause between marks whose words do not tie them together
_TOUCHING_S = 0.05  # an epoch's end may be given as the time of its last sample


@dataclass(frozen=True, kw_only=True)
class _Mark(Meaning):
    note: Annotation

    @property
    def at_s(self) -> float:
        return self.note.onset_s

    @property
    def words(self) -> str:
        return re.sub(r"[\W\d]", "", self.note.text.lower())


def listed(texts: Iterable[str]) -> str:
    first = list(islice(dict.fromkeys(texts), 9))
    return ", ".join(map(shown, first[:8])) + ", ..." * (len(first) > 8)


def seizures_among(
    path: Path, annotations: Iterable[Annotation], names: tuple[str, ...] = ()
) -> tuple[Span, ...]:
    """Return the seizures in order. If any mark has one of the user's `names`, only those count."""
    notes = sorted(annotations, key=lambda note: note.onset_s)
    marks = [_Mark(**vars(meaning_of(note.text, names)), note=note) for note in notes]
    if named := [mark for mark in marks if mark.scope is Scope.NAMED]:
        marks = named
    has_ends = any(mark.kind is Kind.END for mark in marks)
    spans, moments = [], []
    for mark in marks:
        is_whole = mark.kind is Kind.START and not (has_ends or mark.is_vague)
        if mark.note.duration_s and (is_whole or mark.kind is Kind.SEIZURE):
            spans.append(Span(mark.at_s, mark.note.duration_s))
        elif mark.kind in (Kind.SEIZURE, Kind.START, Kind.END):
            moments.append(mark)
    spans += [span for episode in _episodes(moments) for span in _paired(path, episode)]
    whole, reached_s = union(spans), -float("inf")
    unclear, endless = [mark for mark in marks if mark.kind is Kind.DOUBTFUL], []
    for mark in moments:
        if before := bisect_right(whole, mark.at_s, key=lambda span: span.onset_s):
            reached_s = max(reached_s, whole[before - 1].end_s)
        if mark.kind is Kind.END:
            if mark.at_s > reached_s + _SAME_SEIZURE_S * (mark.scope < Scope.WHOLE) + ASSUMED_S:
                unclear.append(mark)
        elif mark.at_s >= reached_s and mark.is_vague:
            unclear.append(mark)
        elif mark.at_s >= reached_s:
            spans.append(Span(mark.at_s, mark.note.duration_s or ASSUMED_S))
            endless += [] if mark.note.duration_s else [mark]
            reached_s = spans[-1].end_s
    _warn_of(path, endless, unclear)
    return union(spans, _TOUCHING_S)


def _episodes(marks: Iterable[_Mark]) -> Iterator[list[_Mark]]:
    """Group the marks that are of one seizure, such as its EEG onset, its phases and its ends."""
    episode: list[_Mark] = []
    for mark in marks:
        if episode and not _continues(episode[0], episode[-50:], mark):
            yield episode
            episode = []
        if episode or mark.kind is not Kind.END:
            episode.append(mark)
    yield from [episode] * bool(episode)


def _continues(first: _Mark, latest: Sequence[_Mark], mark: _Mark) -> bool:
    is_near = mark.at_s - latest[-1].at_s <= _SAME_SEIZURE_S
    ends = {each.scope for each in latest if each.kind is Kind.END}
    if mark.kind is Kind.END:
        if ends:
            return is_near and (mark.scope is Scope.PHASE or mark.scope not in ends)
        return is_near or first.is_vague or not (mark.is_vague and mark.words in ("end", "stop"))
    if ends:
        if mark.scope is Scope.PHASE and mark.at_s - latest[-1].at_s < ASSUMED_S:
            return True
        widest = max(each.scope for each in (first, *latest) if each.kind is not Kind.END)
        if max(ends) >= min(widest, Scope.WHOLE) or not is_near:
            return False
    if mark.at_s < first.at_s + ASSUMED_S or (first.kind, mark.kind) == (Kind.START, Kind.SEIZURE):
        return True
    # The same mark again is another seizure's, though this one's end was not marked.
    starts = {each.scope for each in latest if each.kind is Kind.START}
    is_repeat = mark.words == first.words or (mark.kind is Kind.START and mark.scope in starts)
    return is_near and (mark.scope is Scope.PHASE is not first.scope or not is_repeat)


def _paired(path: Path, episode: Sequence[_Mark]) -> Iterator[Span]:
    first = episode[0]
    if ends := [mark for mark in episode if mark.kind is Kind.END and mark.at_s > first.at_s]:
        end = max(ends, key=lambda mark: (mark.scope, mark.at_s))
        if end.scope is Scope.PHASE and first.scope > Scope.PHASE:
            warn(
                f"{path}: the seizure at {first.at_s:g} s is taken to end at {shown(end.note.text)}"
            )
        yield Span(first.at_s, end.at_s - first.at_s)


def _warn_of(path: Path, endless: Sequence[_Mark], unclear: Sequence[_Mark]) -> None:
    if endless:
        more = f", like {len(endless) - 1} more," if endless[1:] else ""
        warn(
            f"{path}: the seizure at {endless[0].at_s:g} s{more} has no end, and is "
            f"taken to last {ASSUMED_S:g} s; give a duration, or name the marks with --marks"
        )
    for mark in [each for each in unclear if each.kind is Kind.END and not each.is_vague][:1]:
        warn(f"{path}: a seizure ends at {mark.at_s:g} s, but its start is not marked")
    if others := [mark for mark in unclear if mark.kind is not Kind.END]:
        warn(
            f"{path}: {listed(mark.note.text for mark in others)} at {others[0].at_s:g} s is not "
            "taken for a seizure; if it is one, call it `sz`, or name it with --marks START END"
        )
