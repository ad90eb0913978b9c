"""Reads the logs that `device pull` writes: their alarms and presses, and when a board watched."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from struct import calcsize

from ictus_protocol import IctusError
from ictus_protocol.messages import Event, EventKind
from ictus_trainer.recordings.recording import Span

from ..recorder.marks import mark_of
from ..runs.tables import CLOCK_UNSET
from .entries import Entry
from .marked import entries_of_marks

PATTERN = "log-[0-9]*-[0-9]*.tsv"

_FAULT_LOG_INTERVAL_S = 600  # from C: FAULT_LOG_INTERVAL_S
# These are logged at the stream's second that ends their interval.
_TIMED = (
    EventKind.STREAM,
    EventKind.ALARM,
    EventKind.FAULT,
    EventKind.NOTHING,
    EventKind.HEARTBEAT,
)

Period = tuple[datetime, datetime]


@dataclass(frozen=True)
class _Row:
    event: Event
    time: datetime | None  # local, where it was pulled


def _rows(path: Path) -> Iterator[tuple[int, _Row]]:
    """The first release's logs have no time, detail or subject."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(file, delimiter="\t", restval=""):
                event, onset_s = Event(bytes(calcsize(Event.LAYOUT))), int(row["onset"])
                event.kind = getattr(EventKind, row["event"].upper(), 0)
                event.stream, event.onset_s = int(row["stream"]), onset_s
                event.end_s = onset_s + int(row["duration"])
                event.detail, event.subject = int(row.get("detail", 0)), int(row.get("subject", 0))
                time = row.get("time", CLOCK_UNSET)
                local = None if time == CLOCK_UNSET else datetime.fromisoformat(time)
                yield int(row["number"]), _Row(event, local and local.replace(tzinfo=None))
    except (KeyError, ValueError, csv.Error) as error:
        raise IctusError(f"{path}: this log is damaged; pull it again, or move it away") from error


class BoardLog:
    """The logs of one board. Later pulls repeat the events that it still has."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._streams: dict[int, list[_Row]] = defaultdict(list)
        for _, row in sorted(dict(each for path in paths for each in _rows(path)).items()):
            self._streams[row.event.stream].append(row)

    def entries(self) -> Iterator[Entry]:
        everything = (row for rows in self._streams.values() for row in rows)
        undoings = [row for row in everything if row.event.kind == EventKind.UNDO]  # of any stream
        for stream, rows in self._streams.items():
            timed = [row for row in rows if row.event.kind in _TIMED]
            for entry in entries_of_marks(
                filter(None, (mark_of(row.event) for row in rows + undoings))
            ):
                yield replace(entry, onset=_date_of(entry.span, timed), stream=stream)

    def watched(self) -> Iterator[Period]:
        """Yield the times between a stream's events, without what may have been in fault.

        A board logs a fault at most once in ten minutes, so each counts as lasting that long.
        """
        for rows in self._streams.values():
            timed = [(r.event, r.time) for r in rows if r.time and r.event.kind in _TIMED]
            faulty_to_s = 0
            for (event, time), (later, later_time) in pairwise(timed):
                if event.kind == EventKind.FAULT:
                    faulty_to_s = event.end_s + _FAULT_LOG_INTERVAL_S
                start = time + timedelta(seconds=max(faulty_to_s - event.end_s, 0))
                end = min(later_time, time + timedelta(seconds=later.end_s - event.end_s))
                if start < end:
                    yield start, end


def _date_of(span: Span, timed: list[_Row]) -> datetime | None:
    """Go by the nearest event, since the sampling clock drifts from the calendar."""
    nearest = min(timed, key=lambda row: abs(row.event.end_s - span.end_s), default=None)
    if nearest is None or nearest.time is None:
        return None
    return nearest.time + timedelta(seconds=span.onset_s - nearest.event.end_s)
