"""Turns a table's rows into numbers, a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...text.cells import SECONDS
from ...text.table import CELLS, EMPTY_ROWS, Table
from ...text.times import NOT_A_TIME, Clock
from ..limits import MAX_EVENTS, MAX_GAPS, check_count
from ..recording import Values
from ..units import MICROVOLTS, microvolts_in
from .columns import Columns, Signal

# A row of numbers has these, and then the signals. LINE is its line number in the file.
LINE, CLOCK, COUNTER, FIRST_SIGNAL = range(4)

_LARGEST = 1e30


@dataclass
class Findings:
    """What one pass over the rows has seen, apart from their numbers."""

    rows: int = 0
    empty_rows: int = 0
    lost_rows: int = 0  # those of the empty rows that stand for samples
    missing: int = 0
    first_missing: str = ""
    warnings: dict[str, int] = field(default_factory=dict)  # each with its first line
    # Each row at which the label changes, and at which all signals go missing or come back.
    labels: list[tuple[int, str]] = field(default_factory=list)
    blanks: list[tuple[int, bool]] = field(default_factory=list)

    def warn(self, lines: Any, message: str) -> None:
        if len(lines):
            self.warnings.setdefault(message, lines[0])

    def extend(self, changes: list[tuple[int, Any]], values: NDArray[Any]) -> None:
        is_new = np.append(not changes or changes[-1][1] != values[0], values[1:] != values[:-1])
        changes += [(self.rows + row, values[row]) for row in np.flatnonzero(is_new).tolist()]


@dataclass(frozen=True)
class TextRows:
    table: Table
    columns: Columns
    clock: Clock | None  # for times that are not plain numbers

    def chunks(self, found: Findings | None = None) -> Iterator[bytes]:
        """Yield rows of float64, with NaN for a missing sample."""
        found, columns = found or Findings(), self.columns
        text = [i for i in (columns.clock if self.clock else None, columns.labels) if i is not None]
        for rows, following in pairwise(chain(self.table.blocks(text), [None])):
            assert rows is not None
            widths = rows[CELLS].to_numpy()
            if following is None and len(rows) > 1 and widths[-1] < widths[:-1].min():
                found.warn(rows.index[-1:], "this last row is cut short, and is left out")
                rows = rows.iloc[:-1]
            if len(rows := self._without_markers(rows, found)):
                block = self._numbers(rows, found)
                self._survey(rows, np.isnan(block[:, FIRST_SIGNAL:]), found)
                yield block.tobytes()

    def _without_markers(self, rows: pd.DataFrame, found: Findings) -> pd.DataFrame:
        """A marker's row has no sample, but has a cell in a column that samples leave empty."""
        is_blank = rows[[each.index for each in self.columns.signals]].isna().to_numpy().all(axis=1)
        if is_blank.all() or not is_blank.any():
            return rows
        is_filled = (rows.notna() & (rows != "")).to_numpy()
        is_marker = is_blank & is_filled[:, is_filled[~is_blank].mean(axis=0) < 0.5].any(axis=1)
        if self.columns.clock is None and self.columns.counter is None:
            found.warn(
                rows.index[np.flatnonzero(is_marker)],
                "a row with a marker and no sample is skipped",
            )
        return rows.iloc[np.flatnonzero(~is_marker)]

    def _numbers(self, rows: pd.DataFrame, found: Findings) -> Values:
        table, columns = self.table, self.columns
        block = np.zeros((len(rows), FIRST_SIGNAL + len(columns.signals)), order="F")
        block[:, LINE] = rows.index
        if self.clock and columns.clock is not None:
            block[:, CLOCK] = seconds = self.clock.seconds(rows[columns.clock])
            table.refuse(rows[columns.clock], seconds.isna(), "{} " + NOT_A_TIME)
        elif columns.clock is not None:
            units = {unit: each / (columns.clock_s or 1) for unit, each in SECONDS.items()}
            block[:, CLOCK] = table.numbers(rows[columns.clock], 1, units)
        if columns.counter is not None:
            block[:, COUNTER] = table.numbers(rows[columns.counter], 1, {})
        elif columns.clock is None:
            block[:, COUNTER] = self._counts(rows, found)
        cause = "this sample has no time or number; give it one, or remove the row"
        table.refuse(rows[CELLS], ~(np.abs(block[:, CLOCK:FIRST_SIGNAL]) < _LARGEST).all(1), cause)
        for at, signal in enumerate(columns.signals, FIRST_SIGNAL):
            block[:, at] = self._samples(rows[signal.index], signal)
        if columns.interpolated is not None:
            block[table.numbers(rows[columns.interpolated]) > 0, FIRST_SIGNAL:] = np.nan
        return block

    def _counts(self, rows: pd.DataFrame, found: Findings) -> NDArray[np.int_]:
        """Number the samples of a table that has no clock or counter. Empty rows may be samples."""
        empty = np.diff(rows[EMPTY_ROWS], prepend=found.empty_rows)
        numbers = found.rows + np.arange(len(rows))
        is_lost = (empty >= min(len(self.columns.signals), 2)) & (numbers > 0)
        lines = rows.index - empty
        found.warn(lines[is_lost], "its empty rows are missing samples, and so a gap")
        skipped = "an empty row is skipped; write NaN if a sample is missing"
        found.warn(lines[(empty > 0) & ~is_lost], skipped)
        lost = found.lost_rows + np.cumsum(empty * is_lost)
        found.empty_rows, found.lost_rows = rows[EMPTY_ROWS].iloc[-1], lost[-1]
        return np.asarray(numbers + lost)

    def _samples(self, cells: pd.Series, signal: Signal) -> Values:
        units, bad_unit = {}, "has a unit; move it to the header, as `F7 (uV)`"
        if microvolts := microvolts_in(signal.unit):
            units = {unit: each / microvolts for unit, each in MICROVOLTS.items()}
            bad_unit = f"has an unknown unit; write it as 12.5 {signal.unit}"
        values = self.table.numbers(cells, 1, units, bad_unit)
        cause = "{} is not a sample; leave a missing one empty"
        self.table.refuse(cells, np.abs(values) > _LARGEST, cause)
        return values

    def _survey(self, rows: pd.DataFrame, missing: NDArray[np.bool_], found: Findings) -> None:
        if not found.missing and missing.any():
            row, signal = np.argwhere(missing)[0]
            found.first_missing = f"{self.columns.signals[signal].name!r} on line {rows.index[row]}"
        found.missing += int(missing.sum())
        found.extend(found.blanks, np.asarray(missing.all(axis=1)))
        check_count(self.table.path, len(found.blanks) // 2, MAX_GAPS, "gaps")
        if self.columns.labels is not None:
            found.extend(found.labels, rows[self.columns.labels].to_numpy())
            check_count(self.table.path, len(found.labels), MAX_EVENTS, "changes of label")
        found.rows += len(rows)
