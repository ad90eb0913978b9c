"""The diary as a printable page, and as a table."""

import csv
import io
from collections.abc import Sequence
from datetime import datetime

from ..report.rendering import render
from ..report.spreadsheets import inert
from ..report.times import length
from .diary import Diary, Status

_COLUMNS = ("date", "time", "duration_s", "status", "confirmed_by", "noticed_by", "note", "source")
_LISTED_GAP_S = 60  # the page only sums shorter ones


def _when(time: datetime | None) -> tuple[str, str]:
    return (f"{time:%Y-%m-%d}", f"{time:%H:%M:%S}") if time else ("unknown", "unknown")


def diary_table(diary: Diary) -> str:
    """It starts with a byte order mark, without which Excel misreads accents."""
    rows = [
        (
            *_when(each.onset),
            "" if each.duration_s is None else round(each.duration_s),
            *map(inert, (each.status, each.by, each.noticed, each.note, each.origin)),
        )
        for each in diary.episodes
    ]
    rows += [
        (*_when(start), round(duration_s), "not watched", "", "", "", "")
        for start, duration_s in diary.unwatched
        if round(duration_s)
    ]
    text = io.StringIO()
    csv.writer(text).writerows([_COLUMNS, *sorted(rows, key=lambda row: row[:2])])
    return "\N{BYTE ORDER MARK}" + text.getvalue()


def diary_page(diary: Diary, problems: Sequence[str]) -> str:
    return render(
        "diary.html",
        diary=diary,
        problems=problems,
        long_gaps=[each for each in diary.unwatched if each[1] >= _LISTED_GAP_S],
        Status=Status,
        when=_when,
        length=length,
    )
