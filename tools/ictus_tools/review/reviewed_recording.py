"""A recording under review: its entries, and the verdicts on them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.lookup import find_seizures
from ictus_trainer.recordings.annotations.verdicts import (
    Judgement,
    Review,
    Verdict,
    read_review,
    write_review,
)
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.recordings.file_types import verdicts_path
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import Span, overlap
from ictus_trainer.storage.locks import locked

from .detections import Detections
from .entries import Entry, Kind
from .marked import entries_of_marks

MAX_NOTE = 1000  # characters


class ReviewedRecording:
    def __init__(self, path: Path, overrides: Overrides) -> None:
        recording = read_recording(path, overrides)
        self.marks = recording.annotations()  # which takes a pass over the file
        self.recording = replace(recording, annotations=lambda: self.marks)
        self.path, self.detections = recording.path, list[Detections]()
        self._entries: list[Entry] = []
        self.add(entries_of_marks(self.marks, recording.duration_s))
        self.add(Entry(Kind.ANNOTATION, each, None) for each in find_seizures(self.recording) or ())
        self._read_verdicts()

    def _read_verdicts(self) -> None:
        review = read_review(self.path)
        self.verdicts = review.verdicts if review else ()

    def time_at(self, time_s: float) -> datetime | None:
        start = self.recording.start
        return start and start + timedelta(seconds=time_s)

    def inside(self, span: Span) -> Span | None:
        onset_s, end_s = max(span.onset_s, 0), min(span.end_s, self.recording.duration_s)
        return Span(onset_s, end_s - onset_s) if onset_s < end_s else None

    def add(self, entries: Iterable[Entry]) -> None:
        """An alarm or press that is already listed only gets what it lacked."""
        for entry in entries:
            if (span := self.inside(entry.span)) is None:
                continue
            new = replace(entry, span=span, onset=self.time_at(span.onset_s))
            new = replace(new, overrun_s=entry.span.end_s - span.end_s)
            same = (e for e in self._entries if e.kind == new.kind and overlap(e.span, span))
            if old := next(same, None):
                self._entries.remove(old)
                better = max(old, new, key=lambda each: each.has_length)
                new = replace(better, answer=old.answer or new.answer)
            self._entries.append(new)

    def verdict_on(self, span: Span) -> Verdict | None:
        return next((each for each in self.verdicts if overlap(each.span, span)), None)

    def entries(self) -> list[Entry]:
        added = [
            Entry(Kind.ADDED, each.span, self.time_at(each.span.onset_s))
            for each in self.verdicts
            if not any(overlap(each.span, entry.span) for entry in self._entries)
        ]
        return sorted([*self._entries, *added], key=lambda entry: entry.span.onset_s)

    def judge(
        self,
        span: Span,
        judgement: Judgement | None,
        reviewer: str,
        note: str = "",
        replacing: Span | None = None,
    ) -> None:
        """Save a verdict in place of those that it or `replacing` overlaps. None only removes."""
        if len(note) > MAX_NOTE:
            raise IctusError(f"a note has at most {MAX_NOTE} characters; shorten it")
        if (inside := self.inside(span)) is None:
            raise IctusError("that lies outside the recording")
        made = datetime.now().astimezone().isoformat(timespec="seconds")
        new = [Verdict(inside, judgement, reviewer, note, made)] if judgement else []
        path = verdicts_path(self.path)
        with locked(path.with_name(f".{path.name}.lock"), path, "review a copy of the recording"):
            self._read_verdicts()  # another review may have saved some
            replaced = (inside, replacing or inside)
            kept = [e for e in self.verdicts if not any(overlap(e.span, x) for x in replaced)]
            verdicts = sorted([*kept, *new], key=lambda each: each.span.onset_s)
            unreviewed = [
                entry.span
                for entry in self._entries
                if not any(overlap(entry.span, each.span) for each in verdicts)
            ]
            review = Review(tuple(verdicts), tuple(unreviewed), self.recording.duration_s)
            write_review(self.path, review)
        self.verdicts = review.verdicts
