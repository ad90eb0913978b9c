"""Opens a table of samples: CSV, TSV, and the text of headsets and watches."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ictus_protocol import IctusError

from ...text.cells import is_missing, is_time, is_value
from ...text.layout import layout_by_numbers, split
from ...text.lines import first_lines
from ...text.table import Table
from ...text.times import Clock
from ..annotations.keywords import from_yes_or_no
from ..limits import DAY_S, MAX_SIGNALS, check_duration
from ..overrides import Overrides
from ..recording import Annotation, Channel, Recording, Span, Values, warn
from ..units import microvolts_in
from .columns import find_columns, is_units, unix_time_s
from .data_records import Column, DataRecords
from .headsets import is_sd_card, with_stated_names
from .temporary_copy import TemporaryCopy
from .text_rows import CLOCK, COUNTER, FIRST_SIGNAL, LINE, Findings, TextRows
from .timeline import Timeline, Timing, timeline_of

_RATE = re.compile(
    r"\b(?:sampl\w{0,4}[ _]?(?:rate|freq\w{0,6})|sampling(?=:)|fs|sfreq|srate)\b[^\d\n]{0,12}"
    r"(\d{1,6}(?:\.\d+|,\d\d?)?)(?![.,]?\d)\s?(k?)",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?\b\W{1,4}?([\w\ufffd]+)", re.IGNORECASE)
_VALUE_SIZE = 8


def read_text(path: Path, overrides: Overrides) -> Recording:
    rows, preamble, first_time = _inspect(path, overrides)
    columns, found = rows.columns, Findings()
    copy = TemporaryCopy(path, rows.chunks, rows.chunks(found))
    if not found.rows:
        raise _no_samples(path)
    width = FIRST_SIGNAL + len(columns.signals)
    fields = tuple(Column(_VALUE_SIZE * index, 1, (0.0, 1.0)) for index in range(width))
    stored = DataRecords(path, _VALUE_SIZE, 0, width * _VALUE_SIZE, fields, copy)

    def read_times(wanted: range) -> tuple[Values, Values, Values]:
        values = stored.read(dict.fromkeys((LINE, CLOCK, COUNTER), wanted))
        return values[LINE], values[CLOCK], values[COUNTER]

    clock_s, wraps_at, start = columns.clock_s, None, None
    if rows.clock:
        clock_s, start = 1.0, rows.clock.start
        wraps_at = None if rows.clock.has_dates else DAY_S if first_time.count(":") == 2 else 3600
    elif unix_s := unix_time_s(first_time):
        start = datetime.fromtimestamp(unix_s)  # in this computer's time zone
    has_clock = columns.clock is not None
    has_counter = columns.counter is not None or found.lost_rows > 0
    timing = Timing(path, found.rows, read_times, has_clock, has_counter, clock_s, wraps_at)
    timeline = timeline_of(timing, _stated_hz(preamble), overrides.rate_hz)
    runs = timeline.spans([0, *(row for row, _ in timeline.losses), found.rows])
    check_duration(path, runs[-1].end_s)
    _warn_of(path, found, columns.unread)
    unit = next(filter(microvolts_in, _UNIT.findall(preamble)), "")
    heading = "" if columns.labels is None else rows.table.layout.names[columns.labels]
    return Recording(
        path,
        tuple(Channel(s.name, timeline.rate_hz, s.unit or unit) for s in columns.signals),
        runs,
        start,
        replace(stored, columns=fields[FIRST_SIGNAL:]).read,
        blanks=tuple(span for span, blank in _spans(found.blanks, found, timeline) if blank),
        annotations=_annotations(heading, found, timeline).copy,
    )


def _no_samples(path: Path) -> IctusError:
    return IctusError(
        f"{path}: this is not an EDF, BDF or WFDB recording, and holds no rows of samples; "
        "export it as EDF or CSV"
    )


def _inspect(path: Path, overrides: Overrides) -> tuple[TextRows, str, str]:
    """Return a reader for the rows, the text above them, and the first row's time."""
    top = first_lines(path)
    if is_sd_card(top):
        raise IctusError(
            f"{path}: this is the hexadecimal that an OpenBCI board writes to its SD card; "
            "convert it by playing it back in the OpenBCI GUI and saving that as text or BDF"
        )
    layout = layout_by_numbers(top, is_units)
    if layout is None:
        raise _no_samples(path)
    preamble = "\n".join(top[: layout.skipped])
    table = Table(path, layout := with_stated_names(layout, preamble))
    if len(layout.names) > MAX_SIGNALS:
        raise IctusError(
            f"{path}: it has more columns than the limit of {MAX_SIGNALS:,}; "
            "write a row for each sample and a column for each signal"
        )
    above = split(preamble.rpartition("\n")[2], layout.separator)
    numbers = [cell for cell in above if is_value(cell)]
    is_decimal = any("." in cell for cell in numbers)  # a header may number its columns
    if is_decimal and not any(layout.names) and 1 < len(numbers) == len(layout.names) - 1:
        warn(f"{path}, line {layout.skipped}: it is not all numbers, and is skipped as a title")
    first_rows = table.first_rows(top)
    asked_for = {*overrides.renames, *map(str.upper, overrides.names)}
    if not first_rows or not (columns := find_columns(layout.names, first_rows, asked_for)).signals:
        raise _no_samples(path)
    times = () if columns.clock is None else (row[columns.clock] for row in first_rows)
    first_time = next(filter(None, times), "")
    indices = [i for i in (columns.clock, *(s.index for s in columns.signals)) if i is not None]
    table = table.with_mark_of(row[index] for row in first_rows for index in indices)
    clock = Clock(first_time) if is_time(first_time) else None
    return TextRows(table, columns, clock), preamble, first_time


def _stated_hz(preamble: str) -> float | None:
    rates = {float(x.replace(",", ".")) * (1000 if k else 1) for x, k in _RATE.findall(preamble)}
    return rates.pop() if len(rates) == 1 else None


def _warn_of(path: Path, found: Findings, unread: Sequence[str]) -> None:
    for message, line in found.warnings.items():
        warn(f"{path}, line {line}: {message}")
    for name in unread[:1]:
        warn(f"{path}: the times under {name!r} cannot be read, so a gap may not show")
    if found.missing:
        warn(
            f"{path}: {found.missing:,} of its values are missing, first of {found.first_missing}; "
            "each is a gap"
        )


def _spans(
    changes: Sequence[tuple[int, Any]], found: Findings, timeline: Timeline
) -> Iterator[tuple[Span, Any]]:
    spans = timeline.spans([*(row for row, _ in changes), found.rows])
    return zip(spans, (value for _, value in changes), strict=True)


def _annotations(heading: str, found: Findings, timeline: Timeline) -> list[Annotation]:
    """Make one of each run of a label. A word on a single row marks a moment."""
    labelled = [each for each in _spans(found.labels, found, timeline) if not is_missing(each[1])]
    texts = [text.strip() for _, text in labelled]
    return [
        Annotation(span.onset_s, span.duration_s * (span.duration_s > 1.5 / timeline.rate_hz), text)
        for (span, _), text in zip(labelled, from_yes_or_no(heading, texts) or texts, strict=True)
    ]
