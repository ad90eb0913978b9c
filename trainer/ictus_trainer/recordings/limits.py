"""Limits on a recording and its annotations. docs/reference/recordings.md lists them."""

from pathlib import Path

from ictus_protocol import IctusError

DAY_S = 24 * 3600

MAX_SIGNALS = 2048
MAX_DAYS = 31  # gaps included
MIN_RATE_HZ, MAX_RATE_HZ = 1, 100_000  # of a table
MAX_GAPS = 100_000
MAX_WFDB_HEADER_BYTES = 1 << 20
MAX_ANNOTATION_BYTES = 16 << 20  # of an annotation file, or of those inside a recording
MAX_EVENTS = 100_000
MAX_SEIZURES = 10_000


def check_count(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise IctusError(f"{path}: it has more {what} than the limit of {limit:,}; split it")


def check_duration(path: Path, duration_s: float) -> None:
    if not duration_s <= MAX_DAYS * DAY_S:
        raise IctusError(
            f"{path}: it spans more than the limit of {MAX_DAYS} days; check its times, or split it"
        )
