"""Reads the rows of a meter's export."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.text.cells import MISSING, SECONDS, Clock, Numbers
from ictus_trainer.text.layout import layout_by_names
from ictus_trainer.text.lines import first_lines
from ictus_trainer.text.table import Table

from .csv_columns import MILLIAMPS, Column, Columns, is_header, is_units

Row = tuple[float, float, bool]  # seconds, milliamperes and the marker

_LEVELS = {"1": True, "true": True, "high": True, "0": False, "false": False, "low": False}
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

    def rows(self, columns: Columns) -> Iterator[Row]:
        """Yield the rows that have a current. Times never go back."""
        table, time, current, marker = self._table, columns.time, columns.current, columns.marker
        cells = _Cells(table.numbers(table.first_rows(self._head), (time.index, current.index)))
        before_s, level = -math.inf, False
        for number, row in table.rows():
            try:
                if marker and (new := _read_level(row[marker.index], marker.name)) is not None:
                    level = new
                if row[current.index].strip():  # a row may hold only another channel
                    current_ma = cells.current_ma(row[current.index], current)
                    time_s = cells.time_s(row[time.index], time)
                    if time_s < before_s:
                        raise ValueError("the time goes back; keep one recording, in order")
                    before_s = time_s
                    yield time_s, current_ma, level
            except ValueError as error:
                raise table.refusal(number, error) from error


@lru_cache
def _read_level(cell: str, column_name: str) -> bool | None:
    cell = cell.strip().lower()
    if cell and column_name.upper() == "D0-D7":
        cell = cell.zfill(8)[0]  # a spreadsheet drops the leading zeros
    if cell in _LEVELS or cell in _NO_LEVEL:
        return _LEVELS.get(cell)
    try:
        return float(cell.replace(",", ".")) >= 0.5
    except ValueError:
        raise ValueError(f"{cell!r} is not a marker's level; write 0 or 1") from None


class _Cells:
    """Reads times and currents. A bad cell raises ValueError with the cause and the fix."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers, self._clock = numbers, Clock()

    def current_ma(self, cell: str, column: Column) -> float:
        """Return NaN for a missing sample."""
        return self._quantity(cell, column, MILLIAMPS, "mA")

    def time_s(self, cell: str, column: Column) -> float:
        if ":" in cell or "T" in cell:
            return self._clock.seconds(cell)
        time_s = self._quantity(cell, column, SECONDS, "s")
        if not math.isfinite(time_s):
            raise ValueError("this sample has no time; remove the row")
        return time_s

    def _quantity(self, cell: str, column: Column, units: Mapping[str, float], hint: str) -> float:
        if column.scale is None:
            value, unit = self._numbers.read(cell)
            if not unit and not math.isnan(value):
                raise ValueError(
                    f"the column {column.name!r} names no known unit; add its own, such as ({hint})"
                )
        return self._numbers.quantity(cell, column.scale or 1.0, units, hint)
