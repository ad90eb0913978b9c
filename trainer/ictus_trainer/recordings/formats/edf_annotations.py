"""Reads the annotation signals of EDF+: each data record's time, and the annotations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...storage.limits import check_size
from ..limits import MAX_ANNOTATION_BYTES, MAX_EVENTS, check_count
from ..recording import Annotation, warn
from .data_records import DataRecords
from .edf_header import decoded

_SECONDS = rb"\d{1,20}(?:[.,]\d{0,40})?"
_TIMING = re.compile(rb"([+-]%s)(?:\x15(%s)?)?" % (_SECONDS, _SECONDS))
_RECORD_TIME = re.compile(rb"([+-]%s)[\x14\x15]" % _SECONDS)
_ONLY_RECORD_TIME = re.compile(rb"[+-]%s\x14\x14" % _SECONDS)
_RECORD_TIME_BYTES = 64


def _seconds(text: bytes) -> float:
    return float(text.replace(b",", b"."))


@dataclass(frozen=True)
class AnnotationSignals:
    data: DataRecords
    slots: tuple[range, ...]
    records: int

    def record_times_s(self, records: range) -> Iterator[float | None]:
        """Yield the seconds since the header's start, or None for a record that lacks them."""
        for content in self.data.slices(records, self.slots[0][:_RECORD_TIME_BYTES]):
            time = _RECORD_TIME.match(content)
            yield _seconds(time[1]) if time else None

    def read(self) -> list[Annotation]:
        """Return the annotations, timed from the first sample."""
        path, annotations, size = self.data.path, [], 0
        first_s = next(self.record_times_s(range(1))) or 0.0
        for slot in self.slots:
            for padded in self.data.slices(range(self.records), slot[: MAX_ANNOTATION_BYTES + 1]):
                content = padded.rstrip(b"\0")
                if not content or _ONLY_RECORD_TIME.fullmatch(content):
                    continue
                size += len(content)
                what, fix = f"{path}: its annotation data", "give its seizures in a table beside it"
                check_size(max(size, len(slot)), MAX_ANNOTATION_BYTES, what, fix)
                for annotation in _annotations(content, first_s):
                    annotations.append(annotation)
                    check_count(path, len(annotations), MAX_EVENTS, "annotations")
        timed = [each for each in annotations if each is not None]
        if len(timed) < len(annotations):
            warn(f"{path}: {len(annotations) - len(timed)} of its annotations have no usable time")
        return timed


def _annotations(content: bytes, first_s: float) -> Iterator[Annotation | None]:
    """Parse time-stamped annotation lists. Some writers omit the zero byte between two lists."""
    timing = None
    for part in re.finditer(rb"(\A|\0|\x14\x14)?([^\0\x14]+)", content):
        is_first = part.start() == 0 or part[1] == b"\0"
        if is_first or (part[1] and _TIMING.fullmatch(part[2])):
            timing = _TIMING.fullmatch(part[2])
        elif timing is None:
            yield None
        else:
            duration_s = _seconds(timing[2]) if timing[2] else None
            yield Annotation(_seconds(timing[1]) - first_s, duration_s, decoded(part[2]))
