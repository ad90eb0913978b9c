"""Opens a table of samples: CSV, TSV, and the text of OpenBCI and Emotiv."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from ictus_protocol import IctusError

from ...text.cells import float_or_nan, has_ambiguous_date, is_time, read_time
from ...text.layout import Layout, layout_by_numbers
from ...text.lines import first_lines
from ...text.table import Table
from ..limits import DAY_S, MAX_GAPS, MAX_SIGNALS, check_count, check_duration
from ..montage import is_eeg_or_ecg
from ..overrides import NO_OVERRIDES, Overrides
from ..recording import Channel, Recording, Span, Values, warn
from ..units import microvolts_in
from .columns import Columns, find_columns, is_units
from .data_records import Column, DataRecords
from .openbci import has_decimal_commas, is_openbci, openbci_columns
from .temporary_copy import TemporaryCopy
from .text_rows import CLOCK, COUNTER, FIRST_SIGNAL, LINE, RowWarnings, TextRows
from .timeline import Timeline, Timing, timeline_of

_RATE = re.compile(
    r"\b(?:sampl\w{0,4}[ _]?(?:rate|freq\w{0,6})|fs|sfreq|srate)\b[^\d\n]{0,12}"
    r"(\d{1,6}(?:\.\d+|,\d\d?)?)(?![.,]?\d)\s?(k?)",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?\b\W{1,4}?([\w\ufffd]+)", re.IGNORECASE)
_VALUE_SIZE = 8
_BLOCK_VALUES = 1 << 20
# The standard deviation of EEG or ECG in microvolts. In mV or V, neither comes near this range.
_USUAL_UV = (3.0, 1000.0)
_PROBE_S = 20


def read_text(path: Path, overrides: Overrides = NO_OVERRIDES) -> Recording:
    rows, preamble, first_time = _inspect(path, overrides)
    columns, warnings = rows.columns, RowWarnings()
    copy = TemporaryCopy(path, rows.chunks, rows.chunks(warnings))
    count = copy.size // (rows.width * _VALUE_SIZE)
    if not count:
        raise _no_samples(path)
    fields = [Column(_VALUE_SIZE * index, 1, (0.0, 1.0)) for index in range(rows.width)]
    stored = DataRecords(path, _VALUE_SIZE, 0, rows.width * _VALUE_SIZE, tuple(fields), copy)

    def read_times(wanted: range) -> tuple[Values, Values, Values]:
        values = stored.read(dict.fromkeys((LINE, CLOCK, COUNTER), wanted))
        return values[LINE], values[CLOCK], values[COUNTER]

    clock_s, wraps_at, start = _kind_of_clock(first_time, columns)
    has_clock, has_counter = columns.clock is not None, columns.counter is not None
    timing = Timing(path, count, read_times, has_clock, has_counter, clock_s, wraps_at)
    timeline = timeline_of(timing, _stated_hz(preamble), overrides.rate_hz)
    runs = _runs(timeline, count)
    check_duration(path, runs[-1].end_s)
    _warn_of(path, warnings, columns)
    unit = next(filter(microvolts_in, _UNIT.findall(preamble)), "")
    channels = tuple(Channel(s.name, timeline.rate_hz, s.unit or unit) for s in columns.signals)
    samples = replace(stored, columns=stored.columns[FIRST_SIGNAL:])
    blanks = _blanks(stored, channels, timeline, count)
    return Recording(path, channels, runs, start, samples.read, blanks=blanks)


def _no_samples(path: Path) -> IctusError:
    return IctusError(
        f"{path}: this is not an EDF, BDF or WFDB recording, and holds no rows of samples; "
        "export it as EDF or CSV"
    )


def _inspect(path: Path, overrides: Overrides) -> tuple[TextRows, str, str]:
    """Return a reader for the rows, the text above them, and the first row's time."""
    top = first_lines(path)
    spaced_commas = any(map(has_decimal_commas, top[:20]))
    if spaced_commas:
        top = [line.replace(", ", ";") for line in top]
    layout = layout_by_numbers(top, is_units)
    if layout is None:
        raise _no_samples(path)
    if len(layout.names) > MAX_SIGNALS:
        raise IctusError(
            f"{path}: it has more columns than the limit of {MAX_SIGNALS:,}; "
            "write a row for each sample and a column for each signal"
        )
    preamble = "\n".join(top[: layout.skipped])
    if is_openbci(preamble) and not any(layout.names):
        # Its rows may lack the accelerometer.
        layout = Layout(layout.separator, (*layout.names, "", "", ""), layout.skipped)
    table = Table(path, layout)
    first_rows = table.first_rows(top)
    if not first_rows:
        raise _no_samples(path)
    asked_for = {*overrides.renames, *map(str.upper, overrides.names)}
    columns = find_columns(layout.names, first_rows, asked_for)
    if is_openbci(preamble):
        columns = openbci_columns(columns, layout.names, first_rows[0], preamble)
    if not columns.signals:
        raise _no_samples(path)
    first_time = "" if columns.clock is None else first_rows[0][columns.clock]
    indices = [each.index for each in columns.signals]
    numbers = table.numbers(
        first_rows, indices if columns.clock is None else [columns.clock, *indices]
    )
    rows = TextRows(table, columns, numbers, is_time(first_time), spaced_commas)
    return rows, preamble, first_time


def _kind_of_clock(
    first: str, columns: Columns
) -> tuple[float | None, float | None, datetime | None]:
    """Return the seconds in its unit, where it wraps, and the recording's start."""
    if not is_time(first):
        return columns.clock_s, None, _from_unix_time(float_or_nan(first))
    if has_ambiguous_date(first):
        return 1.0, None, None
    time = read_time(first)  # cannot fail: the rows have been parsed
    if isinstance(time, datetime):
        return 1.0, None, time.replace(tzinfo=None)
    return 1.0, DAY_S if first.count(":") == 2 else 3600, None


def _from_unix_time(number: float) -> datetime | None:
    """Read seconds or milliseconds from 1970, as OpenBCI's are, in this computer's time zone."""
    seconds = [each for each in (number, number / 1000) if 1e9 <= each < 4e9]
    return datetime.fromtimestamp(seconds[0]) if seconds else None


def _stated_hz(preamble: str) -> float | None:
    rates = {float(x.replace(",", ".")) * (1000 if k else 1) for x, k in _RATE.findall(preamble)}
    return rates.pop() if len(rates) == 1 else None


def _runs(timeline: Timeline, count: int) -> tuple[Span, ...]:
    edges = [0, *(row for row, _ in timeline.losses), count]
    shifts = accumulate((lost for _, lost in timeline.losses), initial=0)
    return tuple(
        Span((first + shift) / timeline.rate_hz, (end - first) / timeline.rate_hz)
        for (first, end), shift in zip(pairwise(edges), shifts, strict=True)
    )


def _warn_of(path: Path, warnings: RowWarnings, columns: Columns) -> None:
    for line in warnings.cut_short:
        warn(f"{path}, line {line}: this last row is cut short, and is left out")
    for line in warnings.lone_empty:
        warn(f"{path}, line {line}: an empty row is skipped; write NaN if a sample is missing")
    for name in columns.unread[:1]:
        warn(f"{path}: the times under {name!r} cannot be read, so a gap may not show")


def _blanks(
    stored: DataRecords, channels: Sequence[Channel], timeline: Timeline, count: int
) -> tuple[Span, ...]:
    """Warn of missing samples, and return the intervals in which every signal lacks them."""
    path, size = stored.path, max(_BLOCK_VALUES // len(stored.columns), 1)
    edges: list[int] = []
    total, where, was_blank = 0, "", False
    for first in range(0, count, size):
        block = stored.rows(range(first, min(first + size, count))).view(np.float64)
        missing = np.isnan(block[:, FIRST_SIGNAL:])
        if not total and missing.any():
            row, signal = np.argwhere(missing)[0]
            where = f"{channels[signal].name!r} on line {block[row, LINE]:.0f}"
        total += int(missing.sum())
        is_blank = np.asarray(missing.all(axis=1))
        edges += (first + np.flatnonzero(np.diff(is_blank, prepend=was_blank))).tolist()
        was_blank = is_blank[-1]
        check_count(path, len(edges) // 2, MAX_GAPS, "gaps")
    if total:
        warn(f"{path}: {total:,} of its values are missing, first of {where}; each is a gap")
    edges += [count] * bool(was_blank)
    rows, lost = np.array([(0, 0), *timeline.losses]).T
    starts, lasts = np.array(edges[::2], int), np.array(edges[1::2], int) - 1
    starts, lasts = (
        x + np.cumsum(lost)[np.searchsorted(rows, x, "right") - 1] for x in (starts, lasts)
    )
    return tuple(
        Span(start / timeline.rate_hz, (last + 1 - start) / timeline.rate_hz)
        for start, last in zip(starts.tolist(), lasts.tolist(), strict=True)
    )


def with_likely_unit(recording: Recording) -> Recording:
    """Assume microvolts for electrodes with no unit, if their amplitude fits no other unit."""
    bare = [i for i, c in enumerate(recording.channels) if not c.unit and is_eeg_or_ecg(c.name)]
    if not bare:
        return recording
    count = round(sum(run.duration_s for run in recording.runs) * recording.channels[0].rate_hz)
    wanted = range(
        min(count, round(_PROBE_S * recording.channels[0].rate_hz), _BLOCK_VALUES // len(bare))
    )
    signals = [x[~np.isnan(x)] for x in recording.read(dict.fromkeys(bare, wanted)).values()]
    spreads = [float(x.std()) for x in signals if len(x) and np.ptp(x)]
    # Whole numbers may be an amplifier's counts.
    if not spreads or all((x == np.rint(x)).all() for x in signals):
        return recording
    if not _USUAL_UV[0] <= np.median(spreads) <= _USUAL_UV[1]:
        return recording
    warn(f"{recording.path}: it states no unit, and its values suggest uV; give --unit to be sure")
    channels = (replace(c, unit="uV") if i in bare else c for i, c in enumerate(recording.channels))
    return replace(recording, channels=tuple(channels))
