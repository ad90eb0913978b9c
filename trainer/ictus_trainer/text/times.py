"""Reads columns of clock times and dates."""

import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from .cells import WRAPPING

EPOCH = datetime(1970, 1, 1)
NOT_A_TIME = "is not a time; write seconds, or a date as 2024-01-31 12:00:00.5"
# Patterns of a whole cell.
TWELVE_HOUR = r"\d\d?:[\d:.,]+\s*[APap]\.?[Mm]\.?"
ELAPSED = r"(?:\d{1,4} days? )?(?:\d{1,6}:){1,2}[0-5]?\d(?:[.,]\d+)?"
ZONED = r"(.*[:T][\d:.,]+) ?(?:Z|[-+]\d\d:?\d*)"

_EITHER_WAY = r"^(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)\b,?"


def _since_epoch(cells: pd.Series, layout: str) -> pd.Series:
    dates = pd.to_datetime(cells, format=layout, errors="coerce", utc=True)
    return (dates.dt.tz_localize(None).dt.as_unit("us") - EPOCH).dt.total_seconds()


def read_times(cells: pd.Series, day_first: bool = True) -> pd.Series:
    """Return the seconds since 1970 of a date, those since midnight of a clock time, or NaN."""
    seconds = _since_epoch(cells.where(cells.str.len() > len("20240131")), "ISO8601")
    if seconds.notna().all():
        return seconds
    text = cells[seconds.isna()].str.strip(WRAPPING)
    is_elapsed = text.str.fullmatch(ELAPSED)
    clocks = [("0:" + x if x.count(":") == 1 else x).replace(",", ".") for x in text[is_elapsed]]
    seconds[text.index[is_elapsed]] = pd.to_timedelta(clocks, errors="coerce").total_seconds()
    # pandas would settle the order of day and month by itself, cell by cell.
    text = text[~is_elapsed & text.str.contains(r"\d[:T]\d")]
    for pattern, year_first in (
        (f"^{TWELVE_HOUR}$", r"1970-01-01 \g<0>"),
        (r"^(\d\d?)\.(\d\d?)\.(\d{4}|\d\d)\b,?", r"\3-\2-\1"),
        (_EITHER_WAY, r"\3-\2-\1" if day_first else r"\3-\1-\2"),
        (r"^\d\d-\d", r"20\g<0>"),
        (r"(:\d\d),", r"\1."),
    ):
        text = text.str.replace(pattern, year_first, regex=True)
    seconds = seconds.fillna(_since_epoch(text, "ISO8601"))
    worded = text[text.str.contains(r"(?i)[a-z]\.?[a-z]")]  # a month's name, or AM or PM
    return seconds.fillna(_since_epoch(worded, "mixed"))


class Clock:
    """Reads a column of times as seconds. Dates count from `first`, the column's first cell.

    Where the day and the month could be either way round, the order is the one in which less time
    has passed: the next day, and not the next month.
    """

    def __init__(self, first: str) -> None:
        self._first = first = first.strip(WRAPPING)
        self.has_dates = not re.fullmatch(f"{TWELVE_HOUR}|{ELAPSED}", first)
        orders = (True, False) if re.match(_EITHER_WAY, first) else (True,)
        origins = {each: read_times(pd.Series([first]), each)[0] for each in orders}
        self._origins = {k: x * self.has_dates for k, x in origins.items() if not np.isnan(x)}

    @property
    def start(self) -> datetime | None:
        """The first date, in its own time zone, if it is unambiguous."""
        if not self.has_dates or len({*self._origins.values()}) != 1:
            return None
        local = pd.Series([re.sub(ZONED, r"\1", self._first)])
        return EPOCH + timedelta(seconds=read_times(local, next(iter(self._origins)))[0])

    def seconds(self, cells: pd.Series) -> pd.Series:
        """Return NaN for a cell that is no time."""
        least = pd.Series(np.nan, cells.index)
        for day_first, origin_s in self._origins.items():
            passed = (read_times(cells, day_first) - origin_s).round(6)
            least = least.mask(least.isna() | (passed.abs() < least.abs()), passed)
        return least
