"""Reads the cells of a meter's export. A bad one raises ValueError with the cause and the fix."""

import math
from collections.abc import Mapping
from functools import lru_cache

from ictus_trainer.text.cells import MISSING, SECONDS, Clock, Numbers

from .csv_columns import MILLIAMPS, Column

_LEVELS = {"1": True, "true": True, "high": True, "0": False, "false": False, "low": False}
_NO_LEVEL = {"x", *MISSING}  # Nordic writes X where a pin changed within a sample


@lru_cache
def read_level(cell: str, column_name: str) -> bool | None:
    cell = cell.strip().lower()
    if cell and column_name.upper() == "D0-D7":
        cell = cell.zfill(8)[0]  # a spreadsheet drops the leading zeros
    if cell in _LEVELS or cell in _NO_LEVEL:
        return _LEVELS.get(cell)
    try:
        return float(cell.replace(",", ".")) >= 0.5
    except ValueError:
        raise ValueError(f"{cell!r} is not a marker's level; write 0 or 1") from None


class Cells:
    """Reads a file's times and currents."""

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
