"""Finds the recordings that a command was given, with their annotations and their patients."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ictus_protocol import IctusError

from .annotations.lookup import find_seizures
from .annotations.verdicts import read_review, with_review, without_undecided
from .file_types import is_edf, is_recording, suffix_of
from .formats import edf, wfdb_records
from .formats.text_recordings import read_text, with_likely_unit
from .limits import MAX_SEIZURES, check_count
from .overrides import NO_OVERRIDES, Overrides, with_overrides
from .recording import Recording, Span, warn

_CASE = re.compile(r"sub-[a-z0-9]+|chb\d\d|sz\d\d(?=\.hea$)|(clinic|headset)_\d+", re.IGNORECASE)

# CHB-MIT recorded one person twice, a year and a half apart.
_SAME_PERSON = {"chb21": "chb01"}


def find_recordings(
    paths: Iterable[Path], wanted: Callable[[Path], bool] = is_recording
) -> list[Path]:
    """Expand folders, at any depth, into their recordings. Each file is listed once."""
    found: dict[Path, Path] = {}
    for path in map(wfdb_records.header_of, paths):
        if path.is_dir():
            # macOS leaves a "._name.edf" beside each file that it copies to a foreign drive.
            files = [f for f in sorted(path.rglob("[!.]*")) if wanted(f) and f.is_file()]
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
    path = wfdb_records.header_of(path)
    if suffix_of(path) == wfdb_records.HEADER_SUFFIX:
        return with_overrides(wfdb_records.read_wfdb(path), overrides)
    if is_edf(path):
        return with_overrides(edf.read_edf(path, overrides.partial), overrides)
    return with_likely_unit(with_overrides(read_text(path, overrides), overrides))


def open_recording(path: Path, overrides: Overrides = NO_OVERRIDES) -> Recording:
    """Open a recording and look up its seizures, in its annotations and a reviewer's verdicts."""
    recording = read_recording(path, overrides)
    recording = replace(recording, seizures=find_seizures(recording))
    if review := read_review(recording.path):
        recording = with_review(recording, review)
    if (seizures := recording.seizures) is None:
        return recording
    check_count(recording.path, len(seizures), MAX_SEIZURES, "seizures")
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
    unannotated = [recording.path for recording in recordings if recording.seizures is None]
    if unannotated:
        others = f" and {len(unannotated) - 1} more" if len(unannotated) > 1 else ""
        warn(f"{unannotated[0]}{others}: no annotations found, so taken as seizure-free")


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


def case_of(path: Path) -> str:
    """Return the recording's case: the ID that its name starts with, or else its folder's name."""
    named = _CASE.match(path.name)
    return named[0].lower() if named else path.resolve().parent.name


def person_of(case: str) -> str:
    return _SAME_PERSON.get(case, case)
