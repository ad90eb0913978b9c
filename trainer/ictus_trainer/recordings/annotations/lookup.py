"""Finds a recording's seizure annotations: in files beside it, or else in the file itself."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ictus_protocol import IctusError

from ...storage.compression import without_gz
from ..file_types import ANNOTATION_WORDS, TEXT_SUFFIXES, is_own_output, is_recording, suffix_of
from ..formats import edf
from ..limits import MAX_SEIZURES, check_count
from ..recording import Annotation, Recording, Span, union, warn
from ..unread import base_name, warn_of_unread_labels
from .event_columns import is_event_table
from .keywords import Kind, Scope, meaning_of
from .pairing import ADVICE, listed, seizures_among
from .physionet_lists import read_seizure_marks, read_seizure_times, read_summary
from .siena import read_siena_list

Seizures = tuple[Span, ...]

_SHORTEST_S = 0.05


def find_seizures(recording: Recording) -> Seizures | None:
    """Return the recording's annotated seizures in order, or None if it has no annotations."""
    folder, searched = _Folder(recording.path.parent), []
    for path, seizures in _sources(recording, folder):
        if seizures is not None:
            check_seizures(path, seizures, recording)
            return union(seizures)
        searched.append(path)
    warn_of_unread_labels(recording, [x for x in folder.beside(recording) if x not in searched])
    return None


def check_seizures(path: Path, seizures: Seizures, recording: Recording) -> None:
    check_count(recording.path, len(seizures), MAX_SEIZURES, "seizures")
    if not seizures:
        return
    first = f"{seizures[0].onset_s:.7g} to {seizures[0].end_s:.7g} s"
    if all(each.duration_s < _SHORTEST_S for each in seizures):
        raise IctusError(
            f"{path}: its seizure from {first} is too short to be one; if those are a "
            "spreadsheet's day numbers, format them as dates or times before saving"
        )
    # szdb lists whole records, of which a part may have been copied.
    may_be_cut = recording.is_partial or suffix_of(path) == ".seize"
    if not may_be_cut and not any(
        -x.duration_s < x.onset_s < recording.duration_s for x in seizures
    ):
        raise IctusError(
            f"{path}: its seizures, the first from {first}, all lie outside the "
            f"{recording.duration_s:g} s of {recording.path.name}; check that they are that "
            "recording's, and write them as seconds from its start"
        )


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
        return [path for path in paths if path.is_file() and not is_own_output(path)]

    def matching(self, pattern: str) -> list[Path]:
        return self.named(sorted(filter(re.compile(pattern).fullmatch, self._names)), [""])

    def beside(self, recording: Recording) -> list[Path]:
        """Return the files that are named after the recording, or after annotations."""
        own = re.escape(base_name(recording.path))
        return self.matching(rf"({own}|{'|'.join(ANNOTATION_WORDS)})[-_. ].*")


def _sources(recording: Recording, folder: _Folder) -> Iterator[tuple[Path, Seizures | None]]:
    yield from _own_files(recording, folder)
    for path, seizures in _database_lists(recording, folder):
        if seizures is not None and recording.marks:
            warn(f"{path}: it lists seizures and no marks, so --marks is not used")
        yield path, seizures
    for table in folder.named(ANNOTATION_WORDS, TEXT_SUFFIXES):
        yield table, _from_table(table, recording, folder)
    yield recording.path, from_annotations(recording.path, recording.annotations(), recording)


def _own_files(recording: Recording, folder: _Folder) -> Iterator[tuple[Path, Seizures | None]]:
    names = (base_name(recording.path), recording.name, without_gz(recording.path).stem)
    stems = [name + mark + word for word in ANNOTATION_WORDS for name in names for mark in "_-. "]
    # SeizeIT2 keeps an ECG's events under eeg/.
    eeg = recording.path.resolve().parent.parent / "eeg"
    for searched, wanted in ((folder, stems), (_Folder(eeg), stems[:1])):
        for path in searched.named(wanted, (*TEXT_SUFFIXES, *edf.SUFFIXES)):
            read = _from_annotations_file if suffix_of(path) in edf.SUFFIXES else _from_table
            yield path, read(path, recording)
    for path in folder.named(names, (".csv_bi", ".tse_bi", ".tse", "_a1.tsv")):
        yield path, _from_table(path, recording)
    for path in folder.named(names, TEXT_SUFFIXES):
        if path != recording.path and not is_recording(path) and is_event_table(path):
            yield path, _from_table(path, recording)


def _database_lists(
    recording: Recording, folder: _Folder
) -> Iterator[tuple[Path, Seizures | None]]:
    path = without_gz(recording.path)
    for summary in folder.matching(r".*summary.*\.txt"):
        yield summary, read_summary(summary).get(path.stem.lower())
    for marks in folder.named([path.name], [".seizures"]):
        yield marks, read_seizure_marks(marks)
    for siena in folder.matching(r"seizures-list.*\.txt"):
        yield siena, read_siena_list(siena, recording)
    for times in folder.named(["times"], [".seize"]):
        yield times, read_seizure_times(times).get(path.stem.lower())


def _from_table(path: Path, recording: Recording, shared: _Folder | None = None) -> Seizures | None:
    """`shared` is the folder of a table that is not named after one recording."""
    from .event_tables import EventTable  # which imports pandas

    table = EventTable.read(path)
    own = table.only(recording.name)
    if shared and table.names_files and own.rows.empty:
        return None
    if shared and not table.names_files:
        others = (each for each in shared.matching(".*") if each.name != recording.path.name)
        if any(map(is_recording, others)):
            warn(f"{path}: it does not say which recording it annotates; add a `file` column")
            return None
    annotations = (table if own.rows.empty else own).annotations(recording)
    seizures = from_annotations(path, annotations, recording)
    kinds = {each.text: meaning_of(each.text, recording.marks).kind for each in annotations}
    unused = (Kind.UNKNOWN,) if seizures else (Kind.UNKNOWN, Kind.END)
    if Kind.UNKNOWN in kinds.values():
        unknown = (text for text, kind in kinds.items() if kind in unused)
        warn(f"{path}: {listed(unknown)} is not taken for a seizure; {ADVICE}")
    # A table with nothing unclear in it says that there is no seizure.
    return seizures or (() if {*kinds.values()} <= {Kind.BACKGROUND, Kind.OTHER} else seizures)


def from_annotations(
    path: Path, annotations: Sequence[Annotation], recording: Recording
) -> Seizures | None:
    """Return None if no annotation mentions seizures: that is no evidence of their absence."""
    meanings = {each.text: meaning_of(each.text, recording.marks) for each in annotations}
    if recording.marks and all(each.scope is not Scope.NAMED for each in meanings.values()):
        warn(f"{path}: it has neither of the marks that --marks names")
    says_seizure_free = any(
        meaning.kind is Kind.BACKGROUND and re.search("(?i)bckg|seiz|sz", text)
        for text, meaning in meanings.items()
    )
    seizures = seizures_among(path, annotations, recording.marks)
    return seizures if seizures or says_seizure_free else None


def _from_annotations_file(path: Path, recording: Recording) -> Seizures | None:
    notes = edf.read_edf(path)
    if notes.channels:
        return None
    start = recording.start
    offset_s = (notes.start - start).total_seconds() if notes.start and start else 0
    shifted = [replace(each, onset_s=each.onset_s + offset_s) for each in notes.annotations()]
    return from_annotations(path, shifted, recording)


def unclear_marks(recording: Recording) -> str:
    """List the file's own marks that were not understood, if it has no annotations otherwise."""
    texts = [each.text for each in recording.annotations()] if recording.seizures is None else []
    unknown = listed(text for text in texts if meaning_of(text).kind in (Kind.UNKNOWN, Kind.END))
    return unknown and f"{recording.path}: {unknown} is not taken for a seizure; {ADVICE}"
