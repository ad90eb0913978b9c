"""Text for a board's faults, events and signatures, shared by tables, logs and alerts."""

from ictus_protocol.messages import ORIGINS, AlarmEnd, Event, EventKind, Fault, Origin, Verdict

from ..plurals import count

_FAULTS = {
    Fault.LOST: "lost samples",
    Fault.FLAT: "a flat or railed channel (or no EEG: only noise or mains)",
    Fault.RANGE: "a signal out of range",
    Fault.BEATS: "too few heartbeats",
    Fault.LEAD_OFF: "a loose electrode",
}

_LESSONS = {
    Origin.PRESS: "found a seizure",
    Origin.CONFIRMED: "confirmed a seizure",
    Origin.REJECTED: "rejected an alarm",
    Origin.UNCONFIRMED: "presumed a seizure",
}

_VERDICTS = {
    Verdict.APPLIED: "applied",
    Verdict.LIMITED: "applied only as far as is safe",
    Verdict.LABEL_ONLY: "kept only as a label, because no part of it is safe to apply",
    Verdict.NO_SIGNATURES: "kept as a label, since this detector has no signatures",
    Verdict.WEAKLY_CHECKED: "applied after a weak check",
    Verdict.UNCHECKED: "applied with no check",
}

_NO_REFERENCES = "this model carries no reference EEG, so "
_GUARD_WARNINGS = {
    None: "this board's firmware has no guard, so a lesson can make it miss seizures; update it "
    "with `ictus flash`",
    Verdict.WEAKLY_CHECKED: _NO_REFERENCES + "a lesson is checked only against its signatures, and "
    "can still hide a seizure; the pretrained model has the full guard",
    Verdict.UNCHECKED: _NO_REFERENCES + "nothing checks a learned seizure, which can bring false "
    "alarms or hide others; the pretrained model has the full guard",
}

_VERDICT_NAMES = {n: name.lower() for name, n in vars(Verdict).items() if name.isupper()}
_EVENT_NAMES = {number: name.lower() for name, number in vars(EventKind).items() if name.isupper()}


def describe_faults(bits: int) -> str:
    return " and ".join(text for bit, text in _FAULTS.items() if bits & bit)


def origin_name(origin: int) -> str:
    return ORIGINS[origin] if origin < len(ORIGINS) else "unknown"


def class_name(is_seizure: int) -> str:
    return "seizure" if is_seizure else "free"


def event_name(event: Event) -> str:
    return _EVENT_NAMES.get(event.kind, "unknown")


def verdict_name(verdict: int | None) -> str | None:
    return None if verdict is None else _VERDICT_NAMES.get(verdict, "unknown")


def describe_verdict(verdict: int) -> str:
    return _VERDICTS.get(verdict, "given a verdict that is unknown here")


def guard_warning(verdict: int | None) -> str | None:
    """Say if a lesson had less than the full guard. None is the reply of earlier firmware."""
    return _GUARD_WARNINGS.get(verdict)


def describe_event(event: Event) -> str:
    interval = f"from {event.onset_s} to {event.end_s} s"
    text = {
        EventKind.STREAM: f"began a stream with model {event.subject:08x}",
        EventKind.ALARM: f"raised the alarm at {event.end_s} s" + ", muted" * bool(event.detail),
        EventKind.ALARM_END: f"ended the alarm for the signal {interval}"
        if event.detail == AlarmEnd.OVER
        else f"lost the signal during the alarm {interval}, so its end is unknown",
        EventKind.FAULT: f"fault at {event.onset_s} s: {describe_faults(event.detail)}",
        EventKind.LESSON: f"lesson {event.subject}: {_LESSONS.get(event.detail, 'learned')} "
        f"{interval}, with {count(event.windows, 'window')}",
        EventKind.NOTHING: f"a press at {event.onset_s} s found nothing that stands out",
        EventKind.UNDO: f"undid lesson {event.subject}",
        EventKind.GUARD: f"lesson {event.subject} was {describe_verdict(event.detail)}",
        EventKind.SETTINGS: "changed the settings",
        EventKind.FORGET: "forgot every lesson",
        EventKind.WATCHDOG: "was reset by the watchdog",
        EventKind.ACKNOWLEDGE: "acknowledged the alarm",
        EventKind.CANCEL: "cancelled the alarm before a caregiver was told",
        EventKind.HEARTBEAT: f"was still running at {event.end_s} s",
        EventKind.MUTE: f"muted the buzzer for {event.subject} s"
        if event.subject
        else "ended the mute",
    }.get(event.kind, f"event {event.kind}, which is unknown here")
    if event.verdict in (Verdict.LIMITED, Verdict.LABEL_ONLY):
        text += f"; {describe_verdict(event.verdict)}"
    if event.dropped_label:
        text += f"; the store is full and dropped the label of lesson {event.dropped_label}"
    if event.dropped_signatures:
        text += "; the store is full and dropped the signatures of an earlier model"
    return text
