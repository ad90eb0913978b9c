"""Parses a table's cells. A bad cell raises ValueError with the cause and the fix."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}

MAX_CELL_CHARS = 200  # of a name or a number; the rest is ignored

_NUMBER = re.compile(
    r"([-+]?[.,]?\d(?:[\d.,]|['\u2019\s](?=\d{3}))*+(?:[eE][-+]?\d+)?)\s*+([^\W\d]*+\ufffd?\w?)"
)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]?\d(?:[.,]\d+)?)")
_TIME = re.compile(r"\d[\d\-/. T]*+:\d[\d:.,+\-Z ]*+|\d{8}T\d[\d.+\-Z]*+")
_DAYS = re.compile(r"(\d{1,4}) days? (\d\d:[\d:.]+)")  # as pandas writes a duration
_SLASHED = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})[ T]+(\d\d?)(:.*)")
_WRAPPING = " \t\xa0'[]"  # as PhysioNet's rdsamp puts around a time
_SPELLINGS = (
    # A Windows code page's µ, the only prefix outside ASCII, is decoded as U+FFFD.
    ("[\u03bc\ufffd]|micro", "u"),
    ("milli", "m"),
    ("nano", "n"),
    (r"(?<![a-z])([mun]?)sec(ond)?s?\b", r"\1s"),
    (r"(?<![a-z])([mun]?)amp(ere)?s?\b", r"\1a"),
    (r"(?<![a-z])([mun]?)volts?\b", r"\1v"),
    (r"\bmin(ute)?s?\b", "min"),
    (r"\bhours?\b", "h"),
)


def words(text: str) -> list[str]:
    """Return the words of a column's name or a unit, in lower case and a canonical spelling."""
    text = text.strip()[:MAX_CELL_CHARS]
    text = re.sub(r"^(time|timestamp|current)(?=[A-Z])|_", r"\1 ", text).casefold()
    for spelling, usual in _SPELLINGS:
        text = re.sub(spelling, usual, text)
    return re.findall(r"[^\W_]+", text)


def shown(cell: str) -> str:
    return repr(cell.strip()[:40])


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_time(cell: str) -> bool:
    """Return whether the cell is a clock time or a date, rather than a number."""
    text = cell.strip(_WRAPPING)
    return bool(_TIME.fullmatch(text) or _DAYS.fullmatch(text))


def float_or_nan(text: str) -> float:
    """Parse a plain number with a decimal point or comma."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _match_number(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell.strip().replace("\u2212", "-"))


def is_value(cell: str) -> bool:
    """Return whether the cell is a number or a time, rather than a name."""
    return bool(_match_number(cell)) or is_time(cell)


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """Return the decimal mark that these cells use."""
    ambiguous = ""
    for cell in cells:
        match = _match_number(cell)
        if match and (marks := re.findall("[.,]", match[1])):
            if not _MAYBE_THOUSANDS.fullmatch(match[1]) and marks.count(marks[-1]) == 1:
                return str(marks[-1])
            ambiguous = ambiguous or match[1]
    usual = "," if separator == ";" else "."
    if ambiguous and usual not in ambiguous:
        raise ValueError(
            f"the mark in {shown(ambiguous)} may stand for decimals or thousands; "
            "save the file with commas between cells and a point before decimals"
        )
    return usual


class Numbers:
    """Reads the numbers of a file with this decimal mark."""

    def __init__(self, mark: str) -> None:
        self.mark = mark
        self._other = "." if mark == "," else ","
        other, own = re.escape(self._other), re.escape(mark)
        self._grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}({other}\d{{3}})+{own}\d*")

    def read(self, cell: str) -> tuple[float, str]:
        """Return the number, which is NaN if it is missing, and the unit that follows it."""
        if self._other not in cell:
            try:  # nearly every cell ends here, and `suppress` is slow
                return float(cell.replace(",", ".")), ""
            except ValueError:
                pass
        if is_missing(cell):
            return math.nan, ""
        if match := _match_number(cell):
            digits = re.sub(r"['\u2019\s]", "", match[1])
            if self._other not in digits or self._grouped.fullmatch(digits):
                with suppress(ValueError):
                    return float(digits.replace(self._other, "").replace(",", ".")), match[2]
        raise ValueError(
            f"{shown(cell)} is not a number like the others; write it as 12{self.mark}5"
        )

    def quantity(self, cell: str, scale: float, units: Mapping[str, float], usual: str) -> float:
        """Return the cell's number times `scale`, or times its own unit's entry in `units`."""
        value, unit = self.read(cell)
        if not unit:
            return value * scale
        if (own := units.get(" ".join(words(unit)))) is None:
            raise ValueError(f"{shown(cell)} has an unknown unit; write it as 12.5 {usual}")
        return value * own


def _slashed_dates(cell: str) -> dict[bool, datetime]:
    """Return the possible dates of `01/02/2024 3:04:05`, keyed by whether the day is first."""
    dates = {}
    if match := _SLASHED.fullmatch(cell.strip(_WRAPPING)):
        one, other, year, hour, rest = match.groups()
        for day_first, day, month in ((True, one, other), (False, other, one)):
            with suppress(ValueError):
                text = f"{year}-{month:0>2}-{day:0>2} {hour:0>2}{rest}"
                dates[day_first] = datetime.fromisoformat(text)
    return dates


def has_ambiguous_date(cell: str) -> bool:
    return len(set(_slashed_dates(cell).values())) > 1


def read_time(cell: str) -> float | datetime:
    """Return the seconds of `1:02:03.5` or `02:03.5`, or a date that is unambiguous."""
    text = cell.strip(_WRAPPING)
    if match := _CLOCK.fullmatch(text):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    if (days := _DAYS.fullmatch(text)) and isinstance(rest := read_time(days[2]), float):
        return 24 * 3600 * int(days[1]) + rest
    if text[4:5] != "-":
        if len(dates := set(_slashed_dates(text).values())) == 1:
            return dates.pop()
        text = re.sub(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", text)
        text = re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", text)
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(
            f"{shown(cell)} is not a time; write seconds, or a date as 2024-01-31 12:00:00.5"
        ) from None


class Clock:
    """Reads a column of times as seconds. Dates count from the first.

    Where the day and the month could be either way round, the order is the one in which less time
    has passed: the next day, and not the next month.
    """

    def __init__(self) -> None:
        self._first: dict[bool, datetime] = {}

    def seconds(self, cell: str) -> float:
        if not (dates := _slashed_dates(cell) if "/" in cell else {}):
            if not isinstance(time := read_time(cell), datetime):
                return time
            dates = {True: time, False: time}
        dates = {k: date if date.tzinfo else date.replace(tzinfo=UTC) for k, date in dates.items()}
        self._first = first = self._first or dates
        passed = [(date - first[k]).total_seconds() for k, date in dates.items() if k in first]
        if not passed:
            raise ValueError(f"{shown(cell)} has its day and month the other way round; correct it")
        return min(passed, key=abs)
