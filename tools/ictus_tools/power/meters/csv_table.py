"""Reads the rows of a meter's export."""

import math
from collections.abc import Iterator
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.text.layout import layout_by_names
from ictus_trainer.text.lines import first_lines
from ictus_trainer.text.table import Table

from .csv_cells import Cells, read_level
from .csv_columns import Columns, find_columns, is_header, is_units

Row = tuple[float, float, bool]  # seconds, milliamperes and the marker


class Export:
    def __init__(self, path: Path) -> None:
        self._path, self._head = path, first_lines(path)
        layout = layout_by_names(self._head, is_header, is_units)
        if layout is None:
            raise IctusError(
                f"{path}: no row names a time and a current; "
                "add a header like `time (s),current (mA)`"
            )
        self._table, self.names = Table(path, layout), layout.names

    def columns(self) -> Columns:
        return find_columns(self._path, self.names)

    def rows(self, columns: Columns) -> Iterator[Row]:
        """Yield the rows that have a current. Times never go back."""
        table, time, current, marker = self._table, columns.time, columns.current, columns.marker
        cells = Cells(table.numbers(table.first_rows(self._head), (time.index, current.index)))
        before_s, level = -math.inf, False
        for number, row in table.rows():
            try:
                if marker and (new := read_level(row[marker.index], marker.name)) is not None:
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
