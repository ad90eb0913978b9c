"""Reads columns of clock times and dates."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from .cells import WRAPPING

EPOCH = datetime(1970, 1, 1)
NOT_A_TIME = "is not a time; write seconds, or a date as 2024-01-31 12:00:00.5"
# Patterns of a whole cell.
TWELVE_HOUR = r"\d\d?:[\d:.,]+\s*[APap]\.?[Mm]\.?"
ELAPSED = r"(?:\d{1,4} days? )?(?:\d{1,6}:){1,2}[0-5]?\d(?:[.,]\d+)?"
ZONED = r"(.*[:T][\d:.,]+) ?(?:Z|[-+]\d\d:?\d*)"

_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(T.*)?")


@lru_cache
def _iso_date(date: str, day_first: bool) -> str:
    """Put the year first. pandas would settle the order of day and month cell by cell."""
    if not (match := _YEAR_LAST.fullmatch(date)):
        return date
    day, mark, month, year, time = match.groups("")
    day, month = (day, month) if day_first or mark == "." else (month, day)
    return f"{'20' * (len(year) == 2)}{year}-{month}-{day}{time}"


def _dated(cell: str, day_first: bool) -> str:
    """Give a time of day a date, and a date ISO 8601's order. Return "" for a number or `m:ss`."""
    date, _, time = cell.partition(" ")
    if ":" in date[:3]:
        return f"1970-01-01 {cell}" if cell.count(":") == 2 or cell[-1] in "Mm." else ""
    return f"{_iso_date(date, day_first)} {time}".strip() if ":" in cell or "T" in cell else ""


def _since_epoch(cells: pd.Series, layout: str) -> pd.Series:
    dates = pd.to_datetime(cells, format=layout, errors="coerce", utc=True, cache=False)
    return (dates.dt.tz_localize(None).dt.as_unit("us") - EPOCH).dt.total_seconds()


def read_times(cells: pd.Series, day_first: bool = True) -> pd.Series:
    """Return the seconds since 1970 of a date, those since midnight of a clock time, or NaN."""
    texts = [x.strip(WRAPPING).replace(", ", " ").replace(",", ".") for x in cells.tolist()]
    dated = pd.Series([_dated(text, day_first) for text in texts], cells.index, object)
    seconds = _since_epoch(dated, "ISO8601")
    rest = pd.Series(texts, cells.index, object)[seconds.isna()]
    if len(elapsed := rest[rest.str.fullmatch(ELAPSED).astype(bool)]):
        elapsed = elapsed.mask(elapsed.str.count(":") == 1, "0:" + elapsed)
        seconds = seconds.fillna(pd.to_timedelta(elapsed, errors="coerce").dt.total_seconds())
    # A month's name, or AM or PM.
    worded = (left := dated[seconds.isna()])[left.str.contains(r"(?i)[a-z]\.?[a-z]").astype(bool)]
    return seconds.fillna(_since_epoch(worded, "mixed")) if len(worded) else seconds


class Clock:
    """Reads a column of times as seconds. Dates count from `first`, the column's first cell.

    Where the day and the month could be either way round, the order is the one in which less time
    has passed: the next day, and not the next month.
    """

    def __init__(self, first: str) -> None:
        self._first = first = first.strip(WRAPPING)
        self.has_dates = not re.fullmatch(f"{TWELVE_HOUR}|{ELAPSED}", first)
        orders = (True, False) if re.match(r"\d\d?[-/]", first) else (True,)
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
