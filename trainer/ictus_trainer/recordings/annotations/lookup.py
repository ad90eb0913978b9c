"""Finds a recording's seizure annotations: in files beside it, or else in the file itself."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...storage.compression import without_gz
from ..file_types import ANNOTATION_WORDS, TEXT_SUFFIXES, is_recording, suffix_of
from ..formats import edf
from ..recording import Annotation, Recording, Span, warn
from .event_tables import EventTable, is_event_table
from .keywords import Kind, kind_of, seizures_among
from .physionet_lists import read_seizure_marks, read_seizure_times, read_summary
from .siena import read_siena_list

Seizures = tuple[Span, ...]


def find_seizures(recording: Recording) -> Seizures | None:
    """Return the recording's annotated seizures in order, or None if it has no annotations."""
    return next((found for found in _sources(recording) if found is not None), None)


class _Folder:
    """Finds files whatever their letter case, and gzipped or not."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            names = sorted(os.listdir(folder), reverse=True)  # noqa: PTH208 (a Path is slow)
        except OSError:
            names = []
        self._names = {x.lower().removesuffix(".gz"): x for x in names if not x.startswith(".")}

    def named(self, stems: Sequence[str], suffixes: Sequence[str]) -> list[Path]:
        keys = dict.fromkeys((stem + suffix).lower() for stem in stems for suffix in suffixes)
        paths = (self._folder / self._names[key] for key in keys if key in self._names)
        return [path for path in paths if path.is_file()]

    def matching(self, pattern: str) -> list[Path]:
        return self.named(sorted(filter(re.compile(pattern).fullmatch, self._names)), [""])


def _sources(recording: Recording) -> Iterator[Seizures | None]:
    path, folder = without_gz(recording.path), _Folder(recording.path.parent)
    yield from _own_files(recording, folder)
    for summary in folder.matching(r".*summary.*\.txt"):
        yield read_summary(summary).get(path.stem.lower())
    for marks in folder.named([path.name], [".seizures"]):
        yield read_seizure_marks(marks)
    for siena in folder.matching(r"seizures-list.*\.txt"):
        yield read_siena_list(siena, recording)
    for times in folder.named(["times"], [".seize"]):
        yield read_seizure_times(times).get(path.stem.lower())
    for table in folder.named(ANNOTATION_WORDS, TEXT_SUFFIXES):
        yield _from_shared_table(table, recording, folder)
    yield _from_annotations(recording.path, recording.annotations())


def _own_files(recording: Recording, folder: _Folder) -> Iterator[Seizures | None]:
    names = (recording.name, without_gz(recording.path).stem)
    stems = [name + mark + word for word in ANNOTATION_WORDS for name in names for mark in "_-. "]
    # SeizeIT2 keeps an ECG's events under eeg/.
    eeg = recording.path.resolve().parent.parent / "eeg"
    for searched, wanted in ((folder, stems), (_Folder(eeg), stems[:1])):
        # With a windows file beside it, NAME_events.tsv is a detector's output, not annotations.
        is_output = searched.named([recording.name], ["_windows.tsv"])
        for path in searched.named(wanted, (*TEXT_SUFFIXES, *edf.SUFFIXES)):
            if suffix_of(path) in edf.SUFFIXES:
                yield _from_annotations_file(path, recording)
            elif not (is_output and path.name.lower().endswith("_events.tsv")):
                table = EventTable.read(path)
                own = table.only(recording.name)
                yield (own if own.rows else table).seizures(recording)
    for path in folder.named(names, (".csv_bi", *TEXT_SUFFIXES)):
        if path != recording.path and not is_recording(path) and is_event_table(path):
            yield EventTable.read(path).seizures(recording)


def _from_shared_table(path: Path, recording: Recording, folder: _Folder) -> Seizures | None:
    table = EventTable.read(path)
    if table.names_files:
        own = table.only(recording.name)
        return own.seizures(recording) if own.rows else None
    others = (each for each in folder.matching(".*") if each.name != recording.path.name)
    if any(map(is_recording, others)):
        warn(f"{path}: it does not say which recording it annotates; add a `file` column")
        return None
    return table.seizures(recording)


def _from_annotations(path: Path, annotations: Sequence[Annotation]) -> Seizures | None:
    """Return None if no annotation mentions seizures: that is no evidence of their absence."""
    seizures = seizures_among(path, annotations)
    says_seizure_free = any(
        kind_of(each.text) is Kind.BACKGROUND and re.search("(?i)bckg|seiz|sz", each.text)
        for each in annotations
    )
    return seizures if seizures or says_seizure_free else None


def _from_annotations_file(path: Path, recording: Recording) -> Seizures | None:
    notes = edf.read_edf(path)
    if notes.channels:
        return None
    start = recording.start
    offset_s = (notes.start - start).total_seconds() if notes.start and start else 0
    shifted = [replace(each, onset_s=each.onset_s + offset_s) for each in notes.annotations()]
    return _from_annotations(path, shifted)
