"""Formats times and durations."""

from datetime import datetime, timedelta


def clock(time_s: float) -> str:
    """Return a time from a recording's start, as h:mm:ss."""
    minutes, seconds = divmod(round(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}"


def length(duration_s: float) -> str:
    unit, unit_s = (
        ("s", 1) if duration_s < 120 else ("min", 60) if duration_s < 3600 else ("h", 3600)
    )
    return f"{round(duration_s / unit_s, 1):g}\N{NO-BREAK SPACE}{unit}"


def time_of_day(start: datetime | None, time_s: float) -> str:
    """Return nothing if the start is unknown. A later day than the start's is named."""
    if start is None:
        return ""
    moment = start + timedelta(seconds=round(time_s))
    return f"{moment:%H:%M:%S}" + f" on {moment:%Y-%m-%d}" * (moment.date() != start.date())
