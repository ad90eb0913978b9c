"""Gathers what some folders hold. It opens no recording outside them, even through a link."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.verdicts import Verdict
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.file_types import is_clip, is_recording
from ictus_trainer.recordings.overrides import NO_OVERRIDES, Overrides
from ictus_trainer.recordings.recording import Span, overlap
from ictus_trainer.storage.atomic import describe_os_error

from ..recorder.clip_files import place_of
from . import board_logs
from .board_logs import BoardLog
from .detections import RUN_FILE, Detections, read_run
from .entries import Entry, Kind
from .reviewed_recording import ReviewedRecording


@dataclass(frozen=True)
class Item:
    entry: Entry
    source: ReviewedRecording | None  # None if its signal is not here
    origin: str  # the name of its file

    @property
    def verdict(self) -> Verdict | None:
        return self.source.verdict_on(self.entry.span) if self.source else None

    @property
    def span(self) -> Span:
        """The reviewer's, if there is one."""
        return verdict.span if (verdict := self.verdict) else self.entry.span

    @property
    def length_s(self) -> float | None:
        """None if its end is unknown. A reviewer sees no further than a recording's end."""
        span, entry = self.span, self.entry
        if self.source and span.end_s >= self.source.recording.duration_s:
            return (
                span.duration_s + entry.overrun_s if entry.overrun_s and entry.has_length else None
            )
        return span.duration_s if self.verdict or entry.has_length else None

    @property
    def onset(self) -> datetime | None:
        moved = timedelta(seconds=self.span.onset_s - self.entry.span.onset_s)
        return self.entry.onset and self.entry.onset + moved


def _is_wanted(path: Path) -> bool:
    is_table = path.name == RUN_FILE or path.match(board_logs.PATTERN)
    return is_table or is_clip(path) or is_recording(path)


class Collection:
    """A file that cannot be read is reported, and left out."""

    def __init__(
        self,
        folders: Sequence[Path],
        warn: Callable[[str], None],
        overrides: Overrides = NO_OVERRIDES,
    ) -> None:
        self._warn, self._roots = warn, [each.resolve() for each in folders]
        self.problems: list[str] = []
        self.has_failures = False
        self.sources: list[ReviewedRecording] = []
        self.logs: list[BoardLog] = []
        self.lone_detections: list[Detections] = []  # whose recordings are not here
        self._lone_items: list[Item] = []
        runs, logs = [], defaultdict(list)
        for path in find_recordings(folders, _is_wanted):
            with self._reporting():
                if not any(map(path.resolve().is_relative_to, self._roots)):
                    raise IctusError(f"{path}: it links to another folder; name that one too")
                if path.name == RUN_FILE:
                    runs.append(path)
                elif path.match(board_logs.PATTERN):
                    logs[path.parent].append(path)
                else:
                    self.sources.append(ReviewedRecording(path, overrides))
        for folder, paths in logs.items():
            with self._reporting():
                self._add_log(BoardLog(paths), folder)
        for path in runs:
            with self._reporting():
                for detections in read_run(path):
                    self._add_detections(detections)
        if not (self.sources or self.logs or self.lone_detections):
            raise IctusError("none of these files can be used; see the warnings")
        self.sources.sort(key=lambda each: (each.recording.start or datetime.max, each.path))

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (IctusError, OSError) as error:
            self.has_failures = True
            self._report(describe_os_error(error) if isinstance(error, OSError) else str(error))

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        self._warn(problem)

    def _add_log(self, log: BoardLog, folder: Path) -> None:
        self.logs.append(log)
        for entry in log.entries():
            found = [each for each in self.sources if _add_to(each, entry, folder)]
            if not found:
                self._lone_items.append(Item(entry, None, f"the log in {folder.resolve().name}"))

    def _add_detections(self, detections: Detections) -> None:
        found = [each for each in self.sources if each.path.resolve() == detections.recording]
        found = found or [each for each in self.sources if each.path.name == detections.file_name]
        if len(found) == 1:
            found[0].detections.append(detections)
            found[0].add(Entry(Kind.ALARM, span, None) for span in detections.signal_spans())
            return
        where = f"{detections.recording.parent}" if detections.recording else "its folder"
        self._report(
            f"{detections.file_name}: its signal and verdicts are not here; name {where} too"
        )
        self.lone_detections.append(detections)
        for span in detections.signal_spans():
            onset = detections.start and detections.start + timedelta(seconds=span.onset_s)
            self._lone_items.append(
                Item(Entry(Kind.ALARM, span, onset), None, detections.file_name)
            )

    def items(self) -> list[Item]:
        """Return them by date, and then those that have none."""
        own = (Item(e, each, each.path.name) for each in self.sources for e in each.entries())
        return sorted([*own, *self._lone_items], key=lambda item: item.entry.onset or datetime.max)


def _add_to(source: ReviewedRecording, entry: Entry, folder: Path) -> bool:
    """Give a logged entry to a recording that covers it, by a clip's stream or else by date."""
    place, start = place_of(source.path), source.recording.start
    if place and source.path.parent == folder:
        if place[0] != entry.stream:
            return False
        onset_s = entry.span.onset_s - place[1]
    elif start and entry.onset:
        onset_s = (entry.onset - start).total_seconds()
    else:
        return False
    span = Span(onset_s, entry.span.duration_s)
    source.add([replace(entry, span=span)])
    return overlap(span, Span(0, source.recording.duration_s))
