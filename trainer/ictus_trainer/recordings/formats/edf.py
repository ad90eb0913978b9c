"""Opens EDF, EDF+ and BDF. Nothing is silently repaired, and gaps are kept."""

from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

from ictus_protocol import IctusError

from ...storage.compression import decompressed_chunks, is_gzipped
from ..limits import MAX_GAPS, check_count, check_duration
from ..recording import Recording, Span, warn
from .data_records import DataRecords, damaged
from .edf_annotations import AnnotationSignals
from .edf_header import Header, read_header
from .temporary_copy import TemporaryCopy

SUFFIXES = (".edf", ".bdf")

_GAP_TOLERANCE_S = 1e-3  # writers round the records' times


def read_edf(path: Path, allow_truncated: bool = False) -> Recording:
    header = read_header(path)
    copy = TemporaryCopy(path, partial(decompressed_chunks, path)) if is_gzipped(path) else None
    size = copy.size if copy else path.stat().st_size
    records = _count_records(path, header, size, allow_truncated)
    check_duration(path, records * header.record_s)
    data = DataRecords(
        path, header.sample_size, header.size, header.record_size, header.columns, copy
    )
    whole = (Span(0.0, records * header.record_s),)
    recording = Recording(path, header.channels, whole, header.start, data.read)
    if not header.annotation_slots:
        return recording

    notes = AnnotationSignals(data, header.annotation_slots, records)
    if header.channels and (header.has_gaps or _hides_gaps(header, notes)):
        recording = replace(recording, runs=_runs(path, header, notes))
        check_duration(path, recording.duration_s)
    first_s = next(notes.record_times_s(range(1))) or 0.0
    try:
        start = header.start and header.start + timedelta(seconds=first_s)
    except OverflowError:
        start = None
    return replace(recording, start=start, annotations=notes.read)


def _count_records(path: Path, header: Header, size: int, allow_truncated: bool) -> int:
    present = (size - header.size) // header.record_size
    if present < 1:
        raise IctusError(f"{path}: it is truncated, with no whole data record; copy it again")
    if present < header.records and not allow_truncated:
        raise IctusError(
            f"{path}: it is truncated, with {present} of {header.records} data records; "
            "copy it again, or read those with --partial"
        )
    if header.records not in (-1, present):
        warn(f"{path}: its header counts {header.records} data records; reading all {present}")
    return present


def _hides_gaps(header: Header, notes: AnnotationSignals) -> bool:
    """Detect gaps in a file that is marked continuous, as some writers produce.

    If even the first two records' times disagree with the record duration, the times are ignored.
    """
    last = notes.records - 1
    times_s = (next(notes.record_times_s(range(n, n + 1))) for n in (0, min(1, last), last))
    first_s, second_s, last_s = times_s
    if first_s is None or second_s is None or last_s is None:
        return False
    if abs(second_s - first_s - header.record_s) > _GAP_TOLERANCE_S:
        return False
    if last_s - first_s - last * header.record_s <= _GAP_TOLERANCE_S * last:
        return False
    warn(f"{notes.data.path}: it is marked continuous, but its records' times have gaps")
    return True


def _runs(path: Path, header: Header, notes: AnnotationSignals) -> tuple[Span, ...]:
    starts: list[tuple[int, float]] = []  # each run's first record, and its time
    expected_s = 0.0
    for record, time_s in enumerate(notes.record_times_s(range(notes.records))):
        if time_s is None:
            raise damaged(path, f"data record {record + 1} has no time")
        if starts and time_s < expected_s - _GAP_TOLERANCE_S:
            raise damaged(path, "its data records overlap in time")
        if not starts or time_s > expected_s + _GAP_TOLERANCE_S:
            check_count(path, len(starts), MAX_GAPS, "gaps")
            starts.append((record, time_s))
        expected_s = time_s + header.record_s
    ends = [*(record for record, _ in starts[1:]), notes.records]
    return tuple(
        Span(time_s - starts[0][1], (end - first) * header.record_s)
        for (first, time_s), end in zip(starts, ends, strict=True)
    )
