"""The most that a recording or its labels may hold. docs/reference/recordings.md lists these."""

from pathlib import Path

from ictus_protocol import IctusError

MAX_SIGNALS = 2048
MAX_DAYS = 31  # gaps included
MIN_RATE_HZ, MAX_RATE_HZ = 1, 100_000  # of a table
MAX_GAPS = 100_000
MAX_WFDB_HEADER_BYTES = 1 << 20
MAX_LABEL_BYTES = 16 << 20  # of a file of labels, or of a recording's annotations
MAX_EVENTS = 100_000
MAX_SEIZURES = 10_000


def check_count(path: Path, count: int, most: int, what: str) -> None:
    if count > most:
        raise IctusError(f"{path}: it has more {what} than the limit of {most:,}; split it")


def check_duration(path: Path, duration_s: float) -> None:
    if not duration_s <= MAX_DAYS * 24 * 3600:
        raise IctusError(
            f"{path}: it spans more than the limit of {MAX_DAYS} days; check its times, or split it"
        )
