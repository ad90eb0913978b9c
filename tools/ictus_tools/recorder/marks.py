"""A board's events as annotations. No text names a seizure, so none is read as a label."""

from collections.abc import Iterable
from dataclasses import replace

from ictus_protocol.messages import Event, EventKind, Origin
from ictus_trainer.recordings.recording import Annotation

ALARM, ALARM_SIGNAL, PRESS, FAULT, LOST = "alarm", "alarm signal", "press", "fault", "samples lost"
CONFIRMED, REJECTED, REPORTED, UNDONE = "confirmed", "rejected", "reported", "undone"
CANCELLED, LOOSE = "cancelled", "loose electrode"

_ANSWERS = {Origin.CONFIRMED: CONFIRMED, Origin.REJECTED: REJECTED, Origin.PRESS: REPORTED}
_MOMENTS = {
    EventKind.ALARM: ALARM,
    EventKind.NOTHING: PRESS,
    EventKind.FAULT: FAULT,
    EventKind.CANCEL: CANCELLED,
}


def mark_of(event: Event) -> Annotation | None:
    """Time it from the stream's start. The wearer's feedback ends in its lesson's number."""
    if event.kind == EventKind.ALARM_END:
        return Annotation(event.onset_s, event.end_s - event.onset_s, ALARM_SIGNAL)
    if event.kind == EventKind.LESSON and event.detail in _ANSWERS:
        text = f"{_ANSWERS[event.detail]} {event.subject}"
        return Annotation(event.onset_s, event.end_s - event.onset_s, text)
    if event.kind == EventKind.UNDO:
        return Annotation(0, None, f"{UNDONE} {event.subject}")
    return Annotation(event.end_s, None, _MOMENTS[event.kind]) if event.kind in _MOMENTS else None


def from_second(marks: Iterable[Annotation], first_s: float) -> list[Annotation]:
    """Time them from a file's start. One that began before it is cut there."""
    return [
        replace(
            each,
            onset_s=max(each.onset_s - first_s, 0),
            duration_s=each.duration_s and max(each.duration_s + min(each.onset_s - first_s, 0), 0),
        )
        for each in marks
    ]
