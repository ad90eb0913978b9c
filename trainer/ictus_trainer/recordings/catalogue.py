"""Finds the recordings that a command was given, with their annotations and their patients."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ictus_protocol import IctusError

from .amplitudes import with_likely_unit
from .annotations.lookup import find_seizures, unclear_marks
from .annotations.verdicts import read_review, with_review, without_undecided
from .file_types import header_of, is_edf, is_recording, suffix_of
from .formats import edf, mne_formats, wfdb_records
from .overrides import NO_OVERRIDES, Overrides, with_overrides
from .recording import Recording, Span, warn
from .unread import warn_of_unread_files


def find_recordings(
    paths: Iterable[Path], wanted: Callable[[Path], bool] = is_recording
) -> list[Path]:
    """Expand folders, at any depth, into their recordings. Each file is listed once."""
    found: dict[Path, Path] = {}
    for path in map(header_of, paths):
        if path.is_dir():
            # macOS leaves a "._name.edf" beside each file that it copies to a foreign drive.
            inside = sorted(path.rglob("[!.]*"))
            files = [file for file in inside if wanted(file) and file.is_file()]
            parts = {part for file in files for part in wfdb_records.files_of(file)}
            warn_of_unread_files(path, files, sorted({*inside} - {*files} - parts))
            files = [file for file in files if file not in parts]
            if not files:
                raise IctusError(
                    f"{path}: this folder holds no EDF, BDF, WFDB or text recording; name another"
                )
        elif path.exists():
            files = [path]
        else:
            raise IctusError(f"{path}: there is no such file or folder; check the path")
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def read_recording(path: Path, overrides: Overrides = NO_OVERRIDES) -> Recording:
    """Open a recording without its seizures. Samples are read on demand."""
    path = header_of(path)
    if suffix_of(path) == wfdb_records.HEADER_SUFFIX:
        return with_overrides(wfdb_records.read_wfdb(path), overrides)
    if is_edf(path):
        return with_overrides(edf.read_edf(path, overrides.partial), overrides)
    if title := mne_formats.FORMATS.get(suffix_of(path)):
        return with_overrides(mne_formats.read_with_mne(path, title), overrides)
    from .formats.text_recordings import read_text  # which imports pandas

    return with_likely_unit(with_overrides(read_text(path, overrides), overrides))


def open_recording(path: Path, overrides: Overrides = NO_OVERRIDES) -> Recording:
    """Open a recording and look up its seizures, in its annotations and a reviewer's verdicts."""
    recording = read_recording(path, overrides)
    recording = replace(recording, seizures=find_seizures(recording))
    if review := read_review(recording.path):
        recording = with_review(recording, review)
    return with_seizures_inside(recording)


def with_seizures_inside(recording: Recording) -> Recording:
    """Clip its seizures to its length, and warn of those that it has no samples of."""
    if (seizures := recording.seizures) is None:
        return recording
    recording = replace(recording, seizures=_clipped(recording, seizures))
    _warn_of_gaps(recording)
    return recording


def open_labelled(path: Path, overrides: Overrides = NO_OVERRIDES) -> Recording:
    """Open a recording to learn from or to score on."""
    return without_undecided(open_recording(path, overrides))


def open_annotated(paths: Iterable[Path], overrides: Overrides = NO_OVERRIDES) -> list[Recording]:
    """Open recordings to train or score on. One with no annotations counts as seizure-free."""
    recordings = [open_labelled(path, overrides) for path in find_recordings(paths)]
    warn_of_unannotated(recordings)
    return recordings


def warn_of_unannotated(recordings: Iterable[Recording]) -> None:
    unannotated = [recording for recording in recordings if recording.seizures is None]
    if unannotated:
        others = f" and {len(unannotated) - 1} more" if len(unannotated) > 1 else ""
        warn(f"{unannotated[0].path}{others}: no annotations found, so taken as seizure-free")
    for message in islice(filter(None, map(unclear_marks, unannotated)), 1):
        warn(message)


def _clipped(recording: Recording, seizures: tuple[Span, ...]) -> tuple[Span, ...]:
    kept = []
    for seizure in seizures:
        onset_s, end_s = max(seizure.onset_s, 0.0), min(seizure.end_s, recording.duration_s)
        if (onset_s, end_s) == (seizure.onset_s, seizure.end_s):
            kept.append(seizure)
            continue
        if onset_s < end_s:
            kept.append(Span(onset_s, end_s - onset_s))
        warn(
            f"{recording.path}: the seizure at {seizure.onset_s:g} to {seizure.end_s:g} s reaches "
            f"outside its {recording.duration_s:g} s; only what lies inside is used"
        )
    return tuple(kept)


def _warn_of_gaps(recording: Recording) -> None:
    gaps = recording.gaps
    for seizure in recording.seizures or ():
        before = bisect_right(gaps, seizure.onset_s, key=lambda gap: gap.onset_s)
        if before and gaps[before - 1].end_s >= seizure.end_s:
            warn(f"{recording.path}: the seizure at {seizure.onset_s:g} s lies in a gap")
