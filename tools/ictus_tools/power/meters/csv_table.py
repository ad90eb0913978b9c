"""Reads the rows of a meter's export."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ictus_protocol import IctusError
from ictus_trainer.text.cells import MISSING, SECONDS, float_or_nan, is_time
from ictus_trainer.text.layout import layout_by_names
from ictus_trainer.text.lines import first_lines
from ictus_trainer.text.table import Table
from ictus_trainer.text.times import NOT_A_TIME, Clock

from .csv_columns import MILLIAMPS, Column, Columns, is_header, is_units
from .samples import Floats

_LEVELS = {"true": "1", "high": "1", "false": "0", "low": "0"}
_NO_LEVEL = {"x", *MISSING}  # Nordic writes X where a pin changed within a sample


class Export:
    def __init__(self, path: Path) -> None:
        self._head = first_lines(path)
        layout = layout_by_names(self._head, is_header, is_units)
        if layout is None:
            raise IctusError(
                f"{path}: no row names a time and a current; "
                "add a header like `time (s),current (mA)`"
            )
        self._table, self.names = Table(path, layout), layout.names

    def rows(self, columns: Columns) -> Iterator[list[float]]:
        """Yield the seconds, milliamperes and marker of the rows that have a current, in order."""
        time, current, marker = columns.time, columns.current, columns.marker
        head = self._table.first_rows(self._head)
        table = self._table.with_mark_of(row[x.index] for row in head for x in (time, current))
        clock = Clock(head[0][time.index]) if head and is_time(head[0][time.index]) else None
        text = [each.index for each in (clock and time, marker) if each]
        before_s, levels = -np.inf, pd.Series([0.0])
        for block in table.blocks(text, missing=[""]):
            own = _levels(table, block[marker.index], marker) if marker else np.nan
            levels = pd.Series(own, block.index).ffill().fillna(levels.iloc[-1])
            rows = block[block[current.index].notna()]  # a row may hold only another channel
            current_ma = _quantities(table, rows[current.index], current, MILLIAMPS, "mA")
            times = rows[time.index]
            if clock:
                times_s = clock.seconds(times).to_numpy()
                table.refuse(times, np.isnan(times_s), "{} " + NOT_A_TIME)
            else:
                times_s = _quantities(table, times, time, SECONDS, "s")
                table.refuse(
                    times, ~np.isfinite(times_s), "this sample has no time; remove the row"
                )
            goes_back = np.diff(times_s, prepend=before_s) < 0
            table.refuse(times, goes_back, "the time goes back; keep one recording, in order")
            before_s = times_s.max(initial=before_s)
            yield from np.column_stack([times_s, current_ma, levels[rows.index] >= 0.5]).tolist()


def _levels(table: Table, cells: pd.Series, column: Column) -> pd.Series:
    """Return NaN where a row gives no level."""
    texts = {cell: cell.strip().lower() for cell in cells.unique()}
    if column.name.upper() == "D0-D7":  # a spreadsheet drops the leading zeros
        texts = {cell: text and text.zfill(8)[0] for cell, text in texts.items()}
    levels = cells.map({cell: float_or_nan(_LEVELS.get(x, x)) for cell, x in texts.items()})
    is_bad = levels.isna() & ~cells.map(texts).isin(_NO_LEVEL)
    table.refuse(cells, is_bad, "{} is not a marker's level; write 0 or 1")
    return levels


def _quantities(
    table: Table, cells: pd.Series, column: Column, units: Mapping[str, float], usual: str
) -> Floats:
    """Return NaN for a missing sample."""
    bad_unit = f"has an unknown unit; write it as 12.5 {usual}"
    values = table.numbers(cells, column.scale or np.nan, units, bad_unit)
    if column.scale is None:
        is_bare = np.isnan(values) & ~np.isnan(table.numbers(cells, 1, units))
        cause = f"the column {column.name!r} names no known unit; add its own, such as ({usual})"
        table.refuse(cells, is_bare, cause)
    return values
