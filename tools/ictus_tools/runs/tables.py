"""The output tables of docs/reference/formats.md."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from ictus_device.pipeline import Decisions
from ictus_device.signatures import Signatures
from ictus_protocol.messages import SCORE_ONE, STATES, Event

from ..boards.clock import iso_time
from ..boards.descriptions import class_name, describe_event, event_name, origin_name
from ..power.current import CurrentTrace
from .results import Result

CLOCK_UNSET = "clock unset"

_BLOCK_ROWS = 4096


def _lines(columns: str, rows: Iterable[Iterable[object]]) -> Iterator[str]:
    return ("\t".join(map(str, row)) + "\n" for row in chain([columns.split()], rows))


def _table(columns: str, rows: Iterable[Iterable[object]]) -> str:
    return "".join(_lines(columns, rows))


def _values(decisions: Decisions, fields: list[str]) -> Iterator[Any]:
    """Yield rows in blocks, since a day of decisions takes tens of megabytes as objects."""
    for first in range(0, len(decisions), _BLOCK_ROWS):
        yield from decisions[first : first + _BLOCK_ROWS][fields].tolist()


def windows_table(result: Result) -> Iterator[str]:
    step_s, window_s = result.signal.step_s, result.signal.window_s
    extra = ["level"] if result.decisions["level"].any() else []
    decisions = _values(result.decisions, ["index", "score", "seizure", "state", *extra])
    return _lines(
        " ".join(["onset duration score seizure state", *extra]),
        (
            (index * step_s, window_s, f"{score / SCORE_ONE:.4f}", seizure, STATES[state], *rest)
            for index, score, seizure, state, *rest in decisions
        ),
    )


def nearest_table(result: Result) -> Iterator[str]:
    """Return the signature behind each decision that has one."""
    fields = ["index", "signature", "signature_is_seizure", "distance", "origin", "lesson"]
    matched = _values(result.decisions[result.decisions["origin"] != 0], fields)
    return _lines(
        "onset signature class distance origin lesson",
        (
            (
                index * result.signal.step_s,
                signature,
                class_name(seizure),
                f"{distance:.2f}",
                origin_name(origin),
                lesson,
            )
            for index, signature, seizure, distance, origin, lesson in matched
        ),
    )


def events_table(result: Result) -> str:
    """Return the alarms in SzCORE's form, or its one `bckg` row if there are none."""
    start = result.recording.start
    covered = f"{result.covered_s:.2f}"
    shared = ("n/a", start.isoformat(" ", "seconds") if start else "n/a", covered)
    rows = [
        (f"{a.span.onset_s:.2f}", f"{a.span.duration_s:.2f}", "sz", f"{a.confidence:.2f}", *shared)
        for a in result.alarms
    ]
    return _table(
        "onset duration eventType confidence channels dateTime recordingDuration",
        rows or [("0.00", covered, "bckg", "n/a", *shared)],
    )


def current_table(trace: CurrentTrace) -> str:
    points = zip(trace.times_s.tolist(), trace.current_ma.tolist(), strict=True)
    return _table("time current_ma source", ((t, f"{ma:.4f}", trace.source) for t, ma in points))


def signature_rows(signatures: Signatures) -> list[dict[str, object]]:
    return [
        {
            "signature": index,
            "class": class_name(row["seizure"]),
            "origin": origin_name(row["origin"]),
            "lesson": int(row["lesson"]),
            "weight": int(row["weight"]),
            "vector": row["vector"].tolist(),
        }
        for index, row in enumerate(signatures.rows)
    ]


def signatures_table(signatures: Signatures) -> str:
    rows = (row.values() for row in signature_rows(signatures))
    return _table("signature class origin lesson weight vector", rows)


def log_table(events: Mapping[int, Event]) -> str:
    return _table(
        "number stream event onset duration description detail subject time",
        (
            (
                n,
                e.stream,
                event_name(e),
                e.onset_s,
                e.end_s - e.onset_s,
                describe_event(e),
                e.detail,
                e.subject,
                iso_time(e.time) or CLOCK_UNSET,
            )
            for n, e in events.items()
        ),
    )
