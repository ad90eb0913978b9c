"""Tells what a table's cell holds: words, a number or a time."""

import math
import re
from collections.abc import Iterable

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}

MAX_CELL_CHARS = 200  # of a name or a number; the rest is ignored
WRAPPING = " \t\xa0'[]"  # as PhysioNet's rdsamp puts around a time

# The digits, and the unit after them.
NUMBER = re.compile(
    r"([-+]?[.,]?\d(?:[\d.,]|['\u2019\s](?=\d{3}))*+(?:[eE][-+]?\d+)?)\s*+([^\W\d]*+\ufffd?\w?)"
)
_THOUSANDS = re.compile(r"(?<=\d)[.,'\s](?=\d{3}[.,'\s]\d)")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+"
_TIME = re.compile(
    rf"(?=\d|{_MONTH})([\d\-/. T]|, |days?|{_MONTH})++:\d[\d:.,+\-Z\s]*+([ap]\.?m\.?)?"
    r"|\d{8}T\d[\d.+\-Z]*+",
    re.IGNORECASE,
)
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


def camel_words(text: str) -> list[str]:
    """Like `words`, but also split `eventType`. That would split a unit such as `mV` too."""
    return words(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text))


def shown(cell: str) -> str:
    return repr(cell.strip()[:40])


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_time(cell: str) -> bool:
    """Return whether the cell is a clock time or a date, rather than a number."""
    return bool(_TIME.fullmatch(cell.strip(WRAPPING)))


def float_or_nan(text: str) -> float:
    """Parse a plain number with a decimal point or comma, and any thousands marked before it."""
    try:
        return float(_THOUSANDS.sub("", text).replace(",", "."))
    except ValueError:
        return math.nan


def _match_number(cell: str) -> re.Match[str] | None:
    return NUMBER.fullmatch(cell.strip().replace("\u2212", "-"))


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
