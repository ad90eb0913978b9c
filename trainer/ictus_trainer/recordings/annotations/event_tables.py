"""Reads a table of events: BIDS's, MNE's, or onsets as someone typed them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from ictus_protocol import IctusError

from ...text.cells import MISSING, SECONDS, WRAPPING, camel_words, is_missing, is_time, words
from ...text.lines import check_text_size, first_lines
from ...text.table import Table
from ...text.times import ELAPSED, EPOCH, NOT_A_TIME, TWELVE_HOUR, ZONED, read_times
from ..limits import DAY_S, MAX_ANNOTATION_BYTES, MAX_DAYS, MAX_EVENTS, check_count
from ..montage import is_eeg_or_ecg
from ..recording import Annotation, Recording, Values, recording_name, warn
from .event_columns import DURATIONS, ENDS, FILES, ONSETS, SAMPLES, TYPES, find, layout_of
from .keywords import Kind, from_yes_or_no, meaning_of

_ORIGIN = re.compile(r"#\s*orig_time\s*:\s*(\d[\d\-:. T]+)")  # MNE's onsets count from this
_UNTIMED = (Kind.UNKNOWN, Kind.BACKGROUND, Kind.OTHER)


@dataclass(frozen=True)
class EventTable:
    table: Table
    rows: pd.DataFrame
    origin: str  # the date from which its seconds count, or "" for the recording's start

    @classmethod
    def read(cls, path: Path) -> "EventTable":
        check_text_size(path, MAX_ANNOTATION_BYTES)
        table = Table(path, layout_of(path, top := first_lines(path)))
        columns = range(len(table.layout.names))
        check_count(path, len(columns), 100, "columns")
        blocks = [pd.DataFrame(columns=columns, dtype=object)]
        for block in table.blocks(text=columns):
            blocks.append(block[list(columns)])
            check_count(
                path, sum(map(len, blocks)), MAX_EVENTS * 10 // max(len(columns), 10), "rows"
            )
        origin = _ORIGIN.search("\n".join(top[: table.layout.skipped]))
        rows = pd.concat(blocks).apply(lambda cells: cells.str.strip())
        return cls(table, rows, origin[1].strip() if origin else "")

    def _column(self, keys: Sequence[str]) -> int | None:
        return next(iter(find(self.table.layout.names, keys)), None)

    @property
    def names_files(self) -> bool:
        return self._column(FILES) is not None

    def only(self, name: str) -> "EventTable":
        """Keep the rows of the recording with this name."""
        if (column := self._column(FILES)) is None:
            return self
        files = [Path(PureWindowsPath(cell.lower()).name or "?") for cell in self.rows[column]]
        is_own = [name.lower() in (file.name, recording_name(file)) for file in files]
        return replace(self, rows=self.rows.loc[is_own])

    def annotations(self, recording: Recording) -> list[Annotation]:
        """Return one for each row. Only those that may be seizures have their times read."""
        onset = find(self.table.layout.names, ONSETS)[0]
        duration, end = self._column(DURATIONS), self._column(ENDS)
        timed = [each for each in (onset, duration, end) if each is not None]
        texts = pd.Series(self._types(timed, recording.marks), self.rows.index, object)
        self.table.refuse(texts, texts == "", "it has no event type; give `sz` or `bckg`")
        kinds = texts.map(lambda text: meaning_of(text, recording.marks).kind)
        is_timed = ~kinds.isin(_UNTIMED)
        table = self.table.with_mark_of(self.rows[timed].to_numpy().ravel())
        times = _Times(table, self.rows[is_timed], recording)
        onsets_s = durations_s = np.empty(0)
        if is_timed.any():
            onsets_s, durations_s = times.of(onset, duration, end)
        if {*kinds} == {Kind.SEIZURE, Kind.BACKGROUND} and not np.nansum(durations_s):
            # Evenly spaced labels are those of epochs.
            steps_s = np.diff(replace(times, rows=self.rows).of(onset, None, None)[0])
            if len(steps_s) > 2 and np.ptp(steps_s) < 0.3 * steps_s.min():
                durations_s = np.append(steps_s, steps_s[-1])[is_timed]
        shift_s = self._origin_s(recording)
        return [
            Annotation(float(onset_s + shift_s), float(np.nan_to_num(duration_s)), text)
            for onset_s, duration_s, text in zip(
                onsets_s, durations_s, texts[is_timed], strict=True
            )
        ] + [Annotation(0, None, text) for text in texts[~is_timed].unique()]

    def _origin_s(self, recording: Recording) -> float:
        if not self.origin:
            return 0
        origin_s = read_times(pd.Series([self.origin]))[0]
        if recording.start and not np.isnan(origin_s):
            return round(float(origin_s) - (recording.start - EPOCH).total_seconds(), 6)
        warn(f"{self.table.path}: its orig_time cannot be related to the recording's start")
        return 0

    def _types(self, timed: Sequence[int], marks: tuple[str, ...]) -> list[str]:
        """Return each row's type. In a table that has none, every row is a seizure."""
        names, taken = self.table.layout.names, (*timed, self._column(FILES))
        columns = {i: list(self.rows[i]) for i in range(len(names)) if i not in taken}
        kinds = {i: {meaning_of(x, marks).kind for x in {*cells}} for i, cells in columns.items()}
        named = [index for index in find(names, TYPES) if index in columns]
        for index in named:
            cells, heading = columns[index], camel_words(names[index])
            if "type" not in heading and (texts := from_yes_or_no(names[index], cells)):
                return texts
            if {"seizure", "sz"} & {*heading}:  # the cells hold each seizure's number or kind
                is_known = (meaning_of(x, marks).kind is not Kind.UNKNOWN for x in cells)
                pairs = zip(cells, is_known, strict=True)
                return [x if known and not is_missing(x) else "sz" for x, known in pairs]
            if kinds[index] - {Kind.UNKNOWN, Kind.OTHER}:
                return cells
        for index, found in kinds.items():
            is_of_seizures = Kind.SEIZURE in found and Kind.UNKNOWN not in found
            if is_of_seizures or Kind.BACKGROUND in found or {Kind.START, Kind.END} <= found:
                return columns[index]
        if named:
            return columns[named[0]]
        times = find(names, (*ONSETS, *DURATIONS, *ENDS))
        if any(words(names[index]) for index in columns if index not in times) and len(self.rows):
            warn(f"{self.table.path}: it has no eventType column, so every row is a seizure")
        return ["sz"] * len(self.rows)


@dataclass(frozen=True)
class _Times:
    """Reads some rows' times as seconds from the recording's start."""

    table: Table
    rows: pd.DataFrame
    recording: Recording

    def of(self, onset: int, duration: int | None, end: int | None) -> tuple[Values, Values]:
        """Return the onsets, and the durations with NaN for a row that has none."""
        onsets, onsets_s = self.rows[onset], self._times_s(onset)
        self.table.refuse(onsets, np.isnan(onsets_s), "{} is not a number; write it as 12.5")
        durations_s = np.full(len(onsets), np.nan)
        if duration is not None:
            if self._unit(onset) == "samples" and not self._unit(duration):
                cause = "its duration may be in samples or seconds; name the column `duration (s)`"
                self.table.refuse(onsets, ~self.rows[duration].isin({"0", *MISSING}), cause)
            durations_s = self._seconds(self.rows[duration], duration)
        if end is not None and (lacks := np.isnan(durations_s)).any():
            ends_s = replace(self, rows=self.rows[lacks])._times_s(end, onsets_s[lacks])
            durations_s[lacks] = ends_s - onsets_s[lacks]
        self.table.refuse(onsets, durations_s < 0, "the seizure ends before it starts; correct it")
        return onsets_s, durations_s

    def _unit(self, column: int) -> str:
        named = camel_words(self.table.layout.names[column])
        units = {"samples" if x in SAMPLES else x for x in named if x in (*SECONDS, *SAMPLES)}
        if len(units) > 1:
            raise IctusError(f"{self.table.path}: a column has two units; keep one")
        return "".join(units)

    def _seconds(self, cells: pd.Series, column: int) -> Values:
        """Read numbers in the column's unit, and elapsed times."""
        scale = SECONDS.get(unit := self._unit(column), 1.0)
        if unit == "samples":
            channels = self.recording.channels
            rates_hz = {
                c.rate_hz for c in [c for c in channels if is_eeg_or_ecg(c.name)] or channels
            }
            if len(rates_hz) != 1 or len(self.recording.runs) > 1:
                raise IctusError(
                    f"{self.table.path}: it counts samples, but the recording has several rates "
                    "or has gaps; write seconds"
                )
            scale = 1 / rates_hz.pop()
        is_elapsed = cells.str.strip(WRAPPING).str.fullmatch(ELAPSED)
        seconds = self.table.numbers(cells.mask(is_elapsed, ""), scale)
        self.table.refuse(cells, np.isinf(seconds), "{} is not a number; write it as 12.5")
        return np.where(is_elapsed, read_times(cells.where(is_elapsed, "")), seconds)

    def _times_s(self, column: int, onsets_s: Values | None = None) -> Values:
        cells, refuse = self.rows[column].str.strip(WRAPPING), self.table.refuse
        is_elapsed, is_of_day = (cells.str.fullmatch(x).to_numpy() for x in (ELAPSED, TWELVE_HOUR))
        is_date = cells.map(is_time).to_numpy() & ~is_elapsed & ~is_of_day
        if "mm ss" not in " ".join(camel_words(self.table.layout.names[column])):
            cause = "{} may be hours or minutes; write h:mm:ss, or seconds"
            refuse(cells, is_elapsed & (cells.str.count(":") == 1), cause)
        seconds = self._seconds(cells.mask(is_date | is_of_day, ""), column)
        if is_date.any():
            seconds[is_date] = self._dates_s(cells[is_date])
        seconds[is_of_day] = read_times(cells[is_of_day])
        refuse(cells, is_of_day & np.isnan(seconds), "{} " + NOT_A_TIME)
        start, length_s = self.recording.start, self.recording.duration_s
        if not start:
            refuse(cells, is_of_day, "{} cannot be related to the recording's start; write seconds")
            return seconds
        since_s = (seconds - (3600 * start.hour + 60 * start.minute + start.second)) % DAY_S
        may_be = is_elapsed & (seconds < DAY_S) & (since_s != seconds)
        if onsets_s is not None:  # an end is read as its onset was
            may_be &= np.abs(since_s - onsets_s) <= np.abs(seconds - onsets_s)
        else:
            may_be &= since_s < length_s
            cause = "{} may be a time of day or the time since the start; write seconds"
            refuse(cells, may_be & ((seconds < length_s) | (length_s > DAY_S)), cause)
            cause = "{} comes on several days of the recording; add the date"
            refuse(cells, is_of_day & (since_s + DAY_S < length_s), cause)
        return np.where(may_be | is_of_day, since_s, seconds)

    def _dates_s(self, cells: pd.Series) -> Values:
        """Take day and month in the order that puts more of these dates in the recording."""
        start, refuse = self.recording.start, self.table.refuse
        readings = [read_times(cells, day_first).to_numpy() for day_first in (True, False)]
        readings.sort(key=lambda each: np.isnan(each).sum())
        refuse(cells, np.isnan(readings[0]), "{} " + NOT_A_TIME)
        if 0 <= readings[0].min() <= readings[0].max() < MAX_DAYS * DAY_S:
            return readings[0]  # MNE dates the start of a recording that has none to 1970
        cause = "{} cannot be related to the recording's start; write seconds"
        refuse(cells, cells.str.fullmatch(ZONED) | (start is None), cause)
        start_s = ((start or EPOCH) - EPOCH).total_seconds()
        options = [(each - start_s).round(6) for each in readings if not np.isnan(each).any()]
        inside = [((x >= 0) & (x <= self.recording.duration_s)).sum() for x in options]
        cause = "{} may have its day or its month first; write it as 2024-01-31 12:00:00"
        refuse(cells, (options[0] != options[-1]) & (0 < inside[0] == inside[-1]), cause)
        return np.asarray(options[np.argmax(inside)])
