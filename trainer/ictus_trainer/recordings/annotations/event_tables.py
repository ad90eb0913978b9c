"""Reads the seizures in a table: BIDS events, or onsets as someone typed them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path, PureWindowsPath

from ictus_protocol import IctusError

from ...text.cells import SECONDS, Numbers, is_missing, is_time, is_value, read_time, shown, words
from ...text.layout import Layout, layout_by_names, layout_by_numbers
from ...text.lines import check_text_size, first_lines
from ...text.table import Table
from ..limits import DAY_S, MAX_ANNOTATION_BYTES, MAX_EVENTS, check_count
from ..recording import Annotation, Recording, Span, recording_name, warn
from .keywords import Kind, kind_of, seizures_among

# Column names without their unit and filler words, the likeliest first.
_FILLER = {"seizure", "sz", "event", "in", "of", "the", "hh", "mm", "ss", *SECONDS}
_ONSETS = ("onset", "onsets", "onsettime", "start", "starttime", "begin", "from", "time")
_DURATIONS = ("duration", "length", "dur")
_ENDS = ("end", "endtime", "stop", "stoptime", "offset", "offsettime", "to")
_FILES = ("file", "filename", "recording", "record", "edf")
_TYPES = (
    *("type", "trialtype", "", "label", "class", "kind", "category"),
    *("annotation", "annotations", "description", "text", "value"),
)
_YES_OR_NO = {"1": "sz", "true": "sz", "yes": "sz", "0": "bckg", "false": "bckg", "no": "bckg"}


def _words(name: str) -> list[str]:
    return words(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name))


def _key(name: str) -> str | None:
    named = _words(name)
    key = "".join(word for word in named if word not in _FILLER)
    if not key and not {"seizure", "sz", "event"} & {*named}:
        return None
    return re.sub("^(event|seizure)", "", key)


def _find(names: Sequence[str], keys: Sequence[str]) -> list[int]:
    own = list(map(_key, names))
    return [index for key in keys for index, each in enumerate(own) if each == key]


def _is_header(cells: Sequence[str]) -> bool:
    return bool(_find(cells[:100], _ONSETS))


def _is_units(cells: Sequence[str]) -> bool:
    return not any(map(is_value, cells)) and any(" ".join(words(x)) in SECONDS for x in cells)


def is_event_table(path: Path) -> bool:
    """Distinguish a table of events from a table of samples, which may have a time column too."""
    layout = layout_by_names(first_lines(path), _is_header, _is_units)
    return layout is not None and bool(_find(layout.names, (*_ONSETS[:-1], *_DURATIONS, *_ENDS)))


def _layout(path: Path, top: Sequence[str]) -> Layout:
    layout = layout_by_names(top, _is_header, _is_units)
    if layout and _is_header(layout.names):  # with its row of units too
        return layout
    bare = layout_by_numbers(top, _is_units)
    if bare and bare.names == ("",):
        return Layout(bare.separator, ("onset",), bare.skipped)
    raise IctusError(
        f"{path}: no row names the columns; add a header, such as `onset,duration` or `onset,end`"
    )


@dataclass(frozen=True)
class EventTable:
    table: Table
    rows: Sequence[tuple[int, Sequence[str]]]

    @classmethod
    def read(cls, path: Path) -> "EventTable":
        check_text_size(path, MAX_ANNOTATION_BYTES)
        table = Table(path, _layout(path, first_lines(path)))
        check_count(path, len(table.layout.names), 100, "columns")
        max_rows = MAX_EVENTS * 10 // max(len(table.layout.names), 10)
        rows = list(islice(table.rows(), max_rows + 1))
        check_count(path, len(rows), max_rows, "rows")
        return cls(table, rows)

    def _column(self, keys: Sequence[str]) -> int | None:
        return next(iter(_find(self.table.layout.names, keys)), None)

    @property
    def names_files(self) -> bool:
        return self._column(_FILES) is not None

    def only(self, name: str) -> "EventTable":
        """Keep the rows of the recording with this name."""
        if (column := self._column(_FILES)) is None:
            return self

        def matches(cell: str) -> bool:
            file = Path(PureWindowsPath(cell.strip().lower()).name or "?")
            return name.lower() in (file.name, recording_name(file))

        return EventTable(self.table, [each for each in self.rows if matches(each[1][column])])

    def seizures(self, recording: Recording | None = None) -> tuple[Span, ...]:
        """Return the seizures. Dates and times of day count from the recording's start."""
        table, onset = self.table, _find(self.table.layout.names, _ONSETS)[0]
        duration, end = self._column(_DURATIONS), self._column(_ENDS)
        timed = [each for each in (onset, duration, end) if each is not None]
        times = _TimeParser(table, table.numbers((row for _, row in self.rows), timed), recording)
        annotations, unknown = [], []
        for (number, row), text in zip(self.rows, self._types(timed), strict=True):
            try:
                if not text:
                    raise ValueError("it has no event type; give `sz` or `bckg`")
                if kind_of(text) is Kind.UNKNOWN:
                    unknown.append(text)
                elif kind_of(text) not in (Kind.BACKGROUND, Kind.OTHER):
                    annotations.append(Annotation(*times.of(row, onset, duration, end), text))
            except ValueError as error:
                raise table.refusal(number, error) from error
        if unknown:
            listed = ", ".join(map(shown, islice(dict.fromkeys(unknown), 5)))
            warn(f"{table.path}: {listed} is not taken for a seizure; give seizures the type `sz`")
        return seizures_among(table.path, annotations)

    def _types(self, timed: Sequence[int]) -> list[str]:
        """Return each row's type. In a table that has none, every row is a seizure."""
        names = self.table.layout.names
        columns = {
            index: [row[index].strip() for _, row in self.rows]
            for index in range(len(names))
            if index not in (*timed, self._column(_FILES))
        }
        kinds = {index: {*map(kind_of, {*cells})} for index, cells in columns.items()}
        named = [index for index in _find(names, _TYPES) if index in columns]
        for index in named:
            cells, key = columns[index], _key(names[index])
            is_of_seizures = bool({"seizure", "sz"} & {*_words(names[index])})
            if key in ("", "label", "class") and {*map(str.lower, cells)} <= {*_YES_OR_NO}:
                return [_YES_OR_NO[cell.lower()] for cell in cells]
            if is_of_seizures:  # the cells hold each seizure's number or kind
                return [
                    x if kind_of(x) is not Kind.UNKNOWN and not is_missing(x) else "sz"
                    for x in cells
                ]
            if kinds[index] - {Kind.UNKNOWN, Kind.OTHER}:
                return cells
        for index, found in kinds.items():
            if Kind.BACKGROUND in found or (Kind.SEIZURE in found and Kind.UNKNOWN not in found):
                return columns[index]
        if named:
            return columns[named[0]]
        if any(words(names[index]) for index in columns) and self.rows:
            warn(f"{self.table.path}: it has no eventType column, so every row is a seizure")
        return ["sz"] * len(self.rows)


@dataclass(frozen=True)
class _TimeParser:
    table: Table
    numbers: Numbers
    recording: Recording | None

    def of(
        self, row: Sequence[str], onset: int, duration: int | None, end: int | None
    ) -> tuple[float, float | None]:
        """Return an event's onset, and its duration if it has one."""
        onset_s = self._time_s(row, onset)
        if duration is not None and not is_missing(row[duration]):
            time = read_time(row[duration]) if is_time(row[duration]) else None
            duration_s = time if isinstance(time, float) else self._seconds(row, duration)
        elif end is not None and not is_missing(row[end]):
            duration_s = self._time_s(row, end, onset_s) - onset_s
        else:
            return onset_s, None
        if duration_s < 0:
            raise ValueError("the seizure ends before it starts; correct it")
        return onset_s, duration_s

    def _seconds(self, row: Sequence[str], column: int) -> float:
        units = [SECONDS[x] for x in _words(self.table.layout.names[column]) if x in SECONDS]
        if len({*units}) > 1:
            raise ValueError("a column has two units; keep one")
        seconds = self.numbers.quantity(row[column], units[0] if units else 1, SECONDS, "s")
        if not math.isfinite(seconds):
            raise ValueError(f"{shown(row[column])} is not a number; write it as 12.5")
        return seconds

    def _time_s(self, row: Sequence[str], column: int, onset_s: float | None = None) -> float:
        cell, recording = row[column], self.recording
        if not is_time(cell):
            return self._seconds(row, column)
        time, start = read_time(cell), recording and recording.start
        if isinstance(time, datetime):
            if not start or time.tzinfo:
                raise ValueError(
                    f"{shown(cell)} cannot be related to the recording's start; write seconds"
                )
            return (time - start).total_seconds()
        if cell.count(":") == 1 and "mm ss" not in " ".join(
            _words(self.table.layout.names[column])
        ):
            raise ValueError(f"{shown(cell)} may be hours or minutes; write h:mm:ss, or seconds")
        if not recording or not start or time >= DAY_S:
            return time
        since_s = (time - (3600 * start.hour + 60 * start.minute + start.second)) % DAY_S
        if onset_s is not None:  # an end is read as its onset was
            return min((since_s, time), key=lambda end_s: abs(end_s - onset_s))
        if since_s == time or since_s >= recording.duration_s:
            return time
        if time < recording.duration_s or recording.duration_s > DAY_S:
            raise ValueError(
                f"{shown(cell)} may be a time of day or the time since the start; write seconds"
            )
        return since_s
