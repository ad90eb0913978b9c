"""Finds the alarms and presses among the marks that a board's events leave."""

from collections.abc import Iterable
from dataclasses import replace

from ictus_trainer.recordings.recording import Annotation, Span, overlap

from ..recorder import marks
from .entries import Answer, Entry, Kind

_ANSWERS = {marks.CONFIRMED: Answer.CONFIRMED, marks.REJECTED: Answer.REJECTED}
_ALARM_S, _PRESS_S = 10, 30  # what is taken for the signal before a mark that has no interval


def _from_before(at_s: float, lead_s: float, end_s: float = 0) -> Span:
    onset_s = max(at_s - lead_s, 0)
    return Span(onset_s, max(at_s + 1, end_s) - onset_s)


def entries_of_marks(notes: Iterable[Annotation], end_s: float = 0) -> list[Entry]:
    """Take marks in the order in which they were made, and return undated entries.

    An alarm whose end is not marked lasts to `end_s`.
    """
    notes, entries = list(notes), list[Entry]()
    undone = {each.text.split()[-1] for each in notes if each.text.startswith(f"{marks.UNDONE} ")}
    for note in notes:
        word, _, lesson = note.text.rpartition(" ")
        span = Span(note.onset_s, max(note.duration_s or 0, 1))
        alarms = [i for i, each in enumerate(entries) if each.kind == Kind.ALARM]
        same = [i for i in alarms if overlap(entries[i].span, span)][-1:]
        if note.text == marks.ALARM:
            entries.append(
                Entry(
                    Kind.ALARM, _from_before(note.onset_s, _ALARM_S, end_s), None, has_length=False
                )
            )
        elif note.text == marks.PRESS:
            entries.append(
                Entry(
                    Kind.PRESS, _from_before(note.onset_s, _PRESS_S), None, Answer.REPORTED, False
                )
            )
        elif note.text == marks.ALARM_SIGNAL and same:
            entries[same[0]] = replace(entries[same[0]], span=span, has_length=True)
        elif note.text == marks.ALARM_SIGNAL:  # it was raised before the file's start
            entries.append(Entry(Kind.ALARM, span, None))
        elif note.text == marks.CANCELLED and alarms:
            entries[alarms[-1]] = replace(entries[alarms[-1]], answer=Answer.CANCELLED)
        elif not lesson.isdecimal() or lesson in undone:
            continue
        elif word in _ANSWERS and same:
            entries[same[0]] = replace(entries[same[0]], answer=_ANSWERS[word])
        elif word in (marks.REPORTED, marks.CONFIRMED) and note.duration_s:
            entries.append(Entry(Kind.PRESS, span, None, Answer.REPORTED))
    return entries
